// Where the SQLite driver does not do what its interface suggests.
import { closeSync, openSync, writeSync } from 'node:fs';
import { DatabaseSync } from '@photostructure/sqlite';
import { expect, test } from 'vitest';
import { jobsOf, querySqlite, serverOn, sqliteFile, UUID } from './support.js';

const JOBS = `
  export const setup = () => migrate({ notes: 'create table notes (n real)' });
  export const raw = async (text, ...values) => (await database().executeQuery({ sql: text, parameters: values })).rows;`;

async function notes() {
  const path = sqliteFile();
  const kit = await serverOn(path);
  const jobs = jobsOf(kit.plugin, JOBS);
  await kit.until(jobs.raw('select 1'));
  return { ...kit, jobs, file: path.replace('server.db', 'server.plugins/demo.db') };
}

test.each(['', ' returning n'])(
  'a write%s that met a lock does not keep later writes from the disk',
  async (ending) => {
    const { jobs, until, failure, file } = await notes();
    const other = new DatabaseSync(file);
    other.exec('begin immediate');
    const error = await failure(jobs.raw(`insert into notes values (1)${ending}`));
    other.close();
    await until(jobs.raw('insert into notes values (2)'));
    expect(querySqlite(file, 'select n from notes')).toEqual([{ n: 2 }]);
    expect(error.sqlCode).toBe('SQLITE_BUSY');
  },
);

test('NaN is refused, since SQLite would store NULL', async () => {
  const { jobs, failure } = await notes();
  expect(await failure(jobs.raw('insert into notes values (?)', NaN))).toMatchObject({
    code: 'INVALID_DATA',
    message: expect.stringContaining('Parameter 1 of the query is NaN'),
  });
});

test('damage that a read meets is called damage', async () => {
  const path = sqliteFile();
  const first = await serverOn(path);
  await first.join('Alex', { uuid: UUID });
  await first.server.stop();
  const [{ at }] = querySqlite(
    path,
    "select (rootpage - 1) * page_size as at from sqlite_schema, pragma_page_size where name = 'holders'",
  );
  const file = openSync(path, 'r+');
  writeSync(file, Buffer.alloc(8, 0xff), 0, 8, at);
  closeSync(file);
  const { server } = await serverOn(path);
  await expect(server.users.load(UUID)).rejects.toMatchObject({
    reason: 'corrupt',
    message: expect.stringContaining('backup'),
  });
});
