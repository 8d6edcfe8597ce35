import { DatabaseError, JobTimeoutError, WorkerCrashedError } from 'tickwright';
import { expect, test } from 'vitest';
import { COINS, jobsOf, serverOn } from './support.js';

const BANK = `
  export const setup = () => migrate({
    accounts: ['create table accounts (name text primary key, coins integer not null check (coins >= 0))',
      "insert into accounts values ('a', 100), ('b', 0)"],
  });
  const add = (db, name, amount) => sql\`update accounts set coins = coins + \${amount} where name = \${name}\`.execute(db);
  const inTransaction = (work) => database().transaction().execute(async (db) => { await add(db, 'b', 1); return work(db); });
  export const balances = async () =>
    (await database().selectFrom('accounts').select('coins').orderBy('name').execute()).map((row) => row.coins);
  export const pay = (amount) => database().transaction().execute(async (db) => {
    await add(db, 'b', amount);
    await add(db, 'a', -amount);
  });
  export const hang = () => inTransaction(async () => { await services.test.reached(); await new Promise(() => {}); });
  export const crash = () => inTransaction(() => process.exit(1));
  export const spin = () => inTransaction(async () => { await services.test.reached(); while (!currentJob().signal.aborted); });
  export const leaveOpen = async () => void (await add(await database().startTransaction().execute(), 'b', 1));
  export const swallow = () => inTransaction(async (db) => {
    await sql.raw("insert " + (await services.test.orRollback()) + " into accounts values ('a', 1)").execute(db).catch(() => {});
    await add(db, 'b', 1).catch(() => {});
  });
  export const raw = async (text, ...values) => (await database().executeQuery({ sql: text, parameters: values })).rows;
  export async function savepoint() {
    const db = await database().startTransaction().execute();
    await add(db, 'b', 1);
    const marked = await db.savepoint('half "way"').execute();
    await add(marked, 'b', 10);
    await marked.rollbackToSavepoint('half "way"').execute();
    await db.commit().execute();
  }`;

