// Both builds get the baseline's own `init` plugin, so that neither has less to load.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isolated } from '../support/isolated.js';
import { median, whole, type Row } from '../support/row.js';
import { timeTo } from '../support/start-up.js';
import { withFolder } from './folder.js';

const OURS = fileURLToPath(new URL('../../../', import.meta.url));
const STARTS = 15;
const RELOAD_ROUNDS = 3;
const RELOADS = 30;

const programOf = (build: string): string => resolve(build, 'dist/src/cli/main.js');

export function besideBaseline(baseline: string): Promise<Row[]> {
  return withFolder({}, async (dir) => {
    const sides = [OURS, baseline].map((build, index) => ({
      build,
      folder: join(dir, `server-${index}`),
      starts: [] as number[],
      firstReloads: [] as number[],
      reloads: [] as number[],
    }));
    for (const { folder } of sides)
      execFileSync(process.execPath, [programOf(baseline), 'init', folder], { stdio: 'ignore' });
    for (let round = -1; round < STARTS; round++) {
      for (const { build, folder, starts } of sides) {
        const time = await timeTo('Started in', [programOf(build), 'run', folder]);
        if (round >= 0) starts.push(time);
      }
    }
    for (let round = 0; round < RELOAD_ROUNDS; round++) {
      for (const { build, folder, firstReloads, reloads } of sides) {
        const [first, ...later] = await isolated<number[]>(import.meta.url, 'editAndReload', build, folder);
        firstReloads.push(first!);
        reloads.push(...later);
      }
    }
    const row = (work: string, kind: 'starts' | 'firstReloads' | 'reloads', most: number): Row => {
      const [ours, theirs] = sides.map((side) => median(side[kind])) as [number, number];
      const [result, target] = [`${(ours / theirs).toFixed(2)}×`, `at most ${most}×`];
      const beside = `the baseline ${whole(theirs)} ms`;
      return { work, ours: `${whole(ours)} ms`, beside, result, target, holds: ours <= most * theirs };
    };
    return [
      row('A warm start', 'starts', 1.15),
      row('A reload after an edit', 'reloads', 1.5),
      row('The first such reload after a warm start', 'firstReloads', 1.5),
    ];
  });
}

/** Gives the time of each reload. */
export async function editAndReload(build: string, dir: string): Promise<number[]> {
  const entry = pathToFileURL(resolve(build, 'dist/src/index.js')).href;
  const { createServer } = (await import(entry)) as typeof import('tickwright');
  const server = await createServer({ dir, threads: 1, logLevel: 'silent' });
  await server.loadFolder();
  server.start();
  await server.commands.process({ name: 'Bench', hasPermission: () => true, sendMessage() {} }, 'hello');
  const main = join(dir, 'plugins', 'hello', 'index.ts');
  const source = readFileSync(main, 'utf8');
  const times: number[] = [];
  for (let count = 0; count < RELOADS; count++) {
    writeFileSync(main, source.replace(/version: '.*'/, `version: '${process.pid}.${count}'`));
    const start = performance.now();
    await server.reload('hello');
    times.push(performance.now() - start);
  }
  await server.stop();
  return times;
}
