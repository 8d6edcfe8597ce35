import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { DatabaseSync } from '@photostructure/sqlite';
import { createServer, DataRegistration, definePlugin } from 'tickwright';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { runNode, tickwright } from '../support/program.js';
import { COINS, jobsOf, querySqlite, serverOn, sqliteFile, UUID } from './support.js';

/** The arguments of a Node that runs `body` with a server on `storage`, where `set(holder, value)` offers a value. */
function program(storage, body) {
  const source = `
    import { createServer, DataRegistration, definePlugin, Key } from ${JSON.stringify(import.meta.resolve('tickwright'))};
    const any = { '~standard': { version: 1, vendor: 'test', validate: (value) => ({ value }) } };
    const KEY = Key.from('shop:coins', any);
    const server = await createServer({ storage: ${JSON.stringify(storage)}, logLevel: 'silent', tickRate: 500, stopTimeout: 0 });
    const plugin = await server.load(definePlugin({ id: 'shop', setup() {} }));
    plugin.registerData(DataRegistration.of(KEY, 'player', 'server'));
    const set = (holders, value) => plugin.sync.submit(() => holders.forEach((holder) => holder.offer(KEY, value).orThrow()));
    server.start();
    ${body}`;
  return ['--input-type=module', '-e', source];
}

test('a folder gets data/server.db in WAL mode, and a second server on it is refused until the first has stopped', async () => {
  const dir = folderWith();
  const first = await serverOn(undefined, { dir });
  const path = join(dir, 'data', 'server.db');
  const refusal = { reason: 'inUse', message: expect.stringContaining(`Another server is using ${path}`) };
  await expect(serverOn(undefined, { dir })).rejects.toMatchObject(refusal);
  expect((await runNode(program(path, ''))).stderr).toContain('Another server is using');
  await first.offer(first.server, COINS, 1);
  await first.server.save();
  expect(querySqlite(path, 'pragma journal_mode')).toEqual([{ journal_mode: 'wal' }]);
  expect((await tickwright(['data', 'export', dir])).stdout).toContain('"coins":1');
  await first.server.stop();
  expect((await serverOn('data/server.db', { dir })).server.get(COINS)).toBe(1);
});

