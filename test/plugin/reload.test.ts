import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folderServer, OPEN_JOBS, replying, source } from './support.js';

const main = (word: string, more = '') =>
  source('base', `${OPEN_JOBS} ${replying('base', `'${word} ' + await jobs.word()`)} ${more}`);
const jobs = (word: string) => `export const word = (): string => '${word}';`;
const FILES = {
  'plugins/base/index.ts': main('one'),
  'plugins/base/jobs.ts': jobs('uno'),
  'plugins/user.ts': source('user', '', ['base']),
  'plugins/other.ts': source('other'),
};

async function loaded(files = {}, options = {}) {
  const world = await folderServer({ ...FILES, ...files });
  await world.server.loadFolder(options);
  return world;
}

test('replaces the main code, the job modules and the dependents, and nothing else', async () => {
  const { server, ask, write, load } = await loaded();
  const setup = vi.fn();
  await load('inline', setup, { dependencies: ['user'] });
  const other = server.plugins.find(({ id }) => id === 'other');
  expect(await ask('base')).toBe('one uno');
  write('plugins/base/index.ts', main('two'));
  write('plugins/base/jobs.ts', jobs('dos'));
  expect(await server.reload('base')).toEqual(['base', 'user', 'inline']);
  expect([await ask('base'), setup.mock.calls.length, other.signal.aborted]).toEqual(['two dos', 2, false]);
  await expect(server.reload('bsae')).rejects.toThrow("Did you mean 'base'?");
});

test('stored data stays, and module state does not', async () => {
  const count = `const KEY = Key.from('count:n', z.int()); const { server } = plugin;
    plugin.registerData(DataRegistration.of(KEY, 'server'));
    server.offer(KEY, (server.get(KEY) ?? 0) + 1); loads++; ${replying('count', '[server.get(KEY), loads]')}`;
  const { server, ask } = await loaded({
    'plugins/count.ts': `import { z } from 'zod'; let loads = 0; ${source('count', count)}`,
  });
  await server.reload('count');
  expect(await ask('count')).toBe('2,1');
});

test.for([
  ['main code that does not compile', 'plugins/base/index.ts', 'const =', 'index.ts:1:7'],
  ['a job module that does not compile', 'plugins/base/jobs.ts', 'const =', 'jobs.ts:1:7'],
  ['a dependent that does not compile', 'plugins/user.ts', 'const =', 'user.ts:1:7'],
  ['code that throws on import', 'plugins/base/index.ts', 'null.x', 'index.ts:1:'],
  ['a dependency that is missing', 'plugins/base/index.ts', source('base', '', ['absent']), 'index.ts:4'],
  ['a new cycle', 'plugins/base/index.ts', source('base', '', ['user']), 'base -> user -> base'],
  ['an id that a dependent still needs', 'plugins/base/index.ts', source('renamed'), 'user.ts:4'],
])('%s leaves the old code untouched', async ([, file, content, place]) => {
  const { server, write } = await loaded();
  const before = server.plugins;
  write(file, content);
  const error = await server.reload('base').catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'LOAD_FAILED', message: expect.stringContaining(place) });
  expect(error.message).toContain('the old code is running');
  expect(before.map(({ signal }) => signal.aborted)).toEqual([false, false, false]);
});

test.for([
  ['its own', 'plugins/base/index.ts', main('two', 'throw new Error("no");')],
  ["a dependent's", 'plugins/user.ts', source('user', 'throw new Error("no");', ['base'])],
])('when %s setup throws, the old code is put back with its old jobs', async ([, file, content]) => {
  const { server, ask, write, ids } = await loaded();
  write('plugins/base/jobs.ts', jobs('dos'));
  write(file, content);
  await expect(server.reload('base')).rejects.toThrow(/old code is running.*:6:.*failed: no/);
  expect([await ask('base'), ids().sort()]).toEqual(['one uno', ['base', 'other', 'user']]);
  write(file, FILES[file]);
  await server.reload();
  expect(await ask('base')).toBe('one dos');
});

