import { Parameter, Vector3 } from 'tickwright';
import { expect, test } from 'vitest';
import { commandServer } from './support.js';

async function populated() {
  const kit = await commandServer();
  const { worlds } = kit.server;
  const [alex, sam, kim] = [
    await kit.join('Alex', 'tickwright.selector'),
    await kit.join('Sam'),
    await kit.join('Kim'),
  ];
  await kit.inTick(() => {
    sam.teleport(worlds.default.location(5, 0, 0));
    sam.setAlive(false);
    sam.setGameMode('creative');
    sam.setLevel(7);
    kim.teleport(worlds.create('nether').location(1, 0, 0));
    worlds.default.spawn('zombie', { name: 'Big Z', position: new Vector3(2, 0, 0), tags: ['boss', 'slow'] });
    worlds.default.spawn('pets:dog', { name: 'Rex', position: new Vector3(0, 3.5, 0), tags: ['slow'] });
  });
  return { ...kit, alex, sam, entities: kit.parser(Parameter.entity(), alex) };
}

test('selectors filter, then sort, then limit', async () => {
  const { entities } = await populated();
  const expected = {
    '@a': 'Alex,Sam,Kim',
    '@p': 'Alex',
    '@p[name=!Alex]': 'Sam',
    '@e': 'Alex,Big Z,Rex,Kim',
    '@s': 'Alex',
    '@s[tag=boss]': '',
    '@n[type=!player]': 'Big Z',
    '@e[ tag = slow , tag=!boss , ]': 'Rex',
    '@e[]': 'Alex,Big Z,Rex,Kim',
    '@e[tag=]': 'Alex,Kim',
    '@e[tag=!]': 'Big Z,Rex',
    '@e[type=!player,sort=furthest,limit=1]': 'Rex',
    '@a[sort=furthest]': 'Kim,Sam,Alex',
    '@p[limit=2]': 'Alex,Sam',
    '@a[distance=..5]': 'Alex,Sam',
    '@e[distance=2..]': 'Big Z,Rex',
    '@e[distance=2..3]': 'Big Z',
    '@a[distance=5]': 'Sam',
    '@p[x=6]': 'Sam',
    '@e[dy=3]': 'Alex,Rex',
    '@e[x=3,dx=-1]': 'Big Z',
    '@e[dy=2]': 'Alex',
    '@e[name="Big Z"]': 'Big Z',
    '@a[name=!Alex,name=!sam]': 'Kim',
    '@e[type=minecraft:zombie]': 'Big Z',
    '@e[type=pets:dog]': 'Rex',
    '@a[gamemode=creative]': 'Sam',
    '@e[gamemode=!creative]': 'Alex,Kim',
    '@a[level=5..]': 'Sam',
  };
  for (const [selector, names] of Object.entries(expected))
    expect(String(await entities(selector)), selector).toBe(names);
});

test('@r picks any one player', async () => {
  const { entities } = await populated();
  const picked = new Set();
  for (let count = 0; count < 100; count++) picked.add(String(await entities('@r')));
  expect(picked).toEqual(new Set(['Alex', 'Sam', 'Kim']));
});

test('a malformed selector is a parse error', async () => {
  const { entities, errors } = await populated();
  const refused = `@x @ @ab @e[foo=1] @e[limit=1 @e[limit] @e[,] @e[limit=0] @e[limit=1.5] @e[limit=1,limit=2] @s[limit=1]
    @s[sort=nearest] @e[sort=best] @e[distance=-1..] @e[distance=5..2] @e[distance=..] @e[distance=!1] @a[type=zombie]
    @e[name=a,name=b] @e[name=!a,name=b] @e[type=a,type=!b] @e[gamemode=god] @e[x=a] @e[x=1e999] @e[constructor=1]`;
  for (const text of refused.split(/\s+/)) expect((await entities(text)).reason, text).toBe('invalidArgument');
  expect((await entities('@e[limt=1]')).message).toContain("Did you mean 'limit'?");
  expect(errors()).toEqual([]);
});

test('selectors need their permission', async () => {
  const { entities, sam } = await populated();
  expect((await entities('@s', sam)).rule).toBe('you may not use selectors');
  expect(String(await entities('Alex', sam))).toBe('Alex');
});

test('a selector is refused by its form, and no match is an error only where one is needed', async () => {
  const { parser, alex, admin } = await populated();
  const [one, many] = [parser(Parameter.onePlayer(), alex), parser(Parameter.player(), alex)];
  expect((await one('@a[name=Sam]')).rule).toContain('can match many');
  expect((await many('@e[name=Alex]')).rule).toContain('other entities');
  expect([String(await one('@a[limit=1]')), String(await many('@e[type=player]'))]).toEqual(['Alex', 'Alex,Kim']);
  expect((await one('@p[tag=none]')).rule).toContain('matches none');
  expect([await many('@a[tag=none]'), await many('@s', admin)]).toEqual([[], []]);
});

test('an entity can be named by its UUID, but is not a player', async () => {
  const { entities, parser, server } = await populated();
  const zombie = server.worlds.default.entities().find(({ type }) => type === 'zombie');
  expect((await entities(zombie.uuid))[0]).toBe(zombie);
  expect((await parser(Parameter.player())(zombie.uuid)).reason).toBe('invalidArgument');
});

test('a line has a limit on its selectors', async () => {
  const parse = (await populated()).parser(Parameter.entity().repeated());
  expect(await parse('@e '.repeat(64))).toHaveLength(64);
  expect((await parse('@e '.repeat(65))).rule).toContain('at most 64 selectors');
});

test("in a crowded world, a line's selectors share a limit on their work, which a few never meet", async () => {
  const { server, parser, inTick } = await commandServer();
  await inTick(() => Array.from({ length: 10_000 }, () => server.worlds.default.spawn('zombie')));
  const parse = parser(Parameter.entity().repeated());
  const selector = `@e[${'tag=!x,'.repeat(15)}limit=1] `;
  expect(await parse(selector.repeat(4))).toHaveLength(4);
  expect((await parse(selector.repeat(10))).rule).toBe('the line has too many selectors for this many entities');
});
