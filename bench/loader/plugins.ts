// Plugins that are loaded from files, as only those go through the loader.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { host, mib } from '../support/host.js';
import { median, whole, type Row } from '../support/row.js';
import { withFolder } from './folder.js';

const ROUNDS = 9;
const ROUND_MS = 250;
const RELOADS = 300;

/** Loads `index.ts`, whose setup provides the service "subject". */
async function subjectIn<Subject>(dir: string) {
  const { server, plugin } = await host({ delivery: 'prompt' });
  server.start();
  await server.load(join(dir, 'index.ts'));
  return { server, subject: plugin.use('subject') as Subject };
}

const CALLS = {
  'jobs.ts': 'export const score = (n: number, bonus: number, label: string) => n + bonus + label.length;',
  'index.ts': `import { definePlugin, job } from 'tickwright';
    export default definePlugin({ id: 'calls', setup(plugin) {
      const [bonus, label] = [7, 'scores'];
      const jobs = plugin.async.module(() => import('./jobs.js'));
      const inline = job((n: number) => n + bonus + label.length);
      const sides = { inline: (n) => inline(n), module: (n) => jobs.score(n, bonus, label) };
      plugin.provide('subject', { async rate(side, inFlight, time) {
        const [call, start] = [sides[side], performance.now()];
        let [count, isOver] = [0, false];
        setTimeout(() => (isOver = true), time);
        await Promise.all(Array.from({ length: inFlight }, async () => {
          for (let n = 0; !isOver; n++, count++) if ((await call(n)) !== n + 13) throw new Error('A wrong result');
        }));
        return (count / (performance.now() - start)) * 1000;
      } });
    } });`,
};

/** The module's job gets as arguments what the inline one copies. The two take turns. */
export function inlineJobs(): Promise<Row[]> {
  return withFolder(CALLS, async (dir) => {
    const { server, subject } = await subjectIn<{ rate(...args: unknown[]): Promise<number> }>(dir);
    const rows: Row[] = [];
    for (const inFlight of [1, 1000]) {
      const rates = { inline: [] as number[], module: [] as number[] };
      for (let round = -2; round < ROUNDS; round++) {
        for (const side of ['inline', 'module'] as const) {
          const rate = await subject.rate(side, inFlight, ROUND_MS);
          if (round >= 0) rates[side].push(rate);
        }
      }
      const ratio = median(rates.inline.map((rate, round) => rate / rates.module[round]!));
      rows.push({
        work: `A \`job()\` with two captures, ${whole(inFlight)} in flight`,
        ours: `${whole(median(rates.inline))} calls/s`,
        beside: `a module's job ${whole(median(rates.module))} calls/s`,
        result: `${ratio.toFixed(2)}×`,
        target: 'at least 0.8×',
        holds: ratio >= 0.8,
      });
    }
    await server.stop();
    return rows;
  });
}

const LOOPS = {
  'loops.mjs': `export function closures() {
      const kept = new Array(64);
      for (let n = 0; n < 2e6; n++) { const next = () => n + 1; kept[n & 63] = next; }
      return kept[0]();
    }`,
  'index.ts': `import { definePlugin } from 'tickwright'; import { closures } from './loops.mjs';
    export default definePlugin({ id: 'loops', setup: (plugin) => void plugin.provide('subject', { closures }) });`,
};

export function hotLoops(): Promise<Row[]> {
  return withFolder(LOOPS, async (dir) => {
    type Loops = { closures(): number };
    const { server, subject } = await subjectIn<Loops>(dir);
    const plain = (await import(pathToFileURL(join(dir, 'loops.mjs')).href)) as Loops;
    const times: [number[], number[]] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      for (const [side, loops] of [subject, plain].entries()) {
        const start = performance.now();
        loops.closures();
        times[side]!.push(performance.now() - start);
        await new Promise(setImmediate);
      }
    }
    await server.stop();
    const [ours, node] = times.map(median) as [number, number];
    const row = {
      work: 'Two million turns of a loop that makes a named closure',
      ours: `${whole(ours)} ms in a plugin`,
      beside: `plain Node ${whole(node)} ms`,
      result: `${(ours / node).toFixed(2)}×`,
      target: 'at most 2×',
      holds: ours <= 2 * node,
    };
    return [row];
  });
}

const TABLE = {
  'index.ts': `import { definePlugin } from 'tickwright';
    export default definePlugin({ id: 'table', async setup(plugin) {
      const jobs = plugin.async.module(() => import('./jobs.js'));
      plugin.provide('subject', { look: () => jobs.look() });
    } });`,
  'jobs.ts': `import table from './table.json';
    export const look = () => (gc(), { version: table[0], heap: process.memoryUsage().heapUsed });`,
  'table.json': '[0]',
};

export function oldModules(): Promise<Row> {
  return withFolder(TABLE, async (dir) => {
    const { server, subject } = await subjectIn<{ look(): Promise<{ version: number; heap: number }> }>(dir);
    const { heap: first } = await subject.look();
    let most = 0;
    for (let version = 1; version <= RELOADS; version++) {
      writeFileSync(join(dir, 'table.json'), JSON.stringify([version, 'x'.repeat(800_000)]));
      await server.reload('table');
      const seen = await subject.look();
      if (seen.version !== version) throw new Error(`Version ${version} ran the code of ${seen.version}.`);
      most = Math.max(most, seen.heap - first);
    }
    const { crashes } = server.stats().pool;
    await server.stop();
    return {
      work: `${RELOADS} reloads of a job module with a 0.8 MB table`,
      ours: `the thread's heap grew by at most ${mib(most)}`,
      beside: `the tables come to ${mib(RELOADS * 800_000)}`,
      result: `${crashes} crashes`,
      target: 'under 48 MiB, with no crash',
      holds: most < 48 * 2 ** 20 && crashes === 0,
    };
  });
}
