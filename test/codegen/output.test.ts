import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DataContainer, DataManager, DataTranslators, Text, Vector3 } from 'tickwright';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runNode, tickwright } from '../support/program.js';
import { testServer } from '../support/server.js';

const project = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const ID = '069a79f4-44e9-4726-a5be-fca90e38aaf5';

const BADGE = `import { DataContainer, type DataView } from 'tickwright';
export class Badge {
  static readonly NONE = new Badge('none');
  constructor(readonly label: string) {}
  toContainer() { return DataContainer.from({ label: this.label }); }
  static fromContainer(view: DataView) { return new Badge(view.getString('label') ?? ''); }
}`;

const USAGE = `import type { Player, Text } from 'tickwright';
import { ProfileData } from './org/example/homes/ProfileData.js';
import { ProfileKeys } from './org/example/homes/ProfileKeys.js';
export function use(player: Player) {
  const name: string | undefined = player.get(ProfileKeys.HOMES)?.get('id')?.name;
  const title: Text | undefined = player.get(ProfileKeys.TITLE);
  player.offer(ProfileKeys.TITLE, title!.color('gold'));
  // @ts-expect-error
  player.offer(ProfileKeys.LIMIT, 'five');
  // @ts-expect-error
  new ProfileData().asImmutable().items.push('a');
  return [name, new ProfileData().fill(player).applyTo(player).every((result) => result.successful)];
}`;

const COMPILER_OPTIONS = {
  target: 'ES2023',
  module: 'NodeNext',
  types: ['node'],
  outDir: 'dist',
  ...Object.fromEntries(
    'strict noUnusedLocals exactOptionalPropertyTypes verbatimModuleSyntax declaration skipLibCheck'
      .split(' ')
      .map((flag) => [flag, true]),
  ),
};

const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'tickwright-test-')));
let generated, compiled, output;

beforeAll(async () => {
  cpSync(project('test/codegen/fixtures'), cwd, { recursive: true });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(project(''), join(cwd, 'node_modules/tickwright'));
  for (const name of ['zod', '@types']) symlinkSync(project(`node_modules/${name}`), join(cwd, 'node_modules', name));
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions: COMPILER_OPTIONS }));
  writeFileSync(join(cwd, 'badge.ts'), BADGE);
  writeFileSync(join(cwd, 'tier.ts'), 'export enum Tier { BRONZE, GOLD }');
  writeFileSync(join(cwd, 'usage.ts'), USAGE);
  generated = await tickwright(['generate', 'ProfileData.conf', 'home.conf', 'GuildData.conf'], { cwd });
  compiled = await runNode([project('node_modules/typescript/bin/tsc')], { cwd });
  output = {};
  for (const name of [
    'Home',
    'GuildData',
    'GuildKeys',
    'tier',
    'badge',
    'org/example/homes/ProfileData',
    'org/example/homes/ProfileKeys',
  ]) {
    Object.assign(output, await import(join(cwd, 'dist', `${name}.js`)));
  }
});
afterAll(() => rmSync(cwd, { recursive: true, force: true }));

function filledProfile() {
  const { ProfileData, Home, Badge } = output;
  const home = new Home({ name: 'Base', position: new Vector3(1.5, 2, 3), annexes: [new Home({ name: 'Shed' })] });
  return new ProfileData({
    banned: true,
    nickname: undefined,
    partnerId: ID,
    lastSeen: new Date(1e12),
    score: 10n ** 30n,
    title: Text.of('Sir').color('gold'),
    skin: new Uint8Array([0, 200]),
    tags: new Set(['a.b']),
    homes: new Map([[ID, home]]),
    badges: new Map([[-3, [new Badge('first')]]]),
    spawn: home.copy(),
    storage: DataContainer.create().setByte('slots', 9),
  });
}

test('the output type-checks strictly, and the one opaque type gets a note', () => {
  expect(generated.stderr).toMatch(/^Note: ProfileData\.conf:\d+.*Inventory is held as a DataContainer.*\n$/);
  expect(compiled).toEqual({ code: 0, stdout: '', stderr: '' });
});

test('defaults come from HOCON values and Java expressions', () => {
  expect(new output.ProfileData()).toMatchObject({
    banned: false,
    rank: 3,
    radius: 32767,
    maxHomes: 5,
    seed: 9007199254740993n,
    speed: 0.1,
    initial: 'x',
    default: "it's \\ `${text}`",
    nickname: 'Anon',
    partnerId: undefined,
    combo: undefined,
    cooldown: 90_000,
    score: 10n,
    debt: '1.50',
    color: 0xff8800,
    title: Text.of('Hi'),
    grid: [[1, 2], []],
    items: ['minecraft:stone'],
    odds: new Map([[7n, new Map([[true, 0.5]])]]),
  });
  expect(new output.Home().getPosition()).toEqual(new Vector3(0, 64, 0.5));
});

