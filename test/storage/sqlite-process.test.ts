// Each plugin's SQLite file is run by a process of its own, so that a statement can be killed.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { JobTimeoutError } from 'tickwright';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { jobsOf, querySqlite, serverOn, sqliteFile } from './support.js';

const FOREVER = 'with recursive n(i) as (select 1 union all select i + 1 from n) select count(*) from n';
const JOBS = `
  export const setup = () => migrate({ notes: 'create table notes (n integer)' });
  export const raw = async (text) => (await sql.raw(text).execute(database())).rows;
  export const runAway = () => database().transaction().execute(async (db) => {
    await sql\`insert into notes values (-1)\`.execute(db);
    const running = sql.raw('${FOREVER}').execute(db);
    await services.test.reached();
    await running;
  });
  export const forget = (text) => void sql.raw(text).execute(database()).catch(() => {});
  export async function streamAround() {
    for await (const _ of database().selectFrom('notes').selectAll().stream(1)) await services.test.pause();
  }`;

/** The SQLite processes that `parent` has started, with each one's state. */
function processesOf(parent = process.pid) {
  const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,state=,args=']).toString().split('\n');
  return lines.flatMap((line) => {
    const [, pid, ppid, state] = /^\s*(\d+)\s+(\d+)\s+(\S+).*process-main\.js/.exec(line) ?? [];
    return Number(ppid) === parent ? { pid: Number(pid), state } : [];
  });
}

function isAlive(pid: number) {
  const states = execFileSync('ps', ['-A', '-o', 'pid=,state=']).toString();
  return new RegExp(`^\\s*${pid}\\s+[^Z\\s]`, 'm').test(states);
}

async function notes(storage = sqliteFile()) {
  const kit = await serverOn(storage);
  const latch = { reached: 0, resume: undefined };
  const pause = () => new Promise((resolve) => (latch.resume = resolve));
  kit.plugin.provide('test', { reached: () => latch.reached++, pause });
  const jobs = jobsOf(kit.plugin, JOBS);
  await kit.until(jobs.raw('insert into notes values (1), (2)'));
  return { ...kit, jobs, latch, storage };
}

test.each(['a file', 'memory'])(
  'in %s, an abort ends a runaway statement, and no other plugin waits',
  async (where) => {
    const { jobs, load, latch, until, waitFor, failure } = await notes(where === 'memory' ? ':memory:' : undefined);
    const streaming = jobs.streamAround().catch((error) => error);
    await waitFor(() => latch.resume);
    const controller = new AbortController();
    const aborted = jobs.runAway
      .with({ signal: controller.signal })()
      .catch((error) => error);
    await waitFor(() => latch.reached);
    const behind = jobs.raw('select n from notes');
    expect(await until(jobsOf(await load('other'), JOBS).raw('select 1 as n'))).toEqual([{ n: 1 }]);

    controller.abort(new Error('enough'));
    expect([(await until(aborted)).message, await until(behind)]).toEqual(['enough', [{ n: 1 }, { n: 2 }]]);
    latch.resume();
    expect((await until(streaming)).message).toMatch(/stream was closed/);
    expect(await failure(jobs.raw.with({ timeout: 50 })(FOREVER))).toBeInstanceOf(JobTimeoutError);
    expect(await until(jobs.raw('select count(*) as n from notes'))).toEqual([{ n: 2 }]);
  },
);

test('an unload ends a statement that nobody awaits, and a stop lets a short one finish', async () => {
  const { server, load, jobs, until, waitFor, storage } = await notes();
  await until(jobsOf(await load('careless'), JOBS).forget(FOREVER));
  expect(processesOf()).toHaveLength(2);
  await until(server.unload('careless'));
  await waitFor(() => !existsSync(storage.replace('.db', '.plugins/careless.db-wal')) && processesOf().length === 1);

  await until(jobs.forget(`insert into notes ${FOREVER.replace('from n)', 'from n where i < 100000)')}`));
  await server.stop();
  // A backup may copy the files now.
  expect([processesOf(), readdirSync(storage.replace('.db', '.plugins'))]).toEqual([[], ['careless.db', 'demo.db']]);
  expect(querySqlite(storage.replace('.db', '.plugins/demo.db'), 'select max(n) as n from notes')).toEqual([
    { n: 100_000 },
  ]);
});

test('a SQLite process ignores the signals that stop a server, and is replaced if it is killed', async () => {
  const { jobs, latch, until, waitFor, failure } = await notes();
  const [{ pid }] = processesOf();
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.kill(pid, signal);
  const running = jobs.runAway();
  await waitFor(() => latch.reached);
  expect(processesOf()).toMatchObject([{ pid }]);
  process.kill(pid, 'SIGKILL');
  expect((await failure(running)).message).toMatch(/The SQLite process for .*demo\.db ended: SIGKILL/);
  expect(await until(jobs.raw('select count(*) as n from notes'))).toEqual([{ n: 2 }]);
});

test.each([
  ['stop()', 'await server.stop()'],
  ['process.exit()', 'process.exit()'],
  ['kill -9', "process.kill(process.pid, 'SIGKILL')"],
])('after %s during a runaway statement, no process or temporary table is left', async (_, ending) => {
  const folder = folderWith({
    'jobs.ts': `import { database, migrate, services, sql } from 'tickwright/worker';${JOBS}`,
    'main.mjs': `
      import { once } from 'node:events';
      import { createServer, definePlugin } from '${new URL('../../dist/src/index.js', import.meta.url).href}';
      const server = await createServer({ threads: 1, stopTimeout: 50, logLevel: 'silent' });
      const plugin = await server.load(definePlugin({ id: 'demo', setup() {} }));
      plugin.provide('test', { reached: () => console.log('running') });
      server.start();
      plugin.async.module(new URL('./jobs.ts', import.meta.url)).runAway().catch(() => {});
      await once(process.stdin.resume(), 'end');
      ${ending};`,
  });
  const host = spawn(process.execPath, [join(folder, 'main.mjs')], { env: { ...process.env, TMPDIR: folder } });
  onTestFinished(() => void host.kill('SIGKILL'));
  await once(host.stdout, 'data');
  const [{ pid }] = processesOf(host.pid);
  const tables = join(
    folder,
    readdirSync(folder).find((name) => name.startsWith('tickwright-tables-')),
  );
  await expect.poll(() => processesOf(host.pid)[0].state, { timeout: 20_000 }).toMatch(/^R/);
  host.stdin.end();
  await once(host, 'exit');
  await expect.poll(() => [isAlive(pid), existsSync(tables)], { timeout: 20_000 }).toEqual([false, false]);
});

test('parameters and results that are far larger than a pipe pass whole', async () => {
  const { plugin, until } = await serverOn(sqliteFile());
  const source =
    'export const echo = async (text) => (await sql`select ${text} as text`.execute(database())).rows[0].text;';
  const text = '0123456789'.repeat(1_000_000);
  expect((await until(jobsOf(plugin, source).echo(text))) === text).toBe(true);
});
