import { Rcon } from 'rcon-client';
import { Task } from 'tickwright';
import { rcon } from 'tickwright/admin';
import { expect, test, vi } from 'vitest';
import { folderServer, replying, source } from '../plugin/support.js';

test('every command but list needs its permission, and a plugin may take its name', async () => {
  const { server, ask } = await folderServer({ 'plugins/mine.ts': source('mine', replying('list', "'mine'")) });
  const guest = { name: 'Guest', sendMessage() {}, hasPermission: (node) => node === 'tickwright.tps' };
  expect(server.commands.mappings(guest).map(({ primaryAlias }) => primaryAlias)).toEqual([
    'ask',
    'help',
    'list',
    'tps',
  ]);
  await ask('stop', false);
  await server.loadFolder();
  expect([await ask('list'), await ask('tickwright:list')]).toEqual(['mine', '0 players online']);
  expect([await ask('stop'), server.state]).toEqual(['Stopping the server.', expect.stringMatching(/^stop/)]);
});

test('plugins and reload tell what is loaded, and why the rest is not', async () => {
  const { server, ask, write } = await folderServer({ 'plugins/good.ts': source('good'), 'plugins/bad.ts': 'const =' });
  await server.loadFolder();
  expect(await ask('plugins')).toMatch(/^1 plugin loaded\n.*\ngood .*\nbad is not loaded: .*\n.*bad.ts:1:7/);
  expect(await server.commands.complete(server.console, 'reload ')).toEqual(['bad', 'good']);
  expect(await ask('reload')).toMatch(/^No new code was loaded.\nbad is not loaded/);
  write('plugins/bad.ts', source('bad'));
  expect(await ask('reload bad')).toMatch(/^Loaded bad in /);
  write('plugins/good.ts', 'const =');
  expect(await ask('reload good')).toMatch(/^Not reloaded, so the old code is running/);
  expect(await ask('plugins')).toContain('good runs its old code');
});

test('tps, timings and tasks name the plugin and the task', async () => {
  const { server, ask, load } = await folderServer({});
  const burn = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  await load('idle');
  await load('hog', (plugin) => Task.builder().name('burn\nfake').intervalTicks(1).execute(burn).submit(plugin));
  await server.step(25);
  expect(await ask('tps')).toMatch(/: 20.0, 20.0, 20.0, 20.0 \(aiming at 20\)[^]*Heaviest plugin: hog/);
  expect(await ask('timings')).toMatch(/Runs\nhog +task "burn\\nfake" .* 25\n[^]*Tick \d+: .* led by hog \(.*fake"\)/);
  expect(await ask('timings idle')).not.toContain('hog');
  expect((await ask('tasks')).split('\n')).toEqual([
    '1 task',
    expect.any(String),
    'hog     burn\\nfake  sync, repeating  waiting',
  ]);
  expect([await ask('tasks idle'), await ask('tasks nobody')]).toEqual(['0 tasks', expect.stringContaining('Invalid')]);
});

test('tick freezes, steps and paces a running loop', async () => {
  const { server, ask } = await folderServer({}, { clock: 'real', tickRate: 200 });
  server.start();
  expect(await ask('tick step')).toContain('/tick freeze');
  await ask('tick freeze');
  const { tick } = server;
  expect(await ask('tick step 30')).toBe(`At tick ${tick + 30}, frozen. The rate is 200 ticks a second.`);
  expect(await ask('tick rate 0')).toContain('Invalid <rate>');
  await ask('tick rate 100');
  await ask('tick unfreeze');
  expect([server.tickRate, server.isFrozen]).toEqual([100, false]);
});

test('save replies once the server has saved, or says why it could not', async () => {
  const { server, ask } = await folderServer({});
  expect(await ask('save')).toBe('Saved.');
  vi.spyOn(server, 'save').mockRejectedValueOnce(new Error('the disk is full'));
  expect(await ask('save')).toBe('The save failed: the disk is full');
});

test('the commands work over RCON, up to the stop', async () => {
  const { server } = await folderServer({ 'plugins/good.ts': source('good') });
  await server.loadFolder();
  let port;
  const password = 'a long enough password';
  await server.load(rcon({ port: 0, password, onListening: (bound) => ({ port } = bound) }));
  const client = await Rcon.connect({ host: '127.0.0.1', port, password, timeout: 30_000 });
  client.on('error', () => {});
  expect(await client.send('plugins')).toMatch(/^2 plugins loaded\n.*\ngood /);
  expect(await client.send('reload good')).toMatch(/^Loaded good in /);
  await client.send('tick freeze');
  expect(await client.send('tick step 2')).toContain('At tick 2, frozen');
  expect(await client.send('save')).toContain('Saved.');
  expect(await client.send('stop')).toContain('Stopping the server.');
});

test('list, say and kick', async () => {
  const { server, ask } = await folderServer({});
  const heard = [];
  const hear = (text) => void heard.push(String(text));
  await server.players.connect({ name: 'Alex', onMessage: hear, onKick: hear });
  await server.players.connect({ name: 'Sam' });
  expect(await ask('list', false)).toBe('2 players online: Alex, Sam');
  expect(await ask('say Back in 5')).toBe('[Tester] Back in 5');
  expect([await ask('kick alex Too loud'), await ask('kick @a')]).toEqual(['Kicked Alex.', 'Kicked Sam.']);
  expect(heard).toEqual(['[Tester] Back in 5', 'Too loud']);
});
