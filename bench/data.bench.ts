import { deepStrictEqual } from 'node:assert';
import { DataContainer, decode, encode } from 'tickwright';
import { median, type Row } from './support/row.js';

const ROUNDS = 41;
const RECORDS = 200;
const PASSES = 10;

const ITEMS = ['diamond_sword', 'iron_pickaxe', 'cooked_beef', 'torch', 'oak_planks', 'bow', 'arrow', 'shield'];

/** Every record differs, so that no contender gains from seeing one value again and again. */
function playerRecord(id: number, slots: number) {
  return {
    uuid: `069a79f4-44e9-4726-a5be-${String(id).padStart(12, '0')}`,
    name: `Player${id}`,
    level: id % 100,
    experience: id * 137,
    health: 19.5,
    coins: id * 1009,
    banned: false,
    lastSeen: 1_750_000_000_000 + id,
    location: { world: 'overworld', x: id * 1.37, y: 64, z: id * -2.91, yaw: id / 7, pitch: -12.5 },
    stats: { kills: id % 50, deaths: id % 13, blocksMined: id * 31, playTicks: id * 7200 },
    groups: ['default', id % 2 ? 'builder' : 'vip'],
    inventory: Array.from({ length: slots }, (_, slot) => ({
      slot,
      id: ITEMS[(id + slot) % ITEMS.length]!,
      count: 1 + ((id * slot) % 64),
    })),
  };
}

function microsecondsEach<T>(inputs: T[], roundTrip: (input: T) => T, outputs: unknown[]): number {
  const start = performance.now();
  for (let pass = 0; pass < PASSES; pass++) {
    for (let index = 0; index < inputs.length; index++) outputs[index] = roundTrip(inputs[index]!);
  }
  return ((performance.now() - start) * 1000) / (PASSES * inputs.length);
}

function measure(work: string, slots: number): Row {
  const records = Array.from({ length: RECORDS }, (_, id) => playerRecord(id + 1, slots));
  const containers = records.map((record) => DataContainer.from(record));
  const outputs = { ours: [] as DataContainer[], clone: [], json: [] };
  // The contenders take turns, so that a change in the machine's speed touches them all.
  const rounds = Array.from({ length: ROUNDS }, () => ({
    ours: microsecondsEach(containers, (data) => decode(encode(data)), outputs.ours),
    clone: microsecondsEach(records, (record) => structuredClone(record), outputs.clone),
    json: microsecondsEach(records, (record) => JSON.parse(JSON.stringify(record)) as typeof record, outputs.json),
  }));
  for (const output of [outputs.ours.map((data) => data.toObject()), outputs.clone, outputs.json]) {
    deepStrictEqual(output, records);
  }
  const time = (name: keyof typeof outputs) => median(rounds.map((round) => round[name]));
  const ratio = Math.min(time('clone'), time('json')) / time('ours');
  return {
    work,
    ours: `${time('ours').toFixed(1)} µs, ${encode(containers[0]!).length} bytes`,
    beside:
      `structuredClone ${time('clone').toFixed(1)} µs; ` +
      `JSON ${time('json').toFixed(1)} µs, ${JSON.stringify(records[0]).length} bytes`,
    result: `${ratio.toFixed(2)}×`,
    target: '2× the faster',
    holds: ratio >= 2,
  };
}

export default async function (): Promise<Row[]> {
  return [
    measure("A player record's round trip through msgpack, with 9 inventory slots", 9),
    measure('The same with 36 slots', 36),
  ];
}
