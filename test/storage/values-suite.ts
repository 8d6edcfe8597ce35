// One table of values and queries, with one right answer for both engines.
import { expect, test } from 'vitest';
import { query } from '../support/postgres.js';
import { jobsOf, serverOn } from './support.js';

/** `?` stands for a parameter on either engine. */
export const RAW = `
  export async function raw(text, ...values) {
    const parts = Object.assign(text.split('?'), { raw: [] });
    const { rows } = await sql(parts, ...values).execute(database());
    return rows.map((row) => Object.values(row).map((cell) => (cell instanceof Uint8Array ? [...cell] : cell)));
  }`;

const AT = new Date('2026-03-01T04:05:06.789Z');
const [FIRST, LAST] = [new Date(-8.64e15), new Date(8.64e15)];
export const TIMES = [FIRST, '-000200-01-01', '-000100-01-01', 0, 1e12, 1e12 + 1, AT, '+010000-01-01', LAST].map(
  (time) => new Date(time),
);

/** By column type: what is stored, and what comes back if that is something else. */
const VALUES = {
  integer: [[0], [-7], [2 ** 31 - 1], [5n, 5], [null]],
  bigint: [[2 ** 53 - 1], [2n ** 63n - 1n], [-(2n ** 63n)]],
  'double precision': [[0.1 + 0.2], [1e300], [3], [Infinity]],
  text: [[''], ['é\u{1F600}\n\\'], ['007'], [AT.toISOString()], [[1, 'a'], '[1,"a"]'], [{ a: 1 }, '{"a":1}']],
  boolean: [[true], [false]],
  timestamp: [...TIMES.map((time) => [time]), [AT.toISOString(), AT]],
  timestamptz: [[AT], [LAST], ['2026-03-01T06:05:06.789+02:00', AT], ['2026-03-01 04:05:06.789', AT]],
  date: [['2026-03-01']],
  json: [[[]], [[1, 2]]],
  jsonb: [
    [[]],
    [[1, 2]],
    [[[1], ['a', null]]],
    [[{ a: [] }]],
    [{}],
    [true],
    [false],
    [1.5],
    ['"a"', 'a'],
    ['[1]', [1]],
  ],
};

const QUERIES: [string, unknown[], unknown][] = [
  ['sum(small)', [], 6],
  ['sum(big)', [], 2n ** 60n + 3n],
  ['sum(big) filter (where small > ?)', [1], 3],
  ['avg(small)', [], 2],
  ['avg(small) filter (where small < 3)', [], 1.5],
  ['round(avg(small * 1.1), 1)', [], 2.2],
  ['sum(small) filter (where small > 9)', [], null],
  ['count(*)', [], 3],
  ['max(at)', [], LAST],
  ['min(things.at)', [], new Date(0)],
  ['count(*) filter (where at = ?)', [AT], 1],
  ['count(*) filter (where at < ?)', [LAST], 2],
  ['count(*) filter (where ? <= at)', [AT.toISOString()], 2],
  ['count(*) filter (where at between ? and ?)', [new Date(1).toISOString(), AT.toISOString()], 1],
  ['count(*) filter (where at not in (?, ?))', [AT.toISOString(), LAST], 1],
  ['count(*) filter (where (at, small) > (?, ?))', [AT.toISOString(), 1], 2],
  [`count(*) filter (where at = '${AT.toISOString()}')`, [], 1],
  ['(select total from totals)', [], 2n ** 60n + 3n],
];

export function valueTests(engine) {
  async function open() {
    const storage = await engine.create();
    if (engine.name === 'postgres') {
      const settings = ["datestyle = 'SQL, DMY'", "timezone = 'Asia/Kathmandu'", 'extra_float_digits = 0'];
      for (const setting of settings)
        await query(storage, `alter database ${storage.split('/').at(-1)} set ${setting}`);
    }
    const { plugin, until } = await serverOn(storage);
    const jobs = jobsOf(plugin, RAW);
    return (text: string, ...values) => until<unknown[][]>(jobs.raw(text, ...values));
  }

  test('every value comes back from its column, and every query gives the one right answer', async () => {
    const raw = await open();
    const outcomeOf = (promise) => promise.then((rows) => rows[0][0]).catch((error) => error.message);
    for (const [type, cases] of Object.entries(VALUES)) {
      await raw(`create table one (value ${type})`);
      for (const [given, expected = given] of cases) {
        expect
          .soft([type, await outcomeOf(raw('insert into one values (?) returning value', given))])
          .toEqual([type, expected]);
      }
      await raw('drop table one');
    }
    await raw('create table things (small integer, big bigint, at timestamp)');
    await raw('insert into things values (1, ?, ?), (2, 1, ?), (3, 2, ?)', 2n ** 60n, new Date(0), AT, LAST);
    await raw('create view totals as select sum(big) as total from things');
    for (const [text, values, expected] of QUERIES) {
      expect
        .soft([text, await outcomeOf(raw(`select ${text} as answer from things limit 1`, ...values))])
        .toEqual([text, expected]);
    }
    expect(await raw('select total from totals')).toEqual([[2n ** 60n + 3n]]);
  });

  test("a Date and the database's own clock compare as times", async () => {
    const raw = await open();
    const fromNow = (ms) => new Date(Date.now() + ms);
    await raw('create table bans (name text, until timestamp, made timestamp default current_timestamp)');
    for (const [name, until] of Object.entries({ ended: fromNow(-60_000), holds: fromNow(600_000), forever: LAST })) {
      await raw('insert into bans (name, until) values (?, ?)', name, until);
    }
    expect(await raw('select name from bans where until > current_timestamp order by until')).toEqual([
      ['holds'],
      ['forever'],
    ]);
    expect(await raw('delete from bans where made < ? returning name', fromNow(-60_000))).toEqual([]);
    const [[now]] = await raw('select current_timestamp as now');
    expect(Math.abs((now as Date).getTime() - Date.now())).toBeLessThan(60_000);

    await raw('create table times (at timestamp)');
    for (const time of TIMES.toReversed()) await raw('insert into times values (?)', time);
    expect((await raw('select at from times order by at')).flat()).toEqual(TIMES);
  });

  if (engine.name !== 'postgres') return;
  test("an array is still PostgreSQL's where it wants one, and a stored decimal keeps its digits", async () => {
    const raw = await open();
    await raw('create domain document as jsonb');
    await raw('create table t (tags text[], doc document, price numeric(30, 2))');
    await raw('insert into t values (?, ?, ?)', ['a', 'b'], ['a'], '12345678901234567890.50');
    expect(await raw('select * from t where 2 = any(?)', [1, 2])).toEqual([
      [['a', 'b'], ['a'], '12345678901234567890.50'],
    ]);
    await expect(raw('select nonsense(?)', [1])).rejects.toMatchObject({ sqlCode: '42883' });
    expect(await raw('select 1')).toEqual([[1]]);
  });
}
