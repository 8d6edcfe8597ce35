import { once } from 'node:events';
import { performance } from 'node:perf_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import pg from 'pg';
import { DataRegistration, Key } from 'tickwright';
import { z } from 'zod';
import { host } from './support/host.js';
import { Cluster } from './support/postgres.js';
import { median, whole, type Row } from './support/row.js';

const COINS = Key.from('bench:coins', z.number());
const MESSAGE = { player: 'Alex', text: 'Hello from the lobby' };
const RUNS = 300;
const BURST = 20_000;

export default async function (): Promise<Row[]> {
  const cluster = await Cluster.create();
  try {
    return await measure(await cluster.database());
  } finally {
    await cluster.remove();
  }
}

async function measure(storage: string): Promise<Row[]> {
  const open = (serverName: string) => host({ storage, serverName, delivery: 'prompt', sharePermissions: true });
  const [a, b] = await Promise.all([open('a'), open('b')]);
  const [sender, listener] = [new pg.Client(storage), new pg.Client(storage)];
  await Promise.all([sender.connect(), listener.connect()]);
  await listener.query('listen chat');
  for (const { server } of [a, b]) server.start();

  const publish = (count: number) =>
    new Promise<void>((resolve) => {
      let heard = 0;
      const end: () => void = b.plugin.network.subscribe('chat', () => ++heard === count && (end(), resolve()));
      for (let sent = 0; sent < count; sent++) a.plugin.network.publish('chat', MESSAGE);
    });
  // The peer's best: one statement for the whole burst.
  const notify = async (count: number): Promise<void> => {
    let heard = 0;
    listener.removeAllListeners('notification').on('notification', ({ payload }) => {
      if (JSON.parse(payload!) !== null && ++heard === count) listener.emit('done');
    });
    const payloads = Array.from({ length: count }, (_, id) => JSON.stringify({ id, ...MESSAGE }));
    await Promise.all([
      once(listener, 'done'),
      sender.query("select count(pg_notify('chat', unnest)) from unnest($1::text[])", [payloads]),
    ]);
  };
  const [ours, bare] = await inTurns(
    RUNS,
    () => publish(1),
    () => notify(1),
  );
  const [ourBurst, bareBurst] = await inTurns(
    5,
    () => publish(BURST),
    () => notify(BURST),
  );

  b.plugin.registerData(DataRegistration.of(COINS, 'player'));
  const player = await b.server.players.connect({ name: 'Alex' });
  const credit = (): void => void player.transform(COINS, (coins = 0) => coins + 1).orThrow();
  b.plugin.provide('economy', { credit });
  const [call, local] = await inTurns(
    RUNS,
    () => a.plugin.network.call(player.uuid, 'economy', 'credit'),
    () => b.plugin.network.call(player.uuid, 'economy', 'credit'),
  );
  if (player.get(COINS) !== 2 * RUNS) throw new Error('A call was lost or repeated.');

  const delays: number[] = [];
  for (let run = 0; run < RUNS; run++) {
    const start = performance.now();
    a.server.permissions.user(player).set(`node${run}`, true);
    while (!player.hasPermission(`node${run}`)) await delay(1);
    delays.push(performance.now() - start);
  }
  await Promise.all([a.server.stop(), b.server.stop(), sender.end(), listener.end()]);

  const compared = (work: string, own: number, peer: number, name: string): Row => ({
    work,
    ours: `${own.toFixed(2)} ms`,
    beside: `${name} ${peer.toFixed(2)} ms`,
    result: `${(own / peer).toFixed(2)}×`,
    target: 'none',
    holds: true,
  });
  return [
    compared('One message to a subscriber on another server', ours, bare, 'bare NOTIFY'),
    compared(`A burst of ${whole(BURST)} messages`, ourBurst, bareBurst, 'bare NOTIFY'),
    compared('A call to another server, with its save', call, local, 'on the same server'),
    {
      work: 'A shared permission, until another server has it',
      ours: `median ${median(delays).toFixed(1)} ms`,
      beside: '',
      result: `at worst ${whole(Math.max(...delays))} ms of ${RUNS}`,
      target: 'within 1 s',
      holds: Math.max(...delays) < 1000,
    },
  ];
}

/** The median milliseconds of each. */
async function inTurns(
  runs: number,
  ...sides: [() => Promise<unknown>, () => Promise<unknown>]
): Promise<[number, number]> {
  const times: [number[], number[]] = [[], []];
  for (let run = 0; run < runs; run++) {
    for (const [side, work] of sides.entries()) {
      const start = performance.now();
      await work();
      times[side]!.push(performance.now() - start);
    }
  }
  return [median(times[0]), median(times[1])];
}
