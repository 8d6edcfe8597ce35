// What can only be seen from outside the process: its survival, its exit and its own output.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readableFormat } from '#src/server/logger.js';
import { folderWith } from '../support/folder.js';
import { runNode } from '../support/program.js';

/** Runs a host that loads one plugin, whose `setup` has this body, and gives the log as records. */
async function host(body: string, options = {}) {
  const folder = folderWith({
    'wild/index.ts': `import { definePlugin, Task } from 'tickwright';
import { observeOn, throwError } from 'rxjs';
import { Schedulers } from 'tickwright/rx';
export default definePlugin({ id: 'wild', async setup(plugin) { const { server, sync } = plugin;
${body}
} });`,
    'wild/jobs.ts': 'export function spin() { for (;;); } export function leaveTimer() { setInterval(() => {}, 1e3); }',
  });
  const script = `import { createServer } from 'tickwright';
    const server = await createServer(${JSON.stringify({ tickRate: 100, ...options })});
    await server.load(${JSON.stringify(join(folder, 'wild/index.ts'))});
    server.start();`;
  const { code, stdout, stderr } = await runNode(['--input-type=module', '--eval', script]);
  const records = (text) =>
    text
      .split('\n')
      .filter((line) => line.startsWith('{'))
      .map((line) => JSON.parse(line));
  return { code, stderr, errors: records(stdout).filter(({ level }) => level >= 50) };
}

test('stray errors are logged against their plugin, and the server goes on', async () => {
  const { code, errors } = await host(`
    sync.execute(() => void Promise.reject(new Error('floating')));
    throwError(() => new Error('stream')).pipe(observeOn(Schedulers.from(sync))).subscribe();
    setTimeout(() => { throw new Error('timer'); });
    Task.builder().execute(() => server.stats().plugins.wild.errors === 3 && server.stop()).intervalTicks(1).submit(plugin);`);
  expect(errors.map(({ plugin, err }) => `${plugin} ${err.message}`).toSorted((a, b) => a.localeCompare(b))).toEqual([
    'wild floating',
    'wild stream',
    'wild timer',
  ]);
  expect(code).toBe(0);
});

test('with catchErrors off, they end the process as usual', async () => {
  const { code, stderr } = await host(`setTimeout(() => { throw new Error('timer'); });`, { catchErrors: false });
  expect([code, stderr.includes('Error: timer')]).toEqual([1, true]);
});

test('the process exits after a stop, even with a job that never returns', async () => {
  const body = `const jobs = plugin.async.module(new URL('./jobs.js', import.meta.url));
    await jobs.leaveTimer();
    jobs.spin();
    Task.builder().execute(jobs.leaveTimer).async().delay(1, 'days').submit(plugin);
    sync.schedule(() => server.stop(), 5);`;
  expect(await host(body, { stopTimeout: 50 })).toMatchObject({ code: 0, stderr: '' });
});

test('the watchdog reports a stuck tick while it is stuck, with the plugin, the task and the line', async () => {
  // Standard error becomes a file, and the task stays stuck until the report is in it.
  const body = `const { fstatSync, openSync, closeSync, readFileSync } = await sync.resume(import('node:fs'));
    const report = new URL('./report', import.meta.url);
    closeSync(2); openSync(report, 'w');
    function findPath() { while (fstatSync(2).size === 0) for (let n = 0; n < 1e6; n++); }
    Task.builder().name('pathfinding').execute(() => { findPath(); plugin.logger.error(JSON.parse(readFileSync(report, 'utf8')), 'seen'); void server.stop(); }).submit(plugin);`;
  const { errors } = await host(body, { watchdog: 1000 });
  expect(errors[0]).toMatchObject({ plugin: 'wild', task: 'task "pathfinding"', tick: 1 });
  expect(errors[0].stack).toMatch(/at findPath \(.*wild.index.ts:8:\d+\)/);
});

test('on a terminal, lines are readable and what was logged cannot act on it', async () => {
  const format = await readableFormat(false);
  const line = format(JSON.stringify({ level: 30, time: 0, plugin: 'chat', msg: 'Hi\u001b[2J\nFAKE', who: '\u009b' }));
  expect(line).toMatch(/^\[\d\d:\d\d:\d\d\] INFO: \[chat\] Hi\\u001b\[2J\\nFAKE .*\n$/);
  expect(line).not.toContain('\u009b');
});
