import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { poolServer } from '../support/threads.js';

const saver = (job: string) => `import { getEnvironmentData } from 'node:worker_threads';
  import { definePlugin, job } from 'tickwright';
  const save = job(async () => { ${job}; Atomics.add(getEnvironmentData('cells'), 1, 1); });
  export default definePlugin({ id: 'saver', setup(plugin) {
    plugin.onStop(() => { for (let index = 0; index < 20; index++) void save.with({ key: 'file' })(); });
  } });`;

test.each([
  ['finishes the calls that are queued', 'await new Promise(setImmediate)', 20_000, 20, []],
  [
    'names those that do not finish',
    'await new Promise(() => {})',
    50,
    0,
    [/^Unloading without .*"save" \(20 calls\)$/],
  ],
])('a reload %s', async (_, job, stopTimeout, saves, warnings) => {
  const { server, count, logs } = await poolServer({ stopTimeout });
  await server.load(join(folderWith({ 'saver.ts': saver(job) }), 'saver.ts'));
  await server.reload('saver');
  expect(count(1)).toBe(saves);
  const trouble = logs.filter(({ level }) => level >= 40).map(({ msg }) => msg);
  expect(trouble).toEqual(warnings.map((pattern) => expect.stringMatching(pattern)));
});

test('an unload names the calls that it drops', async () => {
  const { server, jobs, marked, logs } = await poolServer();
  void jobs.wait(1, 2);
  await marked(2);
  await server.unload('demo');
  expect(logs).toMatchObject([{ plugin: 'demo', msg: 'Unloading without what did not finish in time: job "wait"' }]);
});

test('code that nobody awaits can be asleep, or in a job, at its unload', async () => {
  const { server, plugin, load, jobs, marked, errors } = await poolServer();
  const warmUp = async ({ sync }) => {
    await sync.sleep(1000).catch(() => {});
    await sync.sleep(1000);
  };
  void (async () => await plugin.sync.sleep(1000))();
  void (async () => await jobs.wait(1, 2))();
  void warmUp(await load('other'));
  await marked(2);
  await server.unload('demo');
  await server.stop();
  expect(errors()).toEqual([]);
});

test('an unload settles only when a reader has heard that its stream has ended', async () => {
  const { server, jobs } = await poolServer();
  let code;
  const reader = jobs.counting.stream(Infinity)[Symbol.asyncIterator]();
  reader.next().catch((error) => (code = error.code));
  await server.unload('demo');
  expect(code).toBe('PLUGIN_UNLOADED');
});
