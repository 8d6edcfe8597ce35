import { deepStrictEqual } from 'node:assert';
import { Packr } from 'msgpackr';
import { DataContainer, DataManager, decode, encode } from 'tickwright';
import { Copier } from '#src/wire/values/copier.js';
import { pack, unpack } from '#src/wire/values/pack.js';
import { Shapes } from '#src/wire/values/shapes.js';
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

function microsecondsEach<T>(inputs: T[], work: (input: T) => unknown, outputs: unknown[]): number {
  const start = performance.now();
  for (let pass = 0; pass < PASSES; pass++) {
    for (let index = 0; index < inputs.length; index++) outputs[index] = work(inputs[index]!);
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

/** The least that msgpackr's writer needs before it, since it changes these values silently. */
function refuseWhatWouldChange(value: unknown): void {
  if (typeof value !== 'object' || value === null) {
    const changes =
      typeof value === 'string' ? !value.isWellFormed() : typeof value === 'function' || Object.is(value, -0);
    if (changes) throw new TypeError('It cannot cross.');
  } else if (Array.isArray(value)) {
    for (const item of value) refuseWhatWouldChange(item);
  } else {
    if (Object.getPrototypeOf(value) !== Object.prototype || Object.getOwnPropertySymbols(value).length > 0) {
      throw new TypeError('It cannot cross.');
    }
    for (const key in value) {
      if (key === '__proto__') throw new TypeError('It cannot cross.');
      refuseWhatWouldChange((value as Record<string, unknown>)[key]);
    }
  }
}

/** Whether a writer of our own earns its place. Both sides share their objects' shapes between values. */
function writing(work: string, valueOf: (id: number) => object): Row {
  const calls = Array.from({ length: RECORDS }, (_, id) => [valueOf(id + 1)]);
  const [copier, shapes, packr] = [new Copier(new DataManager()), new Shapes(), new Packr({ structures: [] })];
  const outputs = { ours: [], checked: [], bare: [] };
  const rounds = Array.from({ length: ROUNDS }, () => ({
    ours: microsecondsEach(calls, (args) => copier.copy(args, 'args', 'a job', shapes), outputs.ours),
    checked: microsecondsEach(calls, (args) => (refuseWhatWouldChange(args), packr.pack(args)), outputs.checked),
    bare: microsecondsEach(calls, (args) => packr.pack(args), outputs.bare),
  }));
  deepStrictEqual(unpack(pack(outputs.ours, 0, shapes)), calls);
  for (const output of [outputs.checked, outputs.bare])
    deepStrictEqual(
      output.map((bytes): unknown => packr.unpack(bytes)),
      calls,
    );
  const time = (name: keyof typeof outputs) => median(rounds.map((round) => round[name]));
  const ratio = time('checked') / time('ours');
  return {
    work,
    ours: `${time('ours').toFixed(2)} µs`,
    beside: `msgpackr after a check ${time('checked').toFixed(2)} µs; without one ${time('bare').toFixed(2)} µs`,
    result: `${ratio.toFixed(2)}×`,
    target: 'over 1.3×, or msgpackr should do it',
    holds: ratio > 1.3,
  };
}

export default async function (): Promise<Row[]> {
  return [
    measure("A player record's round trip through msgpack, with 9 inventory slots", 9),
    measure('The same with 36 slots', 36),
    writing('Checking and writing a five-field argument', (id) => ({
      id,
      name: 'Alex',
      x: id * 3,
      y: 64.5,
      alive: true,
    })),
    writing('The same for a player record with 9 slots', (id) => playerRecord(id, 9)),
  ];
}