test('a result of the old version reaches neither version', async () => {
  const body = (word: string) => `${OPEN_JOBS} const log = (text) => plugin.logger.info('${word} got ' + text);
    jobs.held('${word}').then(log, (error) => log(error.code));`;
  const { server, write, load, logs, waitFor } = await folderServer({
    'plugins/slow/index.ts': source('slow', body('old')),
    'plugins/slow/jobs.ts': `import { services } from 'tickwright/worker';
      export async function held(word) { await services.latch.wait(); return word; }`,
  });
  const waiting = [];
  await load('latch', (plugin) => plugin.provide('latch', { wait: () => new Promise((open) => waiting.push(open)) }));
  await server.loadFolder();
  await waitFor(() => waiting.length === 1);
  write('plugins/slow/index.ts', source('slow', body('new')));
  await server.reload('slow');
  await waitFor(() => waiting.length === 2);
  for (const open of waiting) open();
  await waitFor(() => logs.some(({ msg }) => msg.startsWith('new got')));
  expect(logs.map(({ msg }) => msg).filter((msg) => msg.includes(' got '))).toEqual([
    'old got PLUGIN_UNLOADED',
    'new got new',
  ]);
});

test('reloads at the same time take turns, and leave nothing over', async () => {
  const busy = "plugin.on('playerJoin', () => {}); Task.builder().intervalTicks(1).execute(() => {}).submit(plugin);";
  const { server, ask } = await loaded({ 'plugins/base/index.ts': main('one', busy) });
  const held = () => [server.scheduler.tasks().length, server.commands.mappings().length, server.stats().pool.threads];
  await ask('base');
  const before = held();
  const old = new WeakRef(server.plugins[0]);
  await Promise.all(Array.from({ length: 5 }, () => server.reload('base')));
  expect([await ask('base'), held()]).toEqual(['one uno', before]);
  await server.step(2);
  gc();
  expect(old.deref()).toBeUndefined();
});

test('without an id it follows edits, additions and removals, and reports a failure once', async () => {
  const computed = "const name = './jobs.js'; const jobs = plugin.async.module(new URL(name, import.meta.url));";
  const { server, dir, ask, write, ids, errors, problems } = await loaded({
    'plugins/early.ts': source('early', '', ['late']),
    'plugins/hidden/index.ts': source('hidden', computed + replying('hidden', 'await jobs.word()')),
    'plugins/hidden/jobs.ts': jobs('uno'),
  });
  expect([await ask('hidden'), await server.reload()]).toEqual(['uno', []]);
  write('plugins/hidden/jobs.ts', jobs('dos'));
  write('plugins/late.ts', source('late'));
  rmSync(join(dir, 'plugins/other.ts'));
  expect(await server.reload()).toEqual(['hidden', 'late', 'early']);
  expect([await ask('hidden'), ids().includes('other')]).toEqual(['dos', false]);

  write('plugins/base/jobs.ts', jobs('tres'));
  write('plugins/user.ts', 'const =');
  expect([await server.reload(), await server.reload()]).toEqual([[], []]);
  expect(errors().map(({ plugin }) => plugin)).toEqual(['early', 'base', 'user']);
  write('plugins/user.ts', FILES['plugins/user.ts']);
  expect([await server.reload(), await ask('base'), problems()]).toEqual([['base', 'user'], 'one tres', {}]);

  await server.unload('hidden');
  expect([await server.reload(), await server.reload('hidden')]).toEqual([[], ['hidden']]);
});

