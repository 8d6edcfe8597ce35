import { Match } from 'tickwright/match';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { GAMES, matchKit, outcomeOf } from './support.js';

test('each input is taken by the next tick, and the result comes inside a main tick, after every event', async () => {
  const { kit, start } = await matchKit();
  const [alex, bea] = [await kit.join('Alex'), await kit.join('Bea')];
  const race = await start({ options: { ticks: 6 } });
  const ending = race.result.then(({ tick }) => [tick, kit.server.inTick, race.heard.hook.length]);
  expect([race.add(alex.player, { team: 'red' }), race.add(alex.player), race.add(bea.player)]).toEqual([
    true,
    true,
    true,
  ]);
  expect(alex.match).toBeUndefined();
  await kit.step();
  expect(alex.match).toMatchObject({ name: 'Race', packets: [{ type: 'welcome', payload: { team: 'red' } }] });
  alex.match.send('move', 1.5);
  alex.match.send('shout', { bytes: Uint8Array.of(1), none: undefined });
  await kit.step();
  expect(bea.match.state.runners.get(alex.uuid).x).toBe(1.5);
  expect(bea.match.packets.at(-1).payload).toStrictEqual({ bytes: Uint8Array.of(1) });
  bea.drop();
  await kit.step();
  expect([alex.match.state.tick, bea.match.state.tick]).toEqual([3, 2]);
  bea.resume();
  await kit.step();
  expect(bea.match.state.tick).toBe(4);
  expect([race.remove(bea.player), race.remove(bea.player), race.players]).toEqual([true, false, [alex.player]]);
  await kit.step(2);
  expect(race.heard.hook).toEqual([
    '0 start',
    '1 join Alex',
    '1 join Bea',
    '3 drop Bea',
    '4 resume Bea',
    '5 leave Bea',
  ]);
  expect(await outcomeOf(ending)).toEqual([6, true, 6]);
  expect([bea.match.endReason, bea.match.packets.at(-1).type]).toEqual(['removed', 'bye']);
  expect([alex.match.endReason, alex.match.state.tick, race.add(alex.player)]).toEqual(['finished', 6, false]);
});

test('a player who quits leaves, cannot be added, and one who is removed can come back in the same tick', async () => {
  const { kit, start } = await matchKit();
  const [alex, bea] = [await kit.join('Alex'), await kit.join('Bea')];
  const race = await start();
  for (const { player } of [alex, bea]) race.add(player);
  await kit.step();
  const before = bea.match;
  await alex.disconnect();
  race.remove(bea.player);
  bea.drop();
  expect([race.add(alex.player), race.add(bea.player)]).toEqual([false, true]);
  await kit.step();
  expect(race.heard.hook.slice(3)).toEqual(['2 leave Alex', '2 leave Bea', '2 join Bea', '2 drop Bea']);
  expect([before.endReason, bea.match.endReason, bea.match.state.runners.size]).toEqual(['removed', undefined, 1]);
});

test('each match keeps its own rate in virtual time', async () => {
  const { kit, start } = await matchKit();
  const races = [await start({ tickRate: 60 }), await start({ tickRate: 3 }), await start()];
  await kit.step(20);
  expect(races.map(({ tick }) => tick)).toEqual([60, 3, 20]);
  await kit.advance(9, 'seconds');
  expect(races[1].tick).toBe(30);
});

test('Math.random() follows the seed and Date follows the tick, whatever else runs on the thread', async () => {
  const { kit, start } = await matchKit();
  const begun = Math.floor(kit.server.now());
  const races = [await start({ seed: 7 }), await start({ seed: 'other' }), await start({ seed: 7 })];
  await kit.step(9);
  for (const race of races) race.send('clock');
  await kit.step();
  const [first, other, twin] = races.map(({ heard }) => heard.clock[0]);
  expect(twin).toEqual(first);
  expect(new Set([...first.slice(0, 2), ...other.slice(0, 2)]).size).toBe(4);
  expect(first.slice(2)).toEqual([begun + 500, begun + 500]);
});

test('a view decides who gets a hidden field', async () => {
  const { kit, start } = await matchKit();
  const [alex, bea] = [await kit.join('Alex'), await kit.join('Bea')];
  const race = await start();
  const seenBy = ({ match }) => [...match.state.runners.values()].map(({ secret }) => secret);
  for (const { player } of [alex, bea]) race.add(player);
  await kit.step();
  expect([seenBy(alex), seenBy(bea)]).toEqual([
    ['secret of Alex', undefined],
    [undefined, 'secret of Bea'],
  ]);
  const { state } = bea.match;
  race.send('reveal', ['Alex', 'Bea']);
  race.send('blind', 'Bea');
  await kit.step();
  expect([seenBy(alex), seenBy(bea)]).toEqual([
    ['secret of Alex', 'secret of Bea'],
    [undefined, undefined],
  ]);
  expect(bea.match.state).toBe(state);
});