export function databaseTests(engine) {
  async function bank(options = {}) {
    const kit = await serverOn(await engine.create(), options);
    const latch = { count: 0 };
    kit.plugin.provide('test', {
      reached: () => latch.count++,
      orRollback: () => (engine.name === 'sqlite' ? 'or rollback' : ''),
    });
    return { ...kit, latch, jobs: jobsOf(kit.plugin, BANK) };
  }

  test('a statement that failed does not fail its next use', async () => {
    const { jobs, until, failure } = await bank();
    const [first, second] = engine.name === 'sqlite' ? ['?', '?'] : ['$1', '$2'];
    for (const [name, ending] of [
      ['c', ''],
      ['d', ' returning name'],
    ]) {
      const open = (...values) => jobs.raw(`insert into accounts values (${first}, ${second})${ending}`, ...values);
      expect((await failure(open('a', 1))).constraint).toBe('unique');
      await until(open(name, 1));
    }
    expect(await until(jobs.balances())).toEqual([100, 0, 1, 1]);
  });

  test('one schema and one query give the same values on every engine', async () => {
    const { plugin, until, failure } = await serverOn(await engine.create());
    const jobs = jobsOf(
      plugin,
      `import { sql as theirs } from 'kysely';
       export const setup = () => migrate({ things: (db) => db.schema.createTable('things')
         .addColumn('id', 'integer', (column) => column.primaryKey().autoIncrement())
         .addColumn('text', 'text').addColumn('big', 'bigint').addColumn('real', 'double precision')
         .addColumn('flag', 'boolean').addColumn('at', 'timestamp').addColumn('bytes', 'blob').addColumn('json', 'jsonb')
         .execute() });
       export const put = (row) => database().insertInto('things').values(row).returningAll().executeTakeFirst();
       export const count = async () => (await theirs\`select count(*) as n from \${sql.table('things')}\`.execute(database())).rows;
       export const clear = async () => (await database().deleteFrom('things').executeTakeFirst()).numDeletedRows;`,
    );
    const row = {
      text: "'; drop table things; -- \u{1F600}",
      big: 2n ** 60n,
      real: 0.5,
      flag: true,
      at: new Date(1e12),
    };
    expect(await until(jobs.put({ ...row, json: '{"a":[1]}' }))).toEqual({
      ...row,
      id: 1,
      bytes: null,
      json: { a: [1] },
    });
    const second = await until(jobs.put({ big: 2 ** 40, text: 2 ** 40, flag: false, bytes: Uint8Array.of(0, 1) }));
    expect([second.id, second.big, second.text, second.flag, [...second.bytes]]).toEqual([
      2,
      2 ** 40,
      String(2 ** 40),
      false,
      [0, 1],
    ]);
    expect((await failure(jobs.put({ text: 'a\0b' }))).message).toMatch(/Parameter 1 .* NUL/);
    expect([await until(jobs.count()), await until(jobs.clear())]).toEqual([[{ n: 2 }], 2n]);
  });

  test('transactions on two threads are all or nothing, and errors name the constraint', async () => {
    const { jobs, until, failure } = await bank({ threads: 2 });
    const outcomes = await until(Promise.allSettled(Array.from({ length: 60 }, () => jobs.pay(2))));
    const refusals = outcomes.flatMap((outcome) => outcome['reason'] ?? []);
    expect([refusals.length, await until(jobs.balances())]).toEqual([10, [0, 100]]);
    expect(refusals[0]).toBeInstanceOf(DatabaseError);
    expect(refusals[0]).toMatchObject({
      code: 'DATABASE_FAILED',
      constraint: 'check',
      stack: expect.stringContaining('jobs.ts'),
    });
    await until(jobs.savepoint());
    expect((await failure(jobs.raw("insert into accounts values ('a', 1)"))).constraint).toBe('unique');
    expect((await failure(jobs.raw('select 1; delete from accounts'))).message).toMatch(
      /one statement|multiple commands/,
    );
    expect((await failure(jobs.raw('begin'))).message).toMatch(/Use database\(\).transaction/);
    expect(await until(jobs.raw("select ';' as a; -- b; c"))).toEqual([{ a: ';' }]);
    expect(await until(jobs.balances())).toEqual([0, 101]);
  });

  test('a job that ends in any way mid-transaction is rolled back and blocks nobody', async () => {
    const { server, jobs, latch, until, failure, waitFor, offer } = await bank();
    let paid = 0;
    const expectRolledBack = async () => {
      await until(jobs.pay(1));
      expect(await until(jobs.balances())).toEqual([100 - ++paid, paid]);
    };
    for (const job of [jobs.hang, jobs.spin]) {
      const controller = new AbortController();
      const aborted = job
        .with({ signal: controller.signal })()
        .catch((error) => error);
      await waitFor(() => latch.count > paid);
      // An open transaction holds up neither logins nor saves.
      await offer(await server.players.connect({ name: `Player${paid}` }), COINS, 1);
      await server.save();
      controller.abort(new Error('enough'));
      expect((await until(aborted)).message).toBe('enough');
      await expectRolledBack();
    }
    expect(await failure(jobs.hang.with({ timeout: 100 })())).toBeInstanceOf(JobTimeoutError);
    await expectRolledBack();
    await until(jobs.leaveOpen());
    await expectRolledBack();
    expect((await failure(jobs.swallow())).message).toMatch(/rolled back by an earlier error/);
    await expectRolledBack();
    expect(await failure(jobs.crash())).toBeInstanceOf(WorkerCrashedError);
    await expectRolledBack();
  });

  test('a large result is refused, and comes as a stream', async () => {
    const { plugin, until, failure } = await serverOn(await engine.create());
    const jobs = jobsOf(
      plugin,
      `const numbers = () => database().selectFrom(
         sql\`(with recursive n(i) as (select 1 union all select i + 1 from n where i < \${100001}) select i from n)\`.as('n'),
       ).select('i');
       export const all = () => numbers().execute();
       export async function sum(stopAt) {
         let total = 0;
         for await (const { i } of numbers().stream(5000)) {
           if (i === stopAt) break;
           total += i;
         }
         return total;
       }`,
    );
    expect((await failure(jobs.all())).message).toMatch(/over 100,000 rows.*stream/);
    expect([await until(jobs.sum(4)), await until(jobs.sum(0))]).toEqual([6, (100_001 * 100_002) / 2]);
  });

  test('migrations run once, in order, for each plugin apart, and a failed one leaves nothing', async () => {
    const storage = await engine.create();
    const source = `export const run = (migrations) => migrate(migrations);
      export const rows = (table) => database().selectFrom(table).selectAll().execute();`;
    const one = { table: 'create table t (n integer)' };
    const two = { ...one, 'a row': 'insert into t values (1)' };
    const first = await serverOn(storage, { threads: 2 });
    const jobs = jobsOf(first.plugin, source);
    const ran = await first.until(Promise.all([jobs.run(two), jobs.run(two), jobs.run(two)]));
    expect(ran.flat().toSorted((a, b) => a.localeCompare(b))).toEqual(['a row', 'table']);
    const others = jobsOf(await first.load('other'), source);
    expect([await first.until(others.run(one)), await first.until(others.rows('t'))]).toEqual([['table'], []]);
    await first.server.stop();

    const { plugin, until, failure } = await serverOn(storage);
    const again = jobsOf(plugin, source);
    const broken = await failure(again.run({ ...two, bad: ['create table u (n integer)', 'nonsense'] }));
    expect(broken.message).toMatch(/migration 'bad' failed and was rolled back: .*nonsense/);
    expect(await failure(again.rows('u'))).toBeInstanceOf(DatabaseError);
    expect((await failure(again.run(one))).message).toMatch(/has run the migration 'a row', which this code lacks/);
    expect([await until(again.run(two)), await until(again.rows('t'))]).toEqual([[], [{ n: 1 }]]);
  });
}