test('a watched folder follows saves, also of files outside it, and the fix of a broken plugin', async () => {
  const { dir, ask, write, ids, errors } = await loaded(
    { 'plugins/base/jobs.ts': "export * from '../../shared/word.js';", 'shared/word.ts': jobs('uno') },
    { watch: true },
  );
  const soon = (read: () => unknown) => expect.poll(read, { timeout: 30_000, interval: 20 });
  write('plugins/base/index.ts.tmp', main('two'));
  renameSync(join(dir, 'plugins/base/index.ts.tmp'), join(dir, 'plugins/base/index.ts'));
  await soon(() => ask('base')).toBe('two uno');
  write('shared/word.ts', jobs('dos'));
  await soon(() => ask('base')).toBe('two dos');
  write('plugins/fresh/index.ts', 'const =');
  await soon(() => errors().map(({ plugin }) => plugin)).toContain('fresh');
  write('plugins/fresh/index.ts', source('fresh'));
  await soon(ids).toContain('fresh');
  rmSync(join(dir, 'plugins/fresh'), { recursive: true });
  await soon(ids).not.toContain('fresh');
});

const BANS = "plugin.on('playerLogin', (login) => void (login.name === 'Griefer' && login.deny('Banned')));";

/** A server whose ban list is between versions until `finish()`. */
async function reloadingBans(rest: string, before = async (_world) => {}) {
  const world = await folderServer({ 'plugins/bans.ts': source('bans', BANS) });
  await world.server.loadFolder();
  await before(world);
  const entered = new Promise<() => void>((resolve) =>
    vi.stubGlobal('entered', (finish) => setTimeout(resolve, 0, finish)),
  );
  onTestFinished(() => void vi.unstubAllGlobals());
  world.write('plugins/bans.ts', source('bans', `await plugin.sync.resume(new Promise(globalThis.entered)); ${rest}`));
  const reloaded = world.server.reload('bans').catch(() => 'failed');
  return { ...world, reloaded, finish: await entered };
}

const outcomeOf = (login) =>
  login.then(
    () => 'admitted',
    ({ message }) => message,
  );

test.for([
  ['works', BANS, ['bans']],
  ['fails', "throw new Error('no');", 'failed'],
])('logins wait for a reload that %s', async ([, rest, result]) => {
  const { server, reloaded, finish } = await reloadingBans(rest);
  const logins = ['Griefer', 'Alex'].map((name) => outcomeOf(server.players.connect({ name })));
  await server.step(3);
  expect(server.players.count).toBe(0);
  finish();
  expect([await reloaded, ...(await Promise.all(logins))]).toEqual([result, 'Banned', 'admitted']);
});

test('a login that began before a reload is put to the new version', async () => {
  let login: Promise<string>, proceed: (value?: unknown) => void;
  const { server, finish } = await reloadingBans(BANS, async ({ server, load }) => {
    const slow = new Promise((resolve) => (proceed = resolve));
    await load('slow', (plugin) => void plugin.on('playerLogin', () => slow, { order: 'first' }));
    login = outcomeOf(server.players.connect({ name: 'Griefer' }));
  });
  proceed();
  await server.step(3);
  finish();
  expect(await login).toBe('Banned');
});

test('a reloading plugin can await a player of its own', async () => {
  const { server, reloaded, finish } = await reloadingBans("await plugin.server.players.connect({ name: 'Bot' });");
  finish();
  expect([await reloaded, server.players.count]).toEqual([['bans'], 1]);
});

test("the old version's variables are freed", async () => {
  const hoard = 'const hoard = []; globalThis.firstHoard ??= new WeakRef(hoard);';
  const { server } = await loaded({ 'plugins/keeper.ts': hoard + source('keeper', replying('hoard', 'hoard.length')) });
  onTestFinished(() => void Reflect.deleteProperty(globalThis, 'firstHoard'));
  const isKept = () => (gc(), globalThis.firstHoard.deref() !== undefined);
  expect(isKept()).toBe(true);
  await server.reload('keeper');
  await server.step();
  await expect.poll(isKept, { timeout: 10_000 }).toBe(false);
});

test('text that looks like an import stays text', async () => {
  const text = '\nimport { join } from "node:path";\n';
  const { ask } = await loaded({ 'plugins/quote.ts': source('quote', replying('quote', `\`${text}\${plugin.id}\``)) });
  expect(await ask('quote')).toBe(`${text}quote`);
});
