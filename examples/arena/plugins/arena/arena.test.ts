import { createTestServer, type FakePlayer, type TestServer } from 'tickwright/testing';
import { expect, test, type TestContext } from 'vitest';
import { findPath } from './bots.js';
import { randomMaze } from './maze-builder.js';
import { beside, DIRECTIONS, floorOf, indexOf, isFloor } from './maze.js';
import type { RunnerState } from './state.js';

const plugins = ['gate', 'economy', 'arena'].map((id) => new URL(`../${id}/index.ts`, import.meta.url));

/** An arena whose maze is one corridor. */
function corridor(t: TestContext, { length = 10, ...settings }: Record<string, number> = {}) {
  const arena = { bots: 0, queueSeconds: 0, countdownSeconds: 1, roundSeconds: 3, resultsSeconds: 1, ...settings };
  const maze = ['#'.repeat(length + 2), `#${'.'.repeat(length)}#`, '#'.repeat(length + 2)];
  return createTestServer(t, { plugins, config: { arena }, stubs: { buildMaze: () => maze } });
}

/** The runners of a player's latest round, as their page has them. */
function runnersSeenBy({ match }: FakePlayer): RunnerState[] {
  const state = match?.state as { runners: Map<string, RunnerState> } | undefined;
  return [...(state?.runners.values() ?? [])];
}

const runnerOf = (player: FakePlayer) => runnersSeenBy(player).find(({ uuid }) => uuid === player.uuid);

async function seat(kit: TestServer, name: string) {
  const player = await kit.join(name);
  await kit.until(() => runnerOf(player));
  return player;
}

/** Runs to both ends of the corridor, until the player holds something. */
async function gather(kit: TestServer, player: FakePlayer) {
  for (let turn = 0; runnerOf(player)!.haul === 0; turn++) {
    player.match!.send('move', turn % 2 === 0 ? 'left' : 'right');
    await kit.step(10);
  }
}

/** The number in the first message that matches, once there is one. */
async function told(kit: TestServer, { messages }: FakePlayer, pattern: RegExp): Promise<number> {
  await kit.until(() => pattern.test(messages.join('\n')));
  return Number(pattern.exec(messages.join('\n'))?.[1]);
}

test('counts down, plays a round, pays the winner, keeps their record and deals them in again', async (t) => {
  const kit = await corridor(t);
  const alex = await seat(kit, 'Alex');
  const start = runnerOf(alex)!.x;
  await alex.run(start > 5 ? '/go left' : '/go right');
  await kit.step(15);
  expect(runnerOf(alex)!.x).toBe(start);

  const haul = await told(kit, alex, /Alex wins with (\d+)/);
  expect(haul).toBeGreaterThanOrEqual(5);
  expect(await alex.run('/balance')).toEqual([`Alex has ${20 + haul + 25} coins.`]);
  expect(await kit.run('stats Alex')).toEqual([`Alex: won 1 of 1, best haul ${haul}, steals 0.`]);
  expect(alex.match?.endReason).toBeDefined();
  await kit.until(() => alex.match?.endReason === undefined);
});

test('the queue waits for company, and runs several rounds at once', async (t) => {
  const kit = await corridor(t, { seats: 2, queueSeconds: 2, roundSeconds: 60 });
  const players = [await kit.join('Alex'), await kit.join('Bea'), await kit.join('Cy')];
  await kit.step(30);
  expect(players.map((player) => runnersSeenBy(player).length)).toEqual([2, 2, 0]);
  expect(players[2]!.packets.at(-1)?.payload).toMatchObject({ queue: { waiting: 1, seats: 2, rounds: 1 } });

  await kit.until(() => runnerOf(players[2]!));
  const late = await seat(kit, 'Dee');
  expect(runnersSeenBy(late).map(({ name }) => name)).toEqual(['Cy', 'Dee']);
});

test('a dash robs a rival, and a reload pays everyone what they have gathered', async (t) => {
  const kit = await corridor(t, { length: 2, roundSeconds: 60 });
  const [alex, sam] = [await seat(kit, 'Alex'), await seat(kit, 'Sam')];
  await gather(kit, alex);
  await sam.run('/go dash');
  await kit.step(3);

  await kit.server.reload('arena');
  expect(await told(kit, sam, /You bank (\d+)/)).toBeGreaterThanOrEqual(1);
  expect((await sam.run('/stats'))[0]).toMatch(/steals 1\./);
  expect(sam.match?.endReason).toBeDefined();
  await kit.until(() => sam.match?.endReason === undefined);
});