test('seats can share a view that was filled in onStart', async () => {
  const { kit, start } = await matchKit();
  const players = [await kit.join('Alex'), await kit.join('Bea')];
  const team = await start({}, 'Team');
  for (const { player } of players) team.add(player);
  const seen = () => players.map(({ match }) => [...match.state.runners.values()].map(({ secret }) => secret));
  await kit.step();
  expect(seen()).toEqual(Array(2).fill(['ours', undefined]));
  team.send('changed');
  await kit.step();
  expect(seen()).toEqual(Array(2).fill(['changed', undefined]));
});

test('a match may replace its state, and may end in onStart', async () => {
  const { kit, start } = await matchKit();
  const alex = await kit.join('Alex');
  const race = await start();
  race.add(alex.player);
  await kit.step();
  race.send('restart');
  await kit.step(2);
  expect([alex.match.state.runners.size, alex.match.state.tick, alex.match.resyncs]).toEqual([0, 3, 0]);
  const brief = await start({}, 'Brief');
  expect([await outcomeOf(brief.result), brief.heard.first]).toEqual(['done', [1]]);
});

describe('packets from players', () => {
  test('are checked by their schemas', async () => {
    const { kit, start, logged, stats } = await matchKit();
    const alex = await kit.join('Alex');
    const match = await start({}, 'Strict');
    match.add(alex.player);
    await kit.step();
    for (const x of [5, 1, NaN]) alex.match.send('move', { x });
    for (const type of ['cheat', 'constructor']) alex.match.send(type);
    match.send('anything', new Set([1n]));
    await kit.step();
    expect(match.heard.packet).toEqual([
      ['move', { x: 1, speed: 1 }],
      ['anything', new Set([1n])],
    ]);
    expect(logged('warn')).toEqual([expect.stringMatching(/from Alex was dropped.*"move".*payload\.x: Too big/)]);
    expect(stats().refusedPackets).toBe(4);
  });

  test('are bounded in size and rate, and may be any bytes', async () => {
    const { kit, start, stats } = await matchKit();
    const [alex, bea] = [await kit.join('Alex'), await kit.join('Bea')];
    const race = await start({ maxPacketRate: 20 });
    for (const { player } of [alex, bea]) race.add(player);
    await kit.step();
    expect(() => bea.match.send('big', 'x'.repeat(4000))).toThrow(/up to 4000 bytes/);
    const large = [0x82, 0x92, 0xa1, 0x61, 0xc5, 0x10, 0, ...new Uint8Array(4096)];
    const garbage = [
      [],
      [7],
      [0x82],
      [0x82, 0xdd, 255, 255, 255, 255],
      [0x82, 0x91, 1],
      [0x82, 0xd4, 0x72, 0x40],
      large,
    ];
    for (const bytes of garbage) bea.player.connection.receive(0, Uint8Array.from(bytes));
    for (let count = 0; count < 100; count++) alex.match.send('count', count);
    bea.match.send('count', 'heard');
    await kit.step();
    alex.match.send('count', 'again');
    await kit.step();
    expect(race.heard.packet).toEqual([...Array(40).keys(), 'heard', 'again']);
    expect(stats().refusedPackets).toBe(60 + garbage.length);
  });

  test('that were kept back during a drop all count', async () => {
    const { kit, start } = await matchKit();
    const alex = await kit.join('Alex');
    const race = await start({ maxPacketRate: 20 });
    race.add(alex.player);
    alex.drop();
    await kit.step(100);
    alex.resume();
    for (let count = 0; count < 100; count++) alex.match.send('count', count);
    await kit.step();
    expect(race.heard.packet).toHaveLength(100);
  });
});

