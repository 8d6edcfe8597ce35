import { createTestServer, type FakePlayer, type TestServer } from 'tickwright/testing';
import { expect, test, type TestContext } from 'vitest';
import { buildMaze, findPath } from './jobs.js';
import { beside, DIRECTIONS, floorOf, indexOf, isFloor } from './maze.js';

const plugins = ['gate', 'economy', 'arena'].map((id) => new URL(`../${id}/index.ts`, import.meta.url));
const CORRIDOR = ['############', '#..........#', '############'];

function corridor(t: TestContext, settings = {}) {
  const arena = { port: 0, bots: 0, countdownSeconds: 1, roundSeconds: 3, resultsSeconds: 1, ...settings };
  return createTestServer(t, { plugins, config: { arena }, stubs: { buildMaze: () => CORRIDOR } });
}

async function joinAt(kit: TestServer, name: string, x: number) {
  const joined = await kit.join(name);
  await kit.inTick(() => joined.player.teleport(joined.player.world.location(x, 0, 1)));
  return joined;
}

/** The number in the first message that matches, once there is one. */
async function told(kit: TestServer, { messages }: FakePlayer, pattern: RegExp): Promise<number> {
  await kit.until(() => pattern.test(messages.join('\n')));
  return Number(pattern.exec(messages.join('\n'))?.[1]);
}

test('counts down, plays a round, pays the winner and keeps their record', async (t) => {
  const kit = await corridor(t);
  const alex = await joinAt(kit, 'Alex', 1);
  await alex.run('/go right');
  await kit.step(19);
  expect(alex.player.location.x).toBe(1);

  const haul = await told(kit, alex, /Alex wins with (\d+)/);
  expect(alex.player.location.x).toBe(10);
  expect(haul).toBeGreaterThanOrEqual(8);
  expect(await alex.run('/balance')).toEqual([`Alex has ${20 + haul + 25} coins.`]);
  await alex.disconnect();
  expect(await kit.run('stats Alex')).toEqual([`Alex: won 1 of 1, best haul ${haul}, steals 0.`]);
});

test('a dash robs a rival, and a reload pays everyone what they have gathered', async (t) => {
  const kit = await corridor(t, { roundSeconds: 60 });
  const [alex, sam] = [await joinAt(kit, 'Alex', 1), await joinAt(kit, 'Sam', 7)];
  await alex.run('/go right');
  await kit.until(() => alex.player.location.x === 10);
  await sam.run('/go right');
  await sam.run('/go dash');
  await kit.step(5);

  await kit.server.reload('arena');
  expect(await told(kit, sam, /You bank (\d+)/)).toBeGreaterThanOrEqual(2);
  expect((await sam.run('/stats'))[0]).toMatch(/steals 1\./);
});

test('boots cost coins, and make a runner faster', async (t) => {
  const kit = await corridor(t);
  const [alex, sam] = [await joinAt(kit, 'Alex', 1), await joinAt(kit, 'Sam', 1)];
  await sam.run('/pay Alex 10');
  expect(await sam.run('/boots')).toEqual(['Boots cost 15.']);
  expect(await alex.run('/boots')).toEqual(['You buy boots for 15 coins.']);
  expect(await alex.run('/boots')).toEqual(['You are wearing them.']);

  for (const each of [alex, sam]) await each.run('/go right');
  await kit.until(() => alex.player.location.x === 10);
  expect(sam.player.location.x).toBeLessThan(10);
});

test('a bot finds coins, by paths from a worker', async (t) => {
  const kit = await corridor(t, { bots: 1 });
  const alex = await kit.join('Alex');

  expect(await told(kit, alex, /Magpie wins with (\d+)/)).toBeGreaterThanOrEqual(4);
});

test('a path goes round walls, and prefers a gem to a nearer coin', () => {
  const maze = ['#####', '#.#.#', '#...#', '#.###'];
  const loot = new Uint8Array(20);
  loot[indexOf(maze, { x: 1, z: 3 })] = 1;
  loot[indexOf(maze, { x: 3, z: 1 })] = 5;

  expect(findPath(maze, loot, { x: 1, z: 1 })).toEqual(['down', 'right', 'right', 'up']);
});

test('a maze is all of one piece, and has no dead end', () => {
  const maze = buildMaze();
  const floor = floorOf(maze);
  const reached = new Map(floor.slice(0, 1).map((cell) => [indexOf(maze, cell), cell]));
  for (const cell of reached.values()) {
    const exits = DIRECTIONS.map((way) => beside(cell, way)).filter((next) => isFloor(maze, next));
    expect(exits.length, maze.join('\n')).toBeGreaterThan(1);
    for (const next of exits) reached.set(indexOf(maze, next), next);
  }
  expect(reached.size).toBe(floor.length);
});