test('a runner whose link is down stands still, and cannot be robbed', async (t) => {
  const kit = await corridor(t, { length: 2, roundSeconds: 60 });
  const [alex, sam] = [await seat(kit, 'Alex'), await seat(kit, 'Sam')];
  await gather(kit, alex);
  const { haul } = runnerOf(alex)!;
  alex.drop();
  await sam.run('/go dash');
  await kit.step(10);
  alex.resume();
  await kit.step(1);

  expect(runnerOf(sam)!.charge).toBeLessThan(100);
  expect(runnerOf(alex)).toMatchObject({ haul, isAway: false, isStunned: false });
});

test('those who leave and those who are there at a stop keep their hauls, and unused boots are refunded', async (t) => {
  const kit = await corridor(t, { roundSeconds: 600, winnersBonus: 0 });
  const [alex, sam] = [await seat(kit, 'Alex'), await seat(kit, 'Sam')];
  await sam.run('/boots');
  for (const player of [alex, sam]) await gather(kit, player);
  await kit.step(40);
  const [alexHaul, samHaul] = [alex, sam].map((player) => runnerOf(player)!.haul);
  await alex.disconnect();
  expect(await told(kit, sam, /Alex has left with (\d+)/)).toBe(alexHaul);
  await kit.restart();

  expect(await kit.run('balance Alex')).toEqual([`Alex has ${20 + alexHaul!} coins.`]);
  expect(await kit.run('balance Sam')).toEqual([`Sam has ${20 + samHaul!} coins.`]);
});

test('boots cost coins, and make a runner faster', async (t) => {
  const kit = await corridor(t, { length: 200, roundSeconds: 60 });
  const players = [await seat(kit, 'Alex'), await seat(kit, 'Sam')] as const;
  const [alex, sam] = players;
  await sam.run('/pay Alex 10');
  expect(await sam.run('/boots')).toEqual(['Boots cost 15, and you have 10.']);
  expect(await alex.run('/boots')).toEqual(['You buy boots for 15 coins.']);
  expect(await alex.run('/boots')).toEqual(['You are wearing them.']);

  for (const each of players) await each.run(runnerOf(each)!.x > 100 ? '/go left' : '/go right');
  await kit.step(25);
  const before = players.map((each) => runnerOf(each)!.x);
  await kit.step(24);
  expect(players.map((each, index) => Math.abs(runnerOf(each)!.x - before[index]!))).toEqual([10, 8]);
});

test('a bot finds coins, and nobody may take its name', async (t) => {
  const kit = await corridor(t, { bots: 1 });
  const alex = await kit.join('Alex');

  expect(await told(kit, alex, /Magpie wins with (\d+)/)).toBeGreaterThanOrEqual(4);
  await expect(kit.join('magpie')).rejects.toThrow('Magpie is the name of a bot');
});

test('a path goes round walls, and prefers a gem to a nearer coin', () => {
  const maze = ['#####', '#.#.#', '#...#', '#.###'];
  const loot = new Uint8Array(20);
  loot[indexOf(maze, { x: 1, z: 3 })] = 1;
  loot[indexOf(maze, { x: 3, z: 1 })] = 5;

  expect(findPath(maze, loot, { x: 1, z: 1 })).toEqual(['down', 'right', 'right', 'up']);
});

test('a maze is all of one piece, and has no dead end', () => {
  const maze = randomMaze();
  const floor = floorOf(maze);
  const reached = new Map(floor.slice(0, 1).map((cell) => [indexOf(maze, cell), cell]));
  for (const cell of reached.values()) {
    const exits = DIRECTIONS.map((way) => beside(cell, way)).filter((next) => isFloor(maze, next));
    expect(exits.length, maze.join('\n')).toBeGreaterThan(1);
    for (const next of exits) reached.set(indexOf(maze, next), next);
  }
  expect(reached.size).toBe(floor.length);
});
