import { randomBytes } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { checkInteger, checkNumber, checkOptions, show } from '../../core/checks.js';
import { packValue } from '../protocol.js';

/** The options of `matches.start()`. */
export interface MatchOptions<Options = unknown> {
  /** What `onStart` is given. It is copied. */
  options?: Options;
  /** Ticks a second. Default: 20. */
  tickRate?: number;
  /** Decides `random()`. Default: a random one. */
  seed?: number | string;
  /** The file to record to, from the server's folder. With `true`, it is a new one in recordings/. */
  record?: string | URL | boolean;
  /** The bytes of input that are kept for a recovery. Default: 64 MiB. */
  maxLog?: number;
  /** The packets that each player may send in a second. Default: 120, or twice the tick rate if that is more. */
  maxPacketRate?: number;
}

export type MatchSettings = ReturnType<typeof settingsOf>;

/** Checks every option and fills in the defaults. */
export function settingsOf(name: unknown, given: MatchOptions) {
  if (typeof name !== 'string' || name === '') {
    throw new TypeError(`matches.start() takes the name of an exported class second, but got ${show(name)}.`);
  }
  checkOptions('matches.start()', given, ['options', 'tickRate', 'seed', 'record', 'maxLog', 'maxPacketRate']);
  const { seed = randomBytes(16).toString('hex'), record = false } = given;
  const tickRate = checkNumber('The tickRate of a match', given.tickRate ?? 20, 0.01, 1000);
  if (typeof seed !== 'string' && !Number.isFinite(seed)) {
    throw new TypeError(`The seed of a match must be a number or a string, but got ${show(seed)}.`);
  }
  if (record === '' || !(typeof record === 'string' || typeof record === 'boolean' || record instanceof URL)) {
    throw new TypeError(`record must be a path, a file URL or a boolean, but got ${show(record)}.`);
  }
  return {
    name,
    tickRate,
    seed,
    options: packValue(given.options, 'options', `the start of ${name}`),
    record: record instanceof URL ? fileURLToPath(record) : record,
    maxLog: checkInteger('maxLog', given.maxLog ?? 64 * 2 ** 20, 0),
    maxPacketRate: checkNumber('maxPacketRate', given.maxPacketRate ?? Math.max(120, 2 * tickRate), 1),
  };
}
