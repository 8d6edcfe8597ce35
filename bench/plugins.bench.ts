import { strictEqual } from 'node:assert';
import type { Plugin } from 'tickwright';
import { addPlugin, host } from './support/host.js';
import { median, whole, type Row } from './support/row.js';

const ROUNDS = 31;
const TURNS = 20_000;

declare module 'tickwright' {
  interface Services {
    bank: { balance(account: number): number };
  }
}

/** Nanoseconds a turn for each contender, inside ticks. They take turns, and all must come to the same sum. */
async function race(plugin: Plugin, contenders: (() => number)[]): Promise<number[]> {
  const times = contenders.map((): number[] => []);
  const sums = new Set<number>();
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, contender] of contenders.entries()) {
      const timed = plugin.sync.submit(() => {
        const start = performance.now();
        sums.add(contender());
        times[index]!.push(((performance.now() - start) * 1e6) / TURNS);
      });
      await Promise.all([timed, plugin.server.step()]);
    }
  }
  strictEqual(sums.size, 1, 'The contenders disagree');
  return times.map(median);
}

function sumOf(turn: (index: number) => number): number {
  let sum = 0;
  for (let index = 0; index < TURNS; index++) sum += turn(index);
  return sum;
}

async function serviceCalls(plugin: Plugin): Promise<Row> {
  const balances = new Map(Array.from({ length: 1000 }, (_, account) => [account, account * 3]));
  const bank = { balance: (account: number) => balances.get(account % 1000)! };
  (await addPlugin(plugin.server, 'bank')).provide('bank', bank);
  const handle = plugin.use('bank');
  const [direct, kept, fresh] = (await race(plugin, [
    () => sumOf((index) => bank.balance(index)),
    () => sumOf((index) => handle.balance(index)),
    () => sumOf((index) => plugin.use('bank').balance(index)),
  ])) as [number, number, number];
  strictEqual(plugin.server.timings().work.find((work) => work.plugin === 'bank')?.runs, 2 * ROUNDS * TURNS);
  const extra = Math.max(kept, fresh) - direct;
  return {
    work: "A call to another plugin's service",
    ours: `${whole(fresh)} ns with its use(), ${whole(kept)} ns on a kept handle`,
    beside: `a direct call ${whole(direct)} ns`,
    result: `${whole(extra)} ns more`,
    target: 'under 1,000 ns more',
    holds: extra < 1000,
  };
}

async function moves(plugin: Plugin): Promise<Row> {
  const world = plugin.server.worlds.default;
  const [dog] = await Promise.all([plugin.sync.submit(() => world.spawn('dog')), plugin.server.step()]);
  const places = [world.location(1, 0, 0), world.location(2, 0, 0)];
  const walk = (): number => sumOf((index) => Number(dog.move(places[index % 2]!)));
  const walkWatched = (): number => {
    using round = plugin.scope('watched');
    round.on('entityMove', () => {});
    return walk();
  };
  const [alone, watched] = (await race(plugin, [walk, walkWatched])) as [number, number];
  return {
    work: 'A move that nobody listens for',
    ours: `${whole(alone)} ns`,
    beside: `with one empty listener ${whole(watched)} ns`,
    result: `${(alone / watched).toFixed(2)}× the time`,
    target: 'at most 0.25×',
    holds: alone / watched <= 0.25,
  };
}

export default async function plugins(): Promise<Row[]> {
  const { server, plugin } = await host({ clock: 'manual', budget: Infinity });
  const rows = [await serviceCalls(plugin), await moves(plugin)];
  await server.stop();
  return rows;
}
