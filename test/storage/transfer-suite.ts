import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';
import { ANY, COINS, failedStop, jobsOf, querySqlite, serverOn, sqliteFile } from './support.js';

const SHOP = `
  export const setup = () => migrate({ tables: [
    \`create table items (id integer primary key autoincrement, name text not null unique, price real default 1.5,
      listed boolean default true, at timestamp, icon blob, tags json, big integer check (big > 0))\`,
    'create table "odd ""name" (item integer references items (id) on delete cascade, n integer, primary key (item, n))',
    'create index by_price on items (price)',
  ] });
  export async function fill() {
    const at = new Date(1e12);
    await database().insertInto('items').values({ name: "it's\\u2028\\n", price: 2, listed: false, at, icon: Uint8Array.of(0, 255), tags: ['a'], big: 2n ** 60n }).execute();
    for (const name of ['plain', 'deleted']) await database().insertInto('items').values({ name }).execute();
    await sql\`delete from items where name = 'deleted'\`.execute(database());
    await sql\`insert into "odd ""name" values (1, 1), (2, 1)\`.execute(database());
  }
  export const raw = async (text) => (await sql.raw(text).execute(database())).rows;`;

export function transferTests(engine) {
  test('changes that a stop could not save are imported, but never over newer ones', async () => {
    const [storage, dir] = [await engine.create(), folderWith()];
    const first = await serverOn(storage, { dir, stopTimeout: 0 });
    const players = [await first.join('Alex'), await first.join('Sam')];
    await first.server.save();
    const unlock = await engine.lock(storage);
    for (const player of players) await first.offer(player, COINS, 1);
    const [file] = /\S+unsaved-\S+jsonl/.exec((await failedStop(first.server)).message);
    await unlock();
    const second = await serverOn(storage);
    await second.offer(await second.join('Sam'), COINS, 2);
    await second.server.stop();

    const { code, stderr } = await tickwright(['data', 'import', '--replace', storage, file]);
    expect([code, stderr]).toEqual([0, expect.stringContaining('Left out the player Sam')]);
    const third = await serverOn(storage);
    expect([(await third.join('Alex')).get(COINS), (await third.join('Sam')).get(COINS)]).toEqual([1, 2]);
  });

  test('export and import move a server from SQLite, and back, and lose nothing', async () => {
    const [source, target, folder] = [sqliteFile(), await engine.create(), folderWith()];
    const first = await serverOn(source);
    await first.offer(first.server, ANY, { at: new Date(5), 2: 'b', big: 2n ** 60n, zero: -0, huge: 2 ** 53 + 2 });
    await first.offer(await first.join(), COINS, 5);
    await first.join('Damaged');
    const old = jobsOf(first.plugin, SHOP);
    await first.until(old.fill());
    const items = await first.until(old.raw('select * from items order by id'));
    const value = first.server.get(ANY);
    await first.server.stop();
    querySqlite(source, "update holders set data = x'0102' where name = 'Damaged'");

    const [file, again] = [join(folder, 'one.jsonl'), join(folder, 'two.jsonl')];
    const counts = '3 holders and 5 rows of 1 plugin';
    expect(await tickwright(['data', 'export', source, file])).toEqual({
      code: 0,
      stdout: '',
      stderr: `Exported ${counts}.\n`,
    });
    const text = readFileSync(file, 'utf8');
    expect(text).toContain('"name":"Alex"');
    expect(text).toContain('"data":{"shop:coins":{"version":1,"content":{"coins":5}}}');
    const cut = await tickwright(['data', 'import', target, '-'], { input: text.replace('{"type":"end"}\n', '') });
    expect([cut.code, cut.stderr]).toEqual([
      1,
      expect.stringMatching(/cut short after line 10\. Nothing was imported/),
    ]);
    const imported = await tickwright(['data', 'import', target, file]);
    const note =
      engine.name === 'sqlite'
        ? ''
        : 'Plugin "demo" has all its rows, but needs a migration to restore: the checks of "items".\n';
    expect([imported.code, imported.stderr]).toEqual([0, `${note}Imported ${counts}.\n`]);
    expect((await tickwright(['data', 'import', target, file])).stderr).toMatch(/already has the player .* --replace/);

    await tickwright(['data', 'export', target, again]);
    const holders = (path) =>
      readFileSync(path, 'utf8')
        .split('\n')
        .filter((line) => engine.name === 'sqlite' || line.includes('"holder"'));
    expect(holders(again)).toEqual(holders(file));
    writeFileSync(again, `\uFEFF${readFileSync(again, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
    expect((await tickwright(['data', 'import', '--replace', source, again])).code).toBe(0);
    expect(existsSync(source.replace('server.db', 'server.plugins/demo.db.import'))).toBe(false);

    for (const storage of [target, source]) {
      const { server, plugin, join: connect, until, failure } = await serverOn(storage);
      expect([server.get(ANY), (await connect()).get(COINS), (await server.users.find('damaged')).name]).toEqual([
        value,
        5,
        'Damaged',
      ]);
      const jobs = jobsOf(plugin, SHOP);
      expect(await until(jobs.raw('select * from items order by id'))).toEqual(items);
      const [added] = await until(jobs.raw("insert into items (name) values ('new') returning *"));
      expect([added.price, added.listed]).toEqual([1.5, true]);
      expect(added.id).toBe(storage === target || engine.name === 'sqlite' ? 4 : 3);
      expect((await failure(jobs.raw("insert into items (name) values ('new')"))).constraint).toBe('unique');
      await until(jobs.raw('delete from items where id = 1'));
      expect(await until(jobs.raw('select * from "odd ""name"'))).toEqual([{ item: 2, n: 1 }]);
      if (storage === target)
        expect((await tickwright(['data', 'import', '--replace', target, file])).stderr).toMatch(
          /is using .* Stop it first/,
        );
    }
  });
}