test.each(Object.entries(DataTranslators))('every stored field comes back through %s', (_, format) => {
  const manager = new DataManager();
  manager.registerBuilder(output.ProfileData, new output.ProfileDataBuilder());
  const view = format.toContainer(format.fromView(filledProfile().setCombo(4).toContainer()));
  expect(manager.deserialize(output.ProfileData, view)).toStrictEqual(filledProfile());
  expect([view.getInt('ContentVersion'), view.getInt('Limits.Homes'), view.typeOf('Rank')]).toEqual([2, 5, 'byte']);
});

test('copies and the immutable form share nothing with their source', () => {
  const source = filledProfile().setCombo(4);
  const [copy, frozen] = [source.copy(), source.asImmutable()];
  for (const data of [source, frozen, frozen.asMutable()]) {
    data.homes.get(ID).annexes.pop();
    data.getLastSeen().setTime(0);
    data.storage.remove('slots');
  }
  expect(() => (frozen.rank = 1)).toThrow(TypeError);
  expect(copy).toStrictEqual(filledProfile().setCombo(4));
  expect(frozen.with({ rank: 9 }).asMutable()).toStrictEqual(copy.setRank(9));
});

test('a player holds every field under its key', async () => {
  const { ProfileData, ProfileDataBuilder, ProfileDataRegistration, ProfileKeys } = output;
  const { server, plugin, until } = await testServer();
  plugin.registerData(ProfileDataRegistration);
  const player = await server.players.connect({ name: 'Alex' });
  const inTick = (work) => until(plugin.sync.submit(work));

  const results = await inTick(() => filledProfile().setCombo(4).applyTo(player));
  expect(results.filter((result) => !result.successful)).toEqual([]);
  expect(new ProfileDataBuilder().createFrom(player)).toStrictEqual(filledProfile().setCombo(4).setNickname('Anon'));
  expect(Object.keys(player.snapshot().data)).not.toContain('homes:combo');

  player.get(ProfileKeys.HOMES).get(ID).name = 'Changed';
  expect(player.get(ProfileKeys.HOMES).get(ID).name).toBe('Base');
  expect(ProfileKeys.HOMES.valueIn(player.snapshot())).toStrictEqual(filledProfile().homes);
  expect((await inTick(() => player.offer(ProfileKeys.RANK, 200))).successful).toBe(false);
  expect((await inTick(() => player.offer(ProfileKeys.TITLE, 'Sir'))).successful).toBe(false);

  await inTick(() => new ProfileData().applyTo(player));
  expect(new ProfileData().fill(player)).toStrictEqual(new ProfileData());
});

test('catalog types, enums, constants and locations have the values that their spec means', async () => {
  const { GuildData, GuildKeys, GuildDataRegistration, Tier, Badge } = output;
  const guild = new GuildData();
  expect({ ...guild, extra: guild.extra.keys() }).toEqual({
    tool: 'minecraft:iron',
    skull: '',
    hinge: 'minecraft:left',
    rank: 'GUEST',
    voters: ['GUEST', 'OWNER'],
    perks: new Set(),
    tier: Tier.GOLD,
    earned: [Tier.BRONZE],
    badge: Badge.NONE,
    extra: [],
    limit: 2 ** 31 - 1,
    hall: undefined,
    gates: [{ world: 'lobby', x: 0.5, y: 64, z: -1 }],
  });
  const { server, plugin, until } = await testServer();
  plugin.registerData(GuildDataRegistration);
  const player = await server.players.connect({ name: 'Alex' });
  guild.setHall(player.location.toJSON());
  const stored = DataTranslators.NBT.toContainer(DataTranslators.NBT.fromView(guild.toContainer()));
  expect([stored.getString('Tier'), GuildData.fromContainer(stored)]).toEqual(['GOLD', guild]);
  const results = await until(plugin.sync.submit(() => guild.applyTo(player)));
  expect(results.filter(({ successful }) => !successful)).toEqual([]);
  expect([player.get(GuildKeys.HALL), player.get(GuildKeys.TIER)]).toEqual([guild.hall, Tier.GOLD]);
});
