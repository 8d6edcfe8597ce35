// The files in fixtures/ are what released versions wrote. Never write them again: add new ones beside them.
import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { jobsOf, querySqlite, serverOn, sqliteFile } from './support.js';
import { RAW } from './values-suite.js';

async function open(sample?: string) {
  const storage = sqliteFile();
  const file = storage.replace('.db', '.plugins/demo.db');
  if (sample !== undefined) cpSync(new URL(`fixtures/${sample}`, import.meta.url), file);
  const { plugin, until } = await serverOn(storage);
  const jobs = jobsOf(plugin, RAW);
  return { file, raw: (text: string, ...values) => until<unknown[][]>(jobs.raw(text, ...values)) };
}

test.each(['plugin-v0.db', 'plugin-v1.db'])(
  'the times in %s read as they were written, and compare rightly',
  async (sample) => {
    const { raw } = await open(sample);
    expect(await raw('select name, until, note, edits from bans order by until')).toEqual([
      ['morning', new Date('2026-03-01T04:00Z'), '2026-03-01T04:00:00.000Z', 0],
      ['text', new Date('2026-03-01T10:00Z'), '2026-03-01T10:00:00.000Z', 0],
      ['noon', new Date('2026-03-01T12:00Z'), '2026-03-01 12:00:00', 0],
      ['evening', new Date('2026-03-01T20:00:00.250Z'), '2026-03-01T20:00:00.250Z', 0],
      ['unreadable', 'soon', 'soon', 0],
      ['forever', new Date(8.64e15), '+275760-09-13T00:00:00.000Z', 0],
    ]);
    const eleven = new Date('2026-03-01T11:00Z');
    const names = async (where, ...values) =>
      (await raw(`select name from bans as b where name <> 'unreadable' and ${where} order by name`, ...values)).flat();
    for (const column of ['until', 'b.note']) {
      expect(await names(`${column} < ?`, eleven)).toEqual(['morning', 'text']);
      expect(await names(`${column} > datetime('2026-03-01 12:00', '-1 hour')`)).toEqual([
        'evening',
        'forever',
        'noon',
      ]);
      expect(await names(`datetime('2026-03-01 11:00') > ${column}`)).toEqual(['morning', 'text']);
      expect(await names(`${column} between ? and ?`, eleven, new Date('2026-03-02'))).toEqual(['evening', 'noon']);
      expect(await names(`${column} = ?`, new Date('2026-03-01T04:00Z'))).toEqual(['morning']);
    }
    expect(await names('until <= ?', eleven.toISOString())).toEqual(['morning', 'text']);

    // The trigger and the key are as they were.
    await raw("update bans set until = ? where name = 'noon'", eleven);
    expect(await raw('select edits from bans where until = ?', eleven)).toEqual([[1]]);
    expect(await raw('pragma foreign_key_check')).toEqual([]);
    await expect(raw("delete from bans where name = 'morning'")).rejects.toMatchObject({ constraint: 'foreignKey' });
  },
);

test("a Date is stored in SQLite's form in a timestamp column, and in ISO 8601 in any other", async () => {
  const { raw, file } = await open();
  const at = new Date(1e12);
  await raw('create table t ("At" datetime, twice integer generated always as (2), note text)');
  await raw('insert into t values (?, ?)', at, at);
  await raw(
    '/* a comment */ insert into main."T" as x (note, [at]) values (?, ?), (?, ?)',
    at,
    at.toISOString(),
    at,
    at,
  );
  await raw("insert into t (at, note) values ('2001-09-09T01:46:40.000000Z', '2001-09-09T01:46:40.000Z')");
  await raw('update t set note = ?, at = coalesce(?, at) where rowid = 1', at, at);
  expect(querySqlite(file, 'select distinct "At" as at, note from t')).toEqual([
    { at: '2001-09-09 01:46:40', note: '2001-09-09T01:46:40.000Z' },
  ]);
  expect(await raw('select ? as a', at)).toEqual([[at.toISOString()]]);
});

test('a file of a newer version is refused, and left as it is', async () => {
  const { raw, file } = await open('plugin-v0.db');
  querySqlite(file, `pragma application_id = ${0x54575002}`);
  await expect(raw('select 1')).rejects.toThrow(/has version 2, and this Tickwright reads version 1/);
  expect(querySqlite(file, "select until from bans where name = 'morning'")).toEqual([
    { until: '2026-03-01T04:00:00.000Z' },
  ]);
});

test('SQL that writes ISO 8601 by itself compares rightly too', async () => {
  const { raw } = await open();
  const now = "strftime('%Y-%m-%dT%H:%M:%fZ', 'now')";
  const fromNow = (ms) => new Date(Date.now() + ms);
  await raw(`create table t (n integer, made timestamp default (${now}), seen timestamp)`);
  await raw(`insert into t (n, seen) values (1, ${now})`);
  await raw('insert into t values (2, ?, ?), (0, ?, ?)', ...[600_000, 600_000, -600_000, -600_000].map(fromNow));
  for (const column of ['made', 'seen']) {
    const numbers = async (where, ...values) =>
      (await raw(`select n from t where ${column} ${where} order by ${column}`, ...values)).flat();
    expect(await numbers('is not null')).toEqual([0, 1, 2]);
    expect([await numbers(`> ${now}`), await numbers('< ?', fromNow(300_000))]).toEqual([[2], [0, 1]]);
    expect(await numbers("< datetime(current_timestamp, '+1 minute')")).toEqual([0, 1]);
  }
});

test('a time in a text column also compares rightly through coalesce, max or an alias', async () => {
  const { raw } = await open();
  const [noon, never] = [new Date('2026-03-01T12:00Z'), new Date(8.64e15)];
  await raw('create table bans (n integer, until text)');
  const times = [new Date('2026-03-01T11:59Z'), new Date('2026-03-01T12:01Z'), never];
  await raw('insert into bans values (0, ?), (1, ?), (2, ?)', ...times);
  const numbers = async (from, ...values) => (await raw(`select n from ${from} order by n`, ...values)).flat();
  for (const [now, ...values] of [["datetime('2026-03-01 12:00')"], ['?', noon]] as const) {
    expect([
      await numbers(`bans where coalesce(until, ?) > ${now}`, never, ...values),
      await numbers(`bans where ${now} < ifnull(until, '9999')`, ...values),
      await numbers(`bans group by n having max(until) > ${now}`, ...values),
      await numbers(`(select n, until as ends from bans) where ends > ${now}`, ...values),
    ]).toEqual(Array(4).fill([1, 2]));
  }
});
