// Threads that hold the job modules of many reloads are replaced.
import { expect, test } from 'vitest';
import { loaderServer, pluginSource } from './support.js';

const FILES = {
  // Each load leaves 6 MiB on the thread.
  'reloaded.ts': pluginSource('return job(() => TABLE.length)();', "import TABLE from './table.json';", 'reloaded'),
  'table.json': JSON.stringify('x'.repeat(6 * 2 ** 20)),
  'steady.ts': pluginSource(
    `const held = []; plugin.provide('gate', { hold: () => new Promise((release) => held.push(release)) });
    return { held, jobs: plugin.async.module(() => import('./jobs.js')), actor: () => plugin.async.actor(() => import('./jobs.js'), 'Counter') };`,
    '',
    'steady',
  ),
  'jobs.ts': `import { threadId } from 'node:worker_threads'; import { services } from 'tickwright/worker';
    export const setup = () => services.log.info(\`setup \${threadId}\`);
    export const teardown = () => services.log.info(\`teardown \${threadId}\`);
    export const where = () => threadId;
    export const hold = () => services.gate.hold();
    export class Counter { count = 0; next() { return ++this.count; } }`,
};

async function wornOut() {
  const world = await loaderServer(FILES);
  const steady = await world.run('steady.ts');
  const first = await world.until(steady.jobs.where());
  await world.run('reloaded.ts');
  const wear = async () => {
    for (let count = 0; count < 3; count++) await world.until(world.server.reload('reloaded'));
  };
  const ids = () => world.server.threads().map(({ id }) => id);
  return { ...world, ...steady, first, wear, ids };
}

test('calls go on throughout, the running one finishes, and modules are torn down', async () => {
  const { jobs, held, first, wear, ids, waitFor, until, server, logs, errors } = await wornOut();
  const long = jobs.hold();
  const places = [];
  const calling = (async () => {
    while ((places.at(-1) ?? first) === first) places.push(await jobs.where());
  })();
  await wear();
  await until(calling);
  const second = places.at(-1);
  expect(ids()).toEqual([first, second]);

  held[0]('released');
  expect(await until(long)).toBe('released');
  await waitFor(() => ids().length === 1);
  expect([ids(), errors()]).toEqual([[second], []]);
  expect(server.stats().pool).toMatchObject({ threads: 1, crashes: 0, restarts: 0 });
  const said = logs.filter(({ plugin }) => plugin === 'steady').map(({ msg }) => msg);
  expect(said).toEqual([`setup ${first}`, `setup ${second}`, `teardown ${first}`]);
});

test('an actor keeps its state, and its thread goes when it does', async () => {
  const { actor, jobs, first, wear, ids, waitFor, until, errors } = await wornOut();
  const counter = await until<{ next(): Promise<number>; dispose(): Promise<void> }>(actor());
  await until(counter.next());
  await wear();
  while ((await until(jobs.where())) === first);
  expect(await until(counter.next())).toBe(2);
  await until(counter.dispose());
  await waitFor(() => !ids().includes(first));
  expect(errors()).toEqual([]);
});
