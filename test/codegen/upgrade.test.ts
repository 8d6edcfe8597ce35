// Version 0.1.0 generated Camp-0.1.0.ts.txt from Camp.conf, and that code stored the other samples.
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { DataContainer, InvalidDataError } from 'tickwright';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';
import { testServer } from '../support/server.js';

const project = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const sample = (name: string) => readFileSync(project(`test/codegen/samples/${name}`));
const at = (x: number) => ({ world: 'w', x, y: 2.5, z: -3 });
const SPEC = sample('Camp.conf').toString();
const CARRIED = { coins: 7, home: at(1), trail: [at(3), at(4)], warps: new Map([['shop', at(5)]]) };

async function regenerated(spec = SPEC) {
  const cwd = folderWith({
    'Camp.conf': spec,
    'Camp.ts': sample('Camp-0.1.0.ts.txt'),
    'data/server.db': sample('camp-0.1.0.db'),
  });
  const { stderr } = await tickwright(['generate', 'Camp.conf'], { cwd });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(project(''), join(cwd, 'node_modules/tickwright'));
  symlinkSync(project('node_modules/zod'), join(cwd, 'node_modules/zod'));
  const stdin = { contents: "export * from './Camp.js'; export * from './CampKeys.js';", resolveDir: cwd };
  const outfile = join(cwd, 'camp.mjs');
  buildSync({ stdin, outfile, bundle: true, format: 'esm', packages: 'external' });
  return { cwd, changes: stderr.split('\n').filter((line) => /was a Data/.test(line)), ...(await import(outfile)) };
}

async function joined({ cwd, CampRegistration }) {
  const kit = await testServer({ dir: cwd, storage: join(cwd, 'data/server.db') });
  kit.plugin.registerData(CampRegistration);
  return { ...kit, player: await kit.until(kit.server.players.connect({ name: 'Alex' })) };
}

test('keys read the locations that were stored as containers, and keep what they cannot read', async () => {
  const output = await regenerated();
  const { player, plugin, server, until } = await joined(output);
  expect(new output.Camp().fill(player)).toMatchObject({ ...CARRIED, unset: undefined, odd: undefined });
  expect(output.CampKeys.HOME.valueIn(player.snapshot())).toEqual(at(1));
  await until(plugin.sync.submit(() => player.offer(output.CampKeys.COINS, 8).orThrow()));
  await server.stop();

  const kept = await regenerated(SPEC.replace(/Location|ToolType|Biome/g, 'DataContainer'));
  expect(kept.changes).toEqual([]);
  const camp = new kept.Camp().fill((await joined({ ...kept, cwd: output.cwd })).player);
  expect([camp.coins, camp.odd.toObject(), camp.tool.toObject()]).toEqual([8, { ...at(2), yaw: 90 }, { id: 'iron' }]);
});

test('a key whose location was never set has no value, and takes one', async () => {
  const output = await regenerated();
  const { UNSET } = output.CampKeys;
  const { player, plugin, until, errors } = await joined(output);
  const offer = async (value) => (await until(plugin.sync.submit(() => player.offer(UNSET, value)))).successful;
  expect([player.get(UNSET), UNSET.valueIn(player.snapshot())]).toEqual([undefined, undefined]);
  expect(JSON.stringify(errors())).not.toContain('camps:unset');
  expect([await offer(at(9)), player.get(UNSET)]).toEqual([true, at(9)]);
  expect([await offer(undefined), player.get(UNSET)]).toEqual([false, at(9)]);
});

test('the class reads them too, takes an empty one for none, and never cuts one down', async () => {
  const { Camp, ImmutableCamp } = await regenerated();
  const stored = DataContainer.from(JSON.parse(sample('camp-0.1.0.json').toString())).remove('Tool');
  expect(() => Camp.fromContainer(stored)).toThrow(InvalidDataError);
  stored.remove('Odd');
  expect(Camp.fromContainer(stored)).toMatchObject({ ...CARRIED, unset: undefined });
  expect(ImmutableCamp.fromContainer(stored).asMutable()).toEqual(Camp.fromContainer(stored));
  expect(stored.contains('Unset')).toBe(true);
  expect(() => Camp.fromContainer(stored.remove('Home.z').set('Home.Z', 1))).toThrow(InvalidDataError);
});

test('the command names each field that stops being a container, and says how to keep it', async () => {
  const { cwd, changes } = await regenerated();
  const names = changes.map((line) => /(\w+) was a DataContainer/.exec(line)![1]);
  expect(names).toEqual(['home', 'unset', 'odd', 'trail', 'warps', 'tool', 'biomes']);
  expect(changes[0]).toMatch(/only if it has just world, x, y and z/);
  expect(changes[5]).toMatch(/Camp\.conf:9:.*cannot be read.*write type = DataContainer/);
  expect(changes[6]).toMatch(/DataContainer as the item in its full-type/);
  expect((await tickwright(['generate', 'Camp.conf'], { cwd })).stderr).not.toMatch(/was a DataContainer/);
});
