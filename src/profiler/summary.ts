import { isAbsolute } from 'node:path';
import type { Profiler } from 'node:inspector';
import { pathToFileURL } from 'node:url';
import { MAIN_THREAD } from './protocol.js';
import type { FlameNode, HotLine } from './report.js';
import type { SampleBatch, SampledLine, Stack } from './samples.js';
import type { Sources } from './sources.js';

const LINES_PER_THREAD = 10;
const PRESENT_MS = 10_000;
/** Less of the present time than this does not put a line first. */
const PRESENT_SHARE = 0.1;
const DEEPEST_FLAME = 40;
/** Of its thread's time. It bounds the graph's size, whatever was sampled. */
const SMALLEST_SHARE = 0.005;
const LONGEST_NAME = 200;

/** With `presentFirst`, the lines that have just taken much of the time come before any that took more long ago. */
export function hotLinesOf(batches: SampleBatch[], sources: Sources, presentFirst: boolean): HotLine[] {
  const present = linesByPlace(presentFirst ? batches.filter(({ at }) => Date.now() - at < PRESENT_MS) : []);
  const least = [...present.values()].reduce((sum, { time }) => sum + time, 0) * PRESENT_SHARE;
  const rank = (place: string): number => {
    const time = present.get(place)?.time ?? 0;
    return time >= least ? time : 0;
  };
  const lines = [...linesByPlace(batches)]
    .sort(([placeA, a], [placeB, b]) => rank(placeB) - rank(placeA) || b.time - a.time)
    .map(([, line]) => line);
  return [...new Set([MAIN_THREAD, ...lines.map(({ thread }) => thread)])]
    .flatMap((thread) => lines.filter((line) => line.thread === thread).slice(0, LINES_PER_THREAD))
    .map(({ plugin, file, line, function: name, calls, thread, time, at }) => {
      const place = { file: sources.shortPath(file), line, function: name.slice(0, LONGEST_NAME) };
      return { plugin, ...place, calls, thread, time, at };
    });
}

function linesByPlace(batches: SampleBatch[]): Map<string, SampledLine> {
  const merged = new Map<string, SampledLine>();
  for (const line of batches.flatMap(({ lines }) => lines)) {
    const key = JSON.stringify([line.thread, line.plugin, line.file, line.line, line.calls]);
    const known = merged.get(key) ?? { ...line, time: 0 };
    const isNearer = line.start <= line.line && (line.start > known.start || known.start > line.line);
    merged.set(key, { ...(isNearer ? line : known), time: known.time + line.time, at: line.at });
  }
  return merged;
}

/** Under each plugin, stacks begin at the users' own code: the way there through the server is the same for all. */
export function flameOf(batches: SampleBatch[], sources: Sources): FlameNode[] {
  const totals = new Map<Stack, number>();
  for (const batch of batches)
    for (const [stack, time] of batch.totals) totals.set(stack, (totals.get(stack) ?? 0) + time);
  const root: FlameNode = { name: '', time: 0, children: [] };
  for (const [stack, time] of totals) {
    const [thread, ...calls] = stack.path().map(({ frame }) => frame);
    const first = Math.max(
      0,
      calls.findIndex(({ isUserCode }) => isUserCode),
    );
    const functions = calls.slice(first, first + DEEPEST_FLAME).map(({ name, file, line, plugin }) => {
      return {
        name: name.slice(0, LONGEST_NAME),
        place: file ? `${sources.shortPath(file)}:${line}` : undefined,
        plugin,
      };
    });
    const group = {
      name: stack.plugin ?? (stack.userCall ? '(other code)' : '(server and Node)'),
      plugin: stack.plugin,
    };
    let node = root;
    for (const box of [{ name: thread!.name }, group, ...functions] as Omit<FlameNode, 'time' | 'children'>[]) {
      const { children } = node;
      node = children.find(({ name, place }) => name === box.name && place === box.place) ?? {
        ...box,
        time: 0,
        children: [],
      };
      if (!children.includes(node)) children.push(node);
      node.time += time;
    }
  }
  const rank = ({ name, time }: FlameNode): number => (name === MAIN_THREAD ? Infinity : time);
  return root.children.sort((a, b) => rank(b) - rank(a)).map((thread) => pruned(thread, thread.time * SMALLEST_SHARE));
}

function pruned(node: FlameNode, least: number): FlameNode {
  const children = node.children.filter(({ time }) => time >= least).sort((a, b) => b.time - a.time);
  return { ...node, children: children.map((child) => pruned(child, least)) };
}

/** The format holds one thread, so each of ours is a function at the top, and their samples follow each other. */
export function cpuProfileOf(batches: SampleBatch[]): Profiler.Profile {
  const callFrame = { functionName: '(root)', scriptId: '0', url: '', lineNumber: -1, columnNumber: -1 };
  const root: Profiler.ProfileNode = { id: 1, callFrame, children: [] };
  const nodes = new Map<Stack, Profiler.ProfileNode>();
  const nodeOf = (stack: Stack | undefined): Profiler.ProfileNode => {
    if (stack === undefined) return root;
    if (nodes.has(stack)) return nodes.get(stack)!;
    const parent = nodeOf(stack.parent);
    const { name, file, line } = stack.frame;
    const url = isAbsolute(file) ? pathToFileURL(file).href : file;
    const place = { functionName: name, url, lineNumber: line - 1, columnNumber: line === 0 ? -1 : 0 };
    const node = { id: nodes.size + 2, callFrame: { ...callFrame, ...place }, children: [] };
    parent.children!.push(node.id);
    return nodes.set(stack, node).get(stack)!;
  };
  const runs = batches.flatMap((batch) => batch.runs);
  const lengths = runs.map(({ time }) => Math.round(time * 1000));
  // Viewers give a sample the time until the next, so the last needs one after it.
  const samples = [...runs, ...runs.slice(-1)].map(({ stack }) => nodeOf(stack).id);
  const endTime = lengths.reduce((sum, length) => sum + length, 0);
  const timeDeltas = [0, ...lengths].slice(0, samples.length);
  return { nodes: [root, ...nodes.values()], startTime: 0, endTime, samples, timeDeltas };
}
