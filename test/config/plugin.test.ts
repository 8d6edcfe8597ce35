import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ConfigError } from 'tickwright';
import { ConfigLoader } from 'tickwright/config';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { folderWith } from '../support/folder.js';
import { testServer } from '../support/server.js';

const schema = z.object({ maxPlayers: z.int() });
const DEFAULTS = '# Seats\nmax-players = 20\n';

function assetsFolder() {
  return pathToFileURL(folderWith({ 'default.conf': DEFAULTS, 'lang/en.txt': '\ufeffHello' }));
}

test('config() writes the defaults on the first run, and continues inside a tick', async () => {
  const dir = folderWith();
  const { server, load } = await testServer({ dir });
  let seen;
  await load('shop', async (plugin) => (seen = [await plugin.config(schema), server.inTick]), {
    assets: assetsFolder(),
  });
  expect(seen).toEqual([{ maxPlayers: 20 }, true]);
  expect(readFileSync(join(dir, 'config/shop.conf'), 'utf8')).toBe(DEFAULTS);
});

test('the file can be YAML, with the same defaults', async () => {
  const dir = folderWith();
  const { load } = await testServer({ dir });
  await load('shop', (plugin) => plugin.config(schema, { file: 'shop.yaml' }), { assets: assetsFolder() });
  expect(readFileSync(join(dir, 'config/shop.yaml'), 'utf8')).toBe('# Seats\nmax-players: 20\n');
});

test('without a folder the defaults apply and nothing is written', async () => {
  const { load, until } = await testServer();
  const plugin = await load('shop', undefined, { assets: assetsFolder() });
  expect(await until(plugin.config(schema, { onChange() {} }))).toEqual({ maxPlayers: 20 });
  expect(await until(plugin.assets.copyTo('lang/en.txt'))).toBe(false);
  expect(existsSync('config')).toBe(false);
});

test('bad settings fail the load, and an unknown key is logged against the plugin', async () => {
  const dir = folderWith({
    'config/bad.conf': 'max-players = many',
    'config/odd.conf': 'max-players = 1\nmax-player = 2',
  });
  const { load, logs, plugin, failure } = await testServer({ dir });
  await expect(load('bad', (bad) => bad.config(schema))).rejects.toThrow(ConfigError);
  await load('odd', (odd) => odd.config(schema));
  expect(logs.at(-1)).toMatchObject({
    plugin: 'odd',
    level: 40,
    msg: expect.stringMatching(/odd\.conf:2:1.*'max-players'/),
  });
  expect((await failure(plugin.config(schema, { file: '../out.conf' }))).message).toMatch(/within the config folder/);
});

test('an edit arrives inside a tick, a bad one is logged, and the watch ends at unload', async () => {
  const dir = folderWith({ 'config/shop.conf': 'max-players = 1' });
  const { server, load, waitFor, errors } = await testServer({ dir });
  const [changes, witnessed, validated] = [[], [], []] as unknown[][];
  const spied = schema.refine((settings) => validated.push(settings.maxPlayers));
  await load('shop', (plugin) =>
    plugin.config(spied, { onChange: (next, previous) => changes.push([next, previous, server.inTick]) }),
  );
  const edit = (text: string) => writeFileSync(join(dir, 'config/shop.conf'), text);

  edit('max-players = [');
  await waitFor(() => errors().length > 0);
  expect(errors()[0].msg).toMatch(/Keeping the last good settings\. .*shop\.conf:1:16/);
  edit('max-players = 2');
  await waitFor(() => changes.length > 0);
  expect(changes).toEqual([[{ maxPlayers: 2 }, { maxPlayers: 1 }, true]]);

  await server.unload('shop');
  await load('other', (plugin) =>
    plugin.config(schema, { file: 'shop.conf', onChange: (next) => witnessed.push(next) }),
  );
  for (const count of [1, 2]) {
    edit(`max-players = ${count + 2}`);
    await waitFor(() => witnessed.length === count);
  }
  expect(Math.max(...(validated as number[]))).toBe(2);
});

test('assets are listed, read and copied out, inside a tick', async () => {
  const dir = folderWith();
  const { server, load, until, failure, plugin: bare } = await testServer({ dir });
  const { assets } = await load('shop', undefined, { assets: assetsFolder() });
  expect(await until(assets.list())).toEqual(['default.conf', 'lang/en.txt']);
  expect(await until(assets.readText('lang/en.txt').then((text) => [text, server.inTick]))).toEqual(['Hello', true]);
  expect((await ConfigLoader.for(assets.url('default.conf')).load()).toJSON()).toEqual({ 'max-players': 20 });

  const copy = join(dir, 'config/shop/lang/en.txt');
  expect(await until(assets.copyTo('lang/en.txt'))).toBe(true);
  writeFileSync(copy, 'mine');
  expect([await until(assets.copyTo('lang/en.txt')), readFileSync(copy, 'utf8')]).toEqual([false, 'mine']);
  await until(assets.copyTo('lang/en.txt', copy, { overwrite: true }));
  expect([readFileSync(copy, 'utf8'), readdirSync(join(copy, '..'))]).toEqual(['\ufeffHello', ['en.txt']]);

  expect((await failure(assets.readBytes('lang/em.txt'))).message).toMatch(/Did you mean 'lang\/en.txt'/);
  expect((await failure(assets.readBytes('../other'))).message).toMatch(/out of the assets folder/);
  expect((await failure(bare.assets.readText('a'))).message).toMatch(/has no assets/);
});
