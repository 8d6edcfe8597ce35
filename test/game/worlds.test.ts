import { OffTickError, Rotation, Vector3 } from 'tickwright';
import { expect, test } from 'vitest';
import { commandServer } from '../command/support.js';

async function worldServer() {
  const kit = await commandServer();
  const { worlds } = kit.server;
  const alex = await kit.join('Alex');
  const nether = await kit.inTick(() => worlds.create('nether'));
  const dog = await kit.inTick(() =>
    nether.spawn('pets:dog', { name: 'Rex', tags: ['tame'], position: new Vector3(1, 2, 3) }),
  );
  return { ...kit, worlds, alex, nether, dog };
}

test('every write outside a tick throws and changes nothing, and the same write works inside one', async () => {
  const { worlds, alex, nether, dog, inTick } = await worldServer();
  const state = () => [
    worlds.all().map((world) => [world.name, world.entities().map((one) => [one.snapshot(), one.isAlive])]),
  ];
  const writes = [
    () => alex.teleport(nether.location(0, 1, 0)),
    () => alex.setGameMode('creative'),
    () => alex.setLevel(3),
    () => alex.setRotation(Rotation.of({ yaw: 90 })),
    () => dog.addTag('wet'),
    () => dog.removeTag('tame'),
    () => dog.setName('Max'),
    () => dog.setAlive(false),
    () => dog.despawn(),
    () => nether.spawn('zombie'),
    () => worlds.create('end'),
    () => worlds.remove(nether),
    () => alex.kick(),
  ];
  for (const write of writes) {
    const before = state();
    expect(write).toThrow(OffTickError);
    expect(state()).toEqual(before);
    await inTick(write);
    expect(state()).not.toEqual(before);
  }
});

test('after a foreign await, the error says how to get back in, and that works', async () => {
  const { plugin, alex, inTick } = await worldServer();
  await inTick(async () => {
    await new Promise(setImmediate);
    expect(() => alex.setLevel(1)).toThrow(/player\.setLevel\(\).*resume/s);
    await plugin.sync.resume(new Promise(setImmediate));
    alex.setLevel(2);
  });
  expect(alex.level).toBe(2);
});

test('a teleport moves an entity between worlds, and a snapshot is plain data', async () => {
  const { worlds, nether, dog, inTick } = await worldServer();
  await inTick(() => dog.teleport(worlds.default.location(4, 5, 6), Rotation.of({ yaw: 90, pitch: 10 })));
  expect([nether.entities().length, worlds.entity(dog.uuid) === dog]).toEqual([0, true]);
  expect(dog.snapshot()).toMatchObject({
    type: 'pets:dog',
    name: 'Rex',
    tags: ['tame'],
    location: { world: 'world', x: 4, y: 5, z: 6 },
    rotation: { yaw: 90, pitch: 10 },
  });
});

test('removing a world despawns its entities, rescues its players and closes it', async () => {
  const { worlds, alex, nether, dog, inTick } = await worldServer();
  await inTick(() => {
    alex.teleport(nether.location(9, 9, 9));
    worlds.remove(nether);
    expect(() => alex.teleport(nether.location(0, 0, 0))).toThrow('has been removed');
    expect(() => worlds.remove(worlds.default)).toThrow('cannot be removed');
  });
  expect([dog.isSpawned, String(alex.location), worlds.get('nether')]).toEqual([false, 'world (0, 0, 0)', undefined]);
});

test('a plugin can have its entities despawned at unload', async () => {
  const { plugin, server, dog, errors } = await worldServer();
  plugin.own(() => dog.despawn());
  await server.unload('demo');
  expect([dog.isSpawned, errors()]).toEqual([false, []]);
});

test('bad input is refused', async () => {
  const { alex, nether, dog, inTick } = await worldServer();
  await inTick(() => {
    expect(() => nether.location(NaN, 0, 0)).toThrow('three finite numbers');
    expect(() => nether.spawn('player')).toThrow('players.connect()');
    expect(() => nether.spawn('Zombie King')).toThrow('lower-case letters');
    expect(() => nether.spawn('cat', { uuid: alex.uuid })).toThrow('already an entity');
    expect(() => dog.teleport({ x: 0, y: 0, z: 0 })).toThrow('takes a Location');
    expect(() => alex.despawn()).toThrow('player.kick');
  });
  expect(nether.entities()).toHaveLength(1);
});