test('a file that is not ours is refused and left as it is', async () => {
  const folder = folderWith({ 'text.db': 'not a database, '.repeat(100) });
  querySqlite(join(folder, 'other.db'), 'create table t (n)');
  for (const [name, message] of [
    ['text.db', /not a database/],
    ['other.db', /another program's database/],
  ]) {
    const before = readFileSync(join(folder, name));
    await expect(serverOn(join(folder, name))).rejects.toMatchObject({
      reason: 'corrupt',
      message: expect.stringMatching(message),
    });
    expect(readFileSync(join(folder, name))).toEqual(before);
  }
  await expect(serverOn(join(folder, 'text.db', 'below.db'))).rejects.toThrow(/Cannot open .*below\.db/);
});

test("with ':memory:', or with neither a folder nor a storage, data lasts until the stop and leaves no file", async () => {
  const dir = folderWith();
  for (const [storage, options] of [
    [undefined, {}],
    [':memory:', { dir }],
  ]) {
    const { server, plugin, join: connect, offer, until } = await serverOn(storage, options);
    await offer(await connect('Alex', { uuid: UUID }), COINS, 5);
    await server.players.get('Alex').disconnect();
    await server.save();
    gc();
    const streamed = [];
    for await (const user of server.users.stream()) streamed.push(user.get(COINS));
    expect([streamed, (await server.users.find('alex')).uuid, await server.users.names('a')]).toEqual([
      [5],
      UUID,
      ['Alex'],
    ]);
    expect((await connect('Alex', { uuid: UUID })).get(COINS)).toBe(5);
    const jobs = jobsOf(plugin, 'export const run = async (text) => (await sql.raw(text).execute(database())).rows;');
    await until(jobs.run('create table t (n)'));
    const [{ file }] = await until<{ file: string }[]>(jobs.run('pragma database_list'));
    await server.stop();
    expect([file.startsWith(dir), existsSync(file)]).toEqual([false, false]);
  }
  expect(readdirSync(dir)).toEqual(['.cache']);
});

test('after kill -9 the database opens, with every acknowledged save and no half of one', async () => {
  const path = sqliteFile();
  const body = `
    const players = await Promise.all(Array.from({ length: 200 }, (_, n) => server.players.connect({ name: 'P' + n })));
    console.log(JSON.stringify([...new Set([server, ...players].map((holder) => holder.get(KEY) ?? 0))]));
    for (let round = (server.get(KEY) ?? 0) + 1; ; round++) {
      await set([server, ...players], round);
      await server.save();
      console.log(round);
    }`;
  let acknowledged = 0;
  for (const saves of [3, 5, 0]) {
    const child = spawn(process.execPath, program(path, body), {
      stdio: ['ignore', 'pipe', 'inherit'],
      timeout: 50_000,
    });
    const [closed, lines] = [once(child, 'close'), []];
    for await (const line of createInterface(child.stdout))
      if (lines.push(JSON.parse(line)) > saves) child.kill('SIGKILL');
    await closed;
    expect(lines[0]).toHaveLength(1);
    expect(lines[0][0]).toBeGreaterThanOrEqual(acknowledged);
    acknowledged = lines.at(-1);
  }
});

test.skipIf(process.platform === 'win32')(
  'when the disk takes no more, save() rejects and the changes land once they fit',
  async () => {
    const path = sqliteFile();
    const body = `
    process.on('SIGXFSZ', () => {});
    const player = await server.players.connect({ name: 'Alex' });
    await set([player], 5);
    await set([server], 'x'.repeat(4e6));
    const error = await server.save().catch((error) => error);
    await plugin.sync.sleep(3);
    console.log(JSON.stringify([error.code, error.message, server.stats().storage.pending]));
    await set([server], 6);
    await server.stop();`;
    // A limit on the size of files stands in for a full disk.
    const child = spawn('sh', ['-c', 'ulimit -f 1000; exec "$@"', 'sh', process.execPath, ...program(path, body)]);
    const [[line], [code]] = await Promise.all([once(createInterface(child.stdout), 'line'), once(child, 'close')]);
    expect([code, JSON.parse(line)]).toEqual([
      0,
      ['STORAGE_FAILED', expect.stringMatching(/Cannot save to .* space/), 2],
    ]);
    const { server, join: connect } = await serverOn(path);
    expect([server.get(COINS), (await connect()).get(COINS)]).toEqual([6, 5]);
  },
);

test('a stop that cannot save rejects, and leaves the changes in a file that import takes', async () => {
  const dir = folderWith();
  const server = await createServer({ dir, logLevel: 'silent', stopTimeout: 0 });
  const setup = (plugin) => {
    plugin.registerData(DataRegistration.of(COINS, 'server'));
    server.offer(COINS, 5);
  };
  await server.load(definePlugin({ id: 'shop', setup }));
  const other = new DatabaseSync(join(dir, 'data', 'server.db'));
  other.exec('begin immediate');
  const { message } = await server.stop().catch((error) => error);
  other.close();
  expect([server.state, message]).toEqual([
    'stopped',
    expect.stringMatching(/locked.*The changes to the server are in/),
  ]);
  expect((await tickwright(message.split('run: tickwright ')[1].split(' '))).code).toBe(0);
  expect((await serverOn(undefined, { dir })).server.get(COINS)).toBe(5);
});

test('process.exit() in the middle of a save ends with its own code', async () => {
  const body = `
    await set([server], 'x'.repeat(2e7));
    void server.save();
    setTimeout(() => process.exit(7), 20);`;
  expect((await runNode(program(sqliteFile(), body))).code).toBe(7);
});

test('export and import refuse what is wrong with one line, and leave nothing behind', async () => {
  const header = '{"format":"tickwright-export","version":1}\n';
  const cwd = folderWith({ 'kept.jsonl': 'kept' });
  writeFileSync(join(cwd, 'packed.gz'), Buffer.from([0x1f, 0x8b, 0xff]));
  const cases: [string[], string, RegExp][] = [
    [['export', 'missing.db', 'kept.jsonl'], '', /no database at/],
    [['export', 'missing'], '', /no server folder at missing/],
    [['import', 'new.db', 'missing.jsonl'], '', /Cannot read missing.jsonl: no such file/],
    [['import', 'new.db', 'packed.gz'], '', /not UTF-8/],
    [['import', 'new.db', '-'], header.replace('1', '99'), /Line 1: .*format version 99/],
    [['import', 'new.db', '-'], `${header}{"type":"holder","kind":"player","id":"x"}`, /Line 2: .*UUID/],
  ];
  for (const [args, input, message] of cases) {
    const { code, stderr } = await tickwright(['data', ...args], { cwd, input });
    expect([code, stderr, stderr.split('\n').length]).toEqual([1, expect.stringMatching(message), 2]);
  }
  expect([existsSync(join(cwd, 'new.db')), readFileSync(join(cwd, 'kept.jsonl'), 'utf8')]).toEqual([false, 'kept']);
});

test("the lobby example has its ranks in a table, and keeps its players' coins across restarts", async () => {
  const storage = sqliteFile();
  const greetings = [];
  for (let start = 0; start < 2; start++) {
    const { server, join: connect } = await serverOn(storage, { loginTimeout: 50_000 });
    for (const id of ['lobby', 'crowd'])
      await server.load(new URL(`../../examples/lobby/plugins/${id}/index.ts`, import.meta.url));
    await connect('Player1', { onMessage: (text) => greetings.push(String(text)) });
    await server.stop();
  }
  expect(greetings).toEqual([10, 20].map((coins) => `Welcome, owner Player1! You have ${coins} coins.`));
});

test('without the pg package, a postgres:// storage says how to install it', async () => {
  const root = fileURLToPath(new URL('../../', import.meta.url));
  const cwd = folderWith({ 'package.json': '{ "type": "module", "imports": { "#src/*": "./src/*" } }' });
  cpSync(join(root, 'dist'), cwd, { recursive: true });
  const script = `
    const { Storage } = await import('#src/storage/storage.js');
    const storage = new Storage({ storage: { engine: 'postgres', url: 'postgres:///none?host=' + process.cwd() } });
    await storage.residents.catch((error) => console.log(error.code, error.message));`;
  const { stdout } = await runNode(['--input-type=module', '-e', script], { cwd, env: {} });
  expect(stdout).toBe(
    'LOAD_FAILED A postgres:// storage needs the package "pg", which is not installed. Run: npm install pg\n',
  );
});