describe('a careless match', () => {
  test('has a hook that throws logged with its place, and goes on', async () => {
    const { kit, start } = await matchKit();
    const race = await start();
    await kit.step(4);
    race.on('echo', () => Promise.reject(new Error('in a listener')));
    for (const order of ['throw', 'throwAfterAwait', 'echo']) race.send(order, 1);
    await kit.step(2);
    expect(kit.expectError('a bug')).toMatchObject({
      plugin: 'demo',
      msg: 'Error in onPacket() of match 1 (Race), at tick 5',
      err: { stack: expect.stringMatching(/games\.ts:\d+/) },
    });
    kit.expectError('a late bug');
    kit.expectError('in a listener');
    expect([race.tick, race.heard.echo]).toEqual([6, [1]]);
  });

  test('cannot flood the log', async () => {
    const { kit, start, logged } = await matchKit();
    await start({}, 'Clumsy');
    await kit.step(200);
    kit.expectError('again');
    expect([logged('error').length, logged('warn')]).toEqual([20, [expect.stringMatching(/180 more errors/)]]);
  });

  test('that ends with what cannot cross rejects its result', async () => {
    const { kit, start } = await matchKit();
    const race = await start();
    race.send('endBadly');
    await kit.step();
    expect(await outcomeOf(race.result)).toMatchObject({ code: 'INVALID_DATA', path: 'result.state' });
    kit.expectError('result.state');
  });
});

test('a start that cannot work says why, and leaves nothing behind', async () => {
  const { kit, plugin, start, stats } = await matchKit();
  const dir = folderWith({
    'bad.ts': 'throw new Error("no luck")',
    'legacy.ts':
      "import { Schema, type } from 'tickwright/match'; export class S extends Schema { @type('number') x = 0 }",
  });
  const refusal = async (...args) => (await outcomeOf(plugin.matches.start(...args))).message;
  expect(await refusal(GAMES, 'Rase')).toMatch(/no match named "Rase"\. Did you mean .*Race/);
  expect(await refusal(GAMES, 'NoMatch')).toMatch(/is not a match/);
  expect(await refusal(GAMES, 'Unbuildable')).toMatch(/JSON/);
  expect(await refusal(GAMES, 'PlainState')).toMatch(/must be an instance of a schema class/);
  expect(await refusal(`${dir}/bad.ts`, 'Race')).toMatch(/bad\.ts failed: no luck/);
  expect(await refusal(`${dir}/none.ts`, 'Race')).toMatch(/There is no .*none\.ts/);
  expect(await refusal(`${dir}/legacy.ts`, 'Race')).toMatch(/Declare the class with schema/);
  expect(await refusal(GAMES)).toMatch(/name of an exported class/);
  expect(await refusal(GAMES, 'Race', { tickrate: 5 })).toMatch(/Did you mean .*tickRate/);
  expect(await refusal(GAMES, 'Race', { tickRate: 0 })).toMatch(/from 0.01 to 1000/);
  expect(await refusal(GAMES, 'Race', { options: { plugin } })).toMatch(/options\.plugin is an instance of Plugin/);
  expect(await refusal(GAMES, 'Race', { record: `${dir}/bad.ts/race.rec` })).toMatch(/bad\.ts/);
  expect(stats()).toMatchObject({ running: 0, started: 0, failed: 0 });
  const [race, alex] = [await start(), await kit.join('Alex')];
  expect(() => race.add(alex)).toThrow(/takes a Player/);
  expect(() => race.add(alex.player, { go() {} })).toThrow(/data\.go is a function/);
  expect(race.players).toEqual([]);
  expect(() => new (class Duel extends Match {})()).toThrow(/plugin\.matches\.start.*'Duel'/);
});

test('matches are spread over the threads, and show in stats, timings and the console', async () => {
  const { kit, start, stats } = await matchKit({ matchThreads: 2 });
  expect(stats().threads).toEqual([]);
  const [, slow] = [await start(), await start({ options: { cost: 30 } })];
  slow.add((await kit.join('Alex')).player);
  await kit.step(10);
  for (let count = 0; count < 3; count++) await start();
  expect(stats()).toMatchObject({
    running: 5,
    players: 1,
    threads: [
      { id: 1, matches: 4 },
      { id: 2, matches: 1 },
    ],
  });
  expect(kit.server.stats().plugins.demo.matches).toBe(5);
  const [heaviest] = kit.server.timings().matches;
  expect(heaviest).toMatchObject({ id: 2, plugin: 'demo', name: 'Race', thread: 2, tick: 10, players: 1 });
  expect(heaviest.time).toBeGreaterThanOrEqual(300);
  expect((await kit.run('timings demo')).join()).toMatch(/heaviest matches.*\n.*\ndemo +2 Race/);
  expect((await kit.run('matches')).join()).toMatch(/^5 matches with 1 player\n.*\ndemo +2 Race +2 +1 +10 +20 /);
});
