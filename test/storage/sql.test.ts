// What `database()` promises on both engines, and through PostgreSQL's poolers and pauses.
import { join } from 'node:path';
import { createServer } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { freePort } from '../../bench/remote/processes.js';
import { folderWith } from '../support/folder.js';
import { hasPgBouncer, throughPgBouncer } from '../support/pgbouncer.js';
import { hasPostgres, PASSWORD, testPostgres } from '../support/postgres.js';
import { tickwright } from '../support/program.js';
import { jobsOf, onEachEngine, serverOn, sqliteFile } from './support.js';
import { RAW, TIMES, valueTests } from './values-suite.js';

const postgres = testPostgres();

onEachEngine(postgres, valueTests);

test.skipIf(!hasPostgres)('times of every age survive a move to PostgreSQL and back', async () => {
  const [first, ...others] = [sqliteFile(), await postgres.database(), sqliteFile()];
  const { server, plugin, until } = await serverOn(first);
  const jobs = jobsOf(plugin, RAW);
  await until(jobs.raw('create table times (at timestamp)'));
  for (const time of TIMES) await until(jobs.raw('insert into times values (?)', time));
  await server.stop();
  for (const [index, storage] of others.entries()) {
    const file = join(folderWith(), 'all.jsonl');
    expect(await tickwright(['data', 'export', [first, ...others][index], file])).toMatchObject({ code: 0 });
    expect(await tickwright(['data', 'import', storage, file])).toMatchObject({ code: 0 });
    const kit = await serverOn(storage);
    expect(await kit.until(jobsOf(kit.plugin, RAW).raw('select at from times order by at'))).toEqual(
      TIMES.map((time) => [time]),
    );
  }
});

describe.skipIf(!hasPostgres || !hasPgBouncer)('behind PgBouncer', () => {
  test.each([
    { pool_mode: 'transaction' },
    { pool_mode: 'transaction', server_round_robin: 1, min_pool_size: 8 },
    { pool_mode: 'transaction', default_pool_size: 1 },
  ])('a server is refused at its start with %o', async (settings) => {
    const storage = await throughPgBouncer(await postgres.database(), settings);
    const error = await createServer({ storage, logLevel: 'silent' }).then(
      (server) => server.stop(),
      (thrown) => thrown,
    );
    expect(error).toMatchObject({ code: 'STORAGE_FAILED', message: expect.stringMatching(/transaction.*direct URL/) });
    expect(error.message).not.toContain(PASSWORD);
  });

  test('so is a worker', async () => {
    const storage = await throughPgBouncer(await postgres.database(), { pool_mode: 'transaction' });
    const dir = folderWith({ 'server.conf': `storage = "${storage}"` });
    const { code, stderr } = await tickwright(['worker', dir, '--queue', `redis://127.0.0.1:${await freePort()}`]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^tickwright: Cannot use .* transaction/)]);
  });

  test('in session mode each plugin has its own tables, and servers hear each other', async () => {
    const storage = await throughPgBouncer(await postgres.database(), { pool_mode: 'session' });
    const [a, b] = await Promise.all(['a', 'b'].map((serverName) => serverOn(storage, { serverName })));
    const modules = [a.plugin, await a.load('other')].map((plugin) => jobsOf(plugin, RAW));
    for (const jobs of modules) await a.until(jobs.raw('create table notes (n integer)'));
    for (const n of [0, 1, 0, 1]) await a.until(modules[n].raw('insert into notes values (?)', n));
    const sums = await a.until(Promise.all(modules.map((jobs) => jobs.raw('select count(*), sum(n) from notes'))));
    expect(sums).toEqual([[[2, 0]], [[2, 2]]]);
    const heard = new Promise((resolve) => b.plugin.network.subscribe('chat', resolve));
    a.plugin.network.publish('chat', 'hello');
    expect(await b.until(heard)).toBe('hello');
  });
});

test.skipIf(!hasPostgres)(
  'while PostgreSQL is paused every query rejects, and a merely slow one does not',
  async () => {
    const { plugin, until } = await serverOn(await postgres.database(), { clock: 'real' });
    plugin.server.start();
    const jobs = jobsOf(plugin, RAW);
    expect(await until(jobs.raw('select 1 as n from pg_sleep(3.5)'))).toEqual([[1]]);
    const resume = postgres.pause();
    // Were each to wait for a connection of its own, these would take minutes.
    const outcomes = await until(Promise.allSettled(Array.from({ length: 200 }, () => jobs.raw('select 1'))));
    expect(new Set(outcomes.map((outcome) => outcome['reason']?.code))).toEqual(new Set(['DATABASE_FAILED']));
    expect(outcomes[0]['reason'].message).toMatch(/^Cannot reach postgres:.*does not answer/);
    resume();
    expect(await until(jobs.raw('select 2'))).toEqual([[2]]);
  },
);
