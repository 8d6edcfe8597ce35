import assert from 'node:assert/strict';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ConfigLoader, type ConfigFormat } from 'tickwright/config';
import { isolated } from './support/isolated.js';
import { median, type Row } from './support/row.js';

const require = createRequire(import.meta.url);
const self = import.meta.url;
const MB = 1_000_000;

/** Commented sections in the part of HOCON that every contender reads. */
function sample(format: ConfigFormat, size: number): { text: string; count: number } {
  const section = (n: number): string =>
    format === 'yaml'
      ? `# World ${n}\nworld${n}:\n  name: "World ${n}"\n  # How many may join\n  max-players: ${n}\n  pvp: true\n  spawn:\n    x: 1.5\n    y: 64\n  tags: ["a", "b"]\n`
      : `# World ${n}\nworld${n} {\n  name = "World ${n}"\n  # How many may join\n  max-players = ${n}\n  pvp = true\n  spawn {\n    x = 1.5\n    y = 64\n  }\n  tags = ["a", "b"]\n}\n`;
  const sections: string[] = [];
  for (let length = 0; length < size; length += sections.at(-1)!.length) sections.push(section(sections.length));
  return { text: sections.join(''), count: sections.length };
}

function check(data: unknown, count: number): void {
  const worlds = data as Record<string, unknown>;
  const n = count - 1;
  assert.equal(Object.keys(worlds).length, count);
  assert.deepEqual(JSON.parse(JSON.stringify(worlds[`world${n}`])), {
    name: `World ${n}`,
    'max-players': n,
    pvp: true,
    spawn: { x: 1.5, y: 64 },
    tags: ['a', 'b'],
  });
}

const PARSERS: Record<string, () => (text: string) => unknown> = {
  ours: () => async (text) => (await ConfigLoader.fromString(text).load()).toJSON(),
  '@pushcorn/hocon-parser': () => {
    const parse = require('@pushcorn/hocon-parser') as (options: { text: string }) => Promise<unknown>;
    return (text) => parse({ text });
  },
  'hocon-parser': () => require('hocon-parser') as (text: string) => unknown,
};

/** The median milliseconds from text to plain data, after as many rounds of warming up; null if the stack overflows. */
export async function parsing(name: string, size: number, rounds: number): Promise<{ ms: number | null }> {
  const parse = PARSERS[name]!();
  const { text, count } = sample('hocon', size);
  const times: number[] = [];
  for (let round = 0; round < rounds * 2; round++) {
    const start = performance.now();
    let data: unknown;
    try {
      data = await parse(text);
    } catch (error) {
      if (name === 'ours' || !String(error).includes('Maximum call stack')) throw error;
      return { ms: null };
    }
    times.push(performance.now() - start);
    if (round === 0) check(data, count);
  }
  return { ms: median(times.slice(rounds)) };
}

interface Cost {
  loadMs: number;
  saveMs: number;
  peakMb: number;
  keptMb: number;
  longestPauseMs: number;
}

/** One load and one save of one value, as a server would do them: once, in a fresh process. */
export async function cost(format: ConfigFormat, size: number): Promise<Cost> {
  const folder = await mkdtemp(join(tmpdir(), 'tickwright-bench-'));
  const file = join(folder, 'worlds');
  const { text, count } = sample(format, size);
  await writeFile(file, text);
  const loader = ConfigLoader.for(file, { format });
  gc!();
  const before = process.memoryUsage();
  let [lastTurn, longestPauseMs] = [performance.now(), 0];
  const timer = setInterval(() => {
    longestPauseMs = Math.max(longestPauseMs, performance.now() - lastTurn);
    lastTurn = performance.now();
  }, 1);
  const start = performance.now();
  const root = await loader.load();
  const loaded = performance.now();
  const peakMb = (process.resourceUsage().maxRSS * 1024 - before.rss) / MB;
  root.node('world0', 'pvp').set(false);
  await loader.save(root);
  const saveMs = performance.now() - loaded;
  clearInterval(timer);
  gc!();
  const keptMb = (process.memoryUsage().heapUsed - before.heapUsed) / MB;
  check(root.toJSON(), count);
  assert.equal(await readFile(file, 'utf8'), text.replace('true', 'false'));
  await rm(folder, { recursive: true });
  return { loadMs: loaded - start, saveMs, peakMb, keptMb, longestPauseMs };
}

export default async function run(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [size, rounds] of [
    [5000, 100],
    [50_000, 15],
    [200_000, 2],
  ] as const) {
    const time = async (name: string) =>
      (await isolated<{ ms: number | null }>(self, 'parsing', name, size, rounds)).ms;
    const [ours, full, basic] = [
      (await time('ours'))!,
      await time('@pushcorn/hocon-parser'),
      await time('hocon-parser'),
    ];
    const shown = (ms: number | null): string => (ms === null ? 'overflows the stack' : `${ms.toFixed(2)} ms`);
    rows.push({
      work: `Parse ${size / 1000} kB of HOCON`,
      ours: shown(ours),
      beside: `@pushcorn/hocon-parser ${shown(full)}, hocon-parser ${shown(basic)}`,
      result: full === null ? 'the peer fails' : `${(full / ours).toFixed(1)}× as fast`,
      target: 'faster than @pushcorn/hocon-parser',
      holds: full === null || ours < full,
    });
  }
  for (const format of ['hocon', 'yaml'] as const) {
    const small = await isolated<Cost>(self, 'cost', format, MB / 10);
    const large = await isolated<Cost>(self, 'cost', format, MB);
    const growth = (work: string, key: keyof Cost, unit: string): Row => ({
      work: `${work}, 1 MB of ${format.toUpperCase()}`,
      ours: `${large[key].toFixed(0)} ${unit}`,
      beside: `100 kB: ${small[key].toFixed(0)} ${unit}`,
      result: `${(large[key] / small[key]).toFixed(1)}×`,
      target: 'linear: at most 13×',
      holds: large[key] / small[key] <= 13,
    });
    rows.push(growth('Load', 'loadMs', 'ms'), growth('Save one value', 'saveMs', 'ms'));
    rows.push(growth('Peak memory of a load', 'peakMb', 'MB'), growth('Heap kept', 'keptMb', 'MB'));
    rows.push({
      ...growth('Longest pause of the main thread', 'longestPauseMs', 'ms'),
      result: `${((100 * large.longestPauseMs) / (large.loadMs + large.saveMs)).toFixed(1)}% of the time taken`,
      target: 'under one tick (50 ms)',
      holds: large.longestPauseMs < 50,
    });
  }
  return rows;
}
