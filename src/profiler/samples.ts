import type { Profiler } from 'node:inspector';
import type { Stretch } from '../tick/late-ticks.js';
import type { HotLine } from './report.js';
import type { SourceFrame, Sources } from './sources.js';

/** Past this many different stacks, a new one counts as the part of it that is known. */
const MOST_STACKS = 100_000;
/** Samples stop only when the whole process does, and a pause is not the fault of the line that runs after it. */
const LONGEST_SAMPLE_MS = 100;
/** The loader puts a call of this into every loop, so its time is the loop's own. */
const LOOP_CHECK = /loader.runtime.loop-guard\.ts$/;
/** It sleeps out the last moment before a tick, which V8 takes for work. */
const TICK_LOOP = /src.tick.loop\.ts$/;

/** One path of calls. Its root stands for a thread. */
export class Stack {
  readonly children = new Map<string, Stack>();
  /** The innermost call in the users' own code. */
  readonly userCall: Stack | undefined;
  /** Whose code ran last on the way here. */
  readonly plugin: string | undefined;

  constructor(
    readonly frame: SourceFrame,
    readonly parent: Stack | undefined,
  ) {
    this.userCall = frame.isUserCode ? this : parent?.userCall;
    this.plugin = frame.plugin ?? parent?.plugin;
  }

  /** From the thread inwards. */
  path(): Stack[] {
    const path: Stack[] = [this];
    for (let outer = this.parent; outer !== undefined; outer = outer.parent) path.push(outer);
    return path.reverse();
  }
}

/** `start` is the first line of the function that V8 named. That is the caller, if the line's own was inlined. */
export type SampledLine = HotLine & { start: number };

/** The samples that were kept of one piece of a profile. Times are in milliseconds. */
export interface SampleBatch {
  at: number;
  /** In order. Neighbours with the same stack are joined. */
  runs: { stack: Stack; time: number }[];
  totals: Map<Stack, number>;
  lines: SampledLine[];
}

/** Reads V8's profiles into batches that share their stacks. */
export class SampleReader {
  readonly #sources: Sources;
  readonly #threads = new Map<string, Stack>();
  #stacks = 0;

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  read(thread: string, profile: Profiler.Profile, keep: Stretch[] | undefined): SampleBatch {
    const { nodes, samples = [], timeDeltas = [] } = profile;
    const byId = new Map(nodes.map((node) => [node.id, node]));
    const parents = new Map(nodes.flatMap((node) => (node.children ?? []).map((id) => [id, node] as const)));
    const stackOf = this.#stacksOf(thread, parents);
    const batch: SampleBatch = { at: Date.now(), runs: [], totals: new Map(), lines: [] };
    const times = new Map<Profiler.ProfileNode, number>();
    let now = profile.startTime;
    for (const [index, id] of samples.entries()) {
      const time = Math.min(Math.max(0, timeDeltas[index]!) / 1000, LONGEST_SAMPLE_MS);
      now += timeDeltas[index]!;
      let node = byId.get(id)!;
      if (node.callFrame.functionName === '(idle)' || keep?.every(([from, to]) => now < from || now > to)) continue;
      if (LOOP_CHECK.test(stackOf(node).frame.file)) node = parents.get(id)!;
      const stack = stackOf(node);
      if (stack.frame.name === '#wait' && TICK_LOOP.test(stack.frame.file)) continue;
      const last = batch.runs.at(-1);
      if (last?.stack === stack) last.time += time;
      else batch.runs.push({ stack, time });
      batch.totals.set(stack, (batch.totals.get(stack) ?? 0) + time);
      times.set(node, (times.get(node) ?? 0) + time);
    }
    batch.lines = [...times].flatMap(([node, time]) => this.#linesOf(thread, node, stackOf(node), time));
    return batch;
  }

  /** V8 counts a function's own samples by line. For those of its callees it does not know the calling line. */
  #linesOf(thread: string, node: Profiler.ProfileNode, stack: Stack, time: number): SampledLine[] {
    const { userCall, plugin } = stack;
    if (userCall === undefined) return [];
    const { name, file, line } = userCall.frame;
    const whole = { plugin, file, line, function: name, start: line, thread, time, at: Date.now() };
    if (userCall !== stack) {
      const callees = stack.path().slice(userCall.path().length);
      const calls = (callees.find(({ frame }) => /^\w/.test(frame.name)) ?? stack).frame.name;
      return [{ ...whole, ...this.#sources.placeOfCall(userCall.frame, calls), calls }];
    }
    const counts = node.positionTicks ?? [];
    const total = counts.reduce((sum, { ticks }) => sum + ticks, 0);
    if (total === 0) return [whole];
    return counts.map(({ line: compiledLine, ticks }) => {
      return { ...whole, ...this.#sources.placeOfLine(node.callFrame.url, compiledLine), time: (time * ticks) / total };
    });
  }

  #stacksOf(thread: string, parents: Map<number, Profiler.ProfileNode>): (node: Profiler.ProfileNode) => Stack {
    const frame = { name: thread, file: '', line: 0, isUserCode: false, plugin: undefined };
    const root = this.#threads.get(thread) ?? new Stack(frame, undefined);
    this.#threads.set(thread, root);
    const known = new Map<Profiler.ProfileNode, Stack>();
    const stackOf = (node: Profiler.ProfileNode): Stack => {
      const parent = parents.get(node.id);
      if (parent === undefined) return root;
      if (!known.has(node)) known.set(node, this.#call(stackOf(parent), this.#sources.frameOf(node.callFrame)));
      return known.get(node)!;
    };
    return stackOf;
  }

  #call(caller: Stack, frame: SourceFrame): Stack {
    const key = `${frame.plugin} ${frame.line} ${frame.name} ${frame.file}`;
    if (!caller.children.has(key) && this.#stacks++ < MOST_STACKS) caller.children.set(key, new Stack(frame, caller));
    return caller.children.get(key) ?? caller;
  }
}
