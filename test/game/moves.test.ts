import { Rotation } from 'tickwright';
import { expect, test } from 'vitest';
import { testServer } from '../support/server.js';

async function world() {
  const kit = await testServer();
  const alex = await kit.server.players.connect({ name: 'Alex' });
  const inTick = (work) => kit.until(kit.plugin.sync.submit(work));
  const at = (x) => kit.server.worlds.default.location(x, 0, 0);
  return { ...kit, alex, inTick, at, nether: await inTick(() => kit.server.worlds.create('nether')) };
}

test('a listener hears of teleports and moves before they happen, and not of turning on the spot', async () => {
  const { plugin, alex, inTick, at } = await world();
  const heard = [];
  plugin.on('entityMove', ({ entity, player, cause, from, to }) =>
    heard.push([entity.name, player?.name, cause, from.x, to.x, entity.location.x]),
  );
  await inTick(() => {
    expect([alex.tryTeleport(at(1)), alex.move(at(2)), alex.move(at(2), Rotation.of({ yaw: 90 }))]).not.toContain(
      false,
    );
    alex.world.spawn('dog').move(at(3));
  });
  expect(heard).toEqual([
    ['Alex', 'Alex', 'teleport', 0, 1, 0],
    ['Alex', 'Alex', 'move', 1, 2, 1],
    ['dog', undefined, 'move', 0, 3, 0],
  ]);
  expect(alex.rotation.yaw).toBe(90);
});

test('a veto changes nothing, and a removed world still gives its players up', async () => {
  const { server, plugin, alex, inTick, at, nether } = await world();
  await inTick(() => alex.teleport(nether.location(1, 0, 0)));
  plugin.on('entityMove', ({ cancel }) => cancel());
  expect(await inTick(() => alex.tryTeleport(at(5), Rotation.of({ yaw: 90 })))).toBe(false);
  expect([alex.location.x, alex.rotation.yaw, nether.players(), at(0).world.players()]).toEqual([1, 0, [alex], []]);
  await inTick(() => server.worlds.remove(nether));
  expect(server.worlds.default.players()).toEqual([alex]);
});

test('a listener may send it elsewhere, and a wrong place is its own error', async () => {
  const { plugin, alex, inTick, at, nether, errors } = await world();
  plugin.on('entityMove', (event) => (event.to = nether.location(9, 0, 0)));
  plugin.on('entityMove', (event) => (event.to = { x: 1 }));
  expect(await inTick(() => alex.move(at(1)))).toBe(true);
  expect([String(alex.location), nether.players()]).toEqual([String(nether.location(9, 0, 0)), [alex]]);
  expect(errors()).toMatchObject([{ plugin: 'demo', err: { message: expect.stringContaining('takes a Location') } }]);
});

test.for([
  ['teleports it', ({ alex, at }) => alex.teleport(at(7)), 7],
  ['kicks it', ({ alex }) => alex.kick(), 0],
  ['removes the world that it is going to', ({ server, nether }) => server.worlds.remove(nether), 0],
])('a move is off when a listener %s', async ([, interfere, x]) => {
  const kit = await world();
  const { plugin, alex, inTick, nether, errors } = kit;
  plugin.on('entityMove', ({ to }) => to.world === nether && interfere(kit));
  expect(await inTick(() => alex.tryTeleport(nether.location(1, 0, 0)))).toBe(false);
  expect([alex.world.name, alex.location.x, nether.entities(), errors()]).toEqual(['world', x, [], []]);
});

test('a listener that always teleports is stopped at the limit of nested events', async () => {
  const { plugin, alex, inTick, at, errors } = await world();
  plugin.on('entityMove', ({ entity, to }) => entity.teleport(at(to.x + 1)));
  await inTick(() => alex.move(at(1)));
  expect(errors().map(({ err }) => err.message)).toEqual([expect.stringContaining('nested 64 deep at "entityMove"')]);
});
