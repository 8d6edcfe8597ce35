import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { LevelWithSilent, Logger } from 'pino';
import type { CommandOptions } from '../command/manager/commands.js';
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  checkOptions,
  LONGEST_TIMER_MS,
  show,
} from '../core/checks.js';
import { checkLocale, ENGLISH } from '../game/messages/locale.js';
import { checkQueueUrl } from '../remote/queue-url.js';
import { checkServerName, DEFAULT_SERVER_NAME, locationOf } from '../storage/location.js';
import type { OverloadPolicy } from '../tick/loop.js';

/** The options of `createServer()`. Times are in milliseconds. */
export interface ServerOptions {
  /** Where plugins/, config/, data/ and logs live. Without it, only a temporary bundle cache is written. */
  dir?: string | URL;
  /** The path of a SQLite file, a postgres:// URL or ':memory:'. Default: data/server.db under `dir`, or else memory. */
  storage?: string | URL;
  /** How long a change to a holder may wait to be saved. Default: 10,000. */
  saveInterval?: number;
  /** Whose server, world and entity data this is, among servers that share PostgreSQL. Default: 'main'. */
  serverName?: string;
  /** On PostgreSQL, how long this server may be silent before others can take its players over. Default: 15,000. */
  leaseTime?: number;
  /** On PostgreSQL, whether this server has the same permissions as the others that set it. Default: false. */
  sharePermissions?: boolean;
  /** Ticks a second. Default: 20. */
  tickRate?: number;
  /** Under 'manual', time is virtual and moves only with `step()`. Default: 'real'. */
  clock?: 'real' | 'manual';
  /** Under 'prompt', results and players' input are delivered as they arrive, and not only once a tick. Default: 'tick'. */
  delivery?: 'tick' | 'prompt';
  /** How much of a tick may pass before mail has to wait for the next. Default: nine tenths of the tick's period. */
  budget?: number;
  /** What the loop does when it falls behind. Default: 'catchUp'. */
  overload?: OverloadPolicy;
  /** Under 'catchUp', the most ticks that are made up for. Default: 20. */
  maxCatchUp?: number;
  /** How long a tick may take before it is reported as stuck, or false. Default: 2,000, or false under 'manual'. */
  watchdog?: number | false;
  /** How long a loop in a plugin's code may hold a tick before RunawayError ends it, or false. Default: 10,000. */
  runawayTimeout?: number | false;
  /** Pool threads. Default: one fewer than the cores, and at least 1. */
  threads?: number;
  /** The heap limit of each pool thread and match thread, in MiB. Default: Node's. */
  threadMemory?: number;
  /** How often one thread may be replaced within a minute. Default: 20. */
  maxRestarts?: number;
  /** The wait before a thread's second replacement within a minute; it doubles up to 2 s. Default: 25. */
  restartDelay?: number;
  /** For each plugin. Default: 100,000. */
  maxPendingCalls?: number;
  /** The size of each plugin's pending arguments. Default: 256 MiB. */
  maxPendingBytes?: number;
  /** The most threads that run matches. Each starts when it is first needed. Default: one for each core. */
  matchThreads?: number;
  /** How long a match may hold its thread before the thread is ended, or false. Default: 2,000. */
  matchTimeout?: number | false;
  /** A redis:// or rediss:// URL. Modules marked `remote` then run on `tickwright worker` processes. */
  queue?: string | URL;
  /** The language of players whose own is not known, or has no translation. Default: 'en'. */
  locale?: string;
  /** How long a login may take. Default: 10,000. */
  loginTimeout?: number;
  /** Who gets contested aliases, and how long completers may take. */
  commands?: CommandOptions;
  /** How long `stop()` waits for running jobs, and how long each plugin's `onStop` may take. Default: 5,000. */
  stopTimeout?: number;
  /** Whether uncaught errors and unhandled rejections are logged, where they would end the process. Default: true. */
  catchErrors?: boolean;
  /** Default: readable lines on a terminal, and JSON otherwise, on standard output. */
  logger?: Logger;
  /** The level of the default logger. Default: 'info'. */
  logLevel?: LevelWithSilent;
}

export type ServerSettings = ReturnType<typeof settingsOf>;

const LOG_LEVELS = ['fatal', 'error', 'warn', 'info', 'debug', 'trace', 'silent'] as const;

export function checkTickRate(rate: unknown): number {
  return checkNumber('tickRate', rate, 0.01, 10_000);
}

/** Checks every option and fills in the defaults. */
export function settingsOf(options: ServerOptions) {
  const given = typeof options === 'object' && options !== null ? options : {};
  const { dir, budget, threadMemory, logger, catchErrors = true } = given;
  const clock = checkChoice('clock', given.clock ?? 'real', ['real', 'manual']);
  const { watchdog = clock === 'real' && 2000, runawayTimeout = 10_000, matchTimeout = 2000 } = given;
  if (dir !== undefined && typeof dir !== 'string' && !(dir instanceof URL)) {
    throw new TypeError(`dir must be a path or a file URL, but got ${show(dir)}.`);
  }
  if (logger !== undefined && typeof logger?.child !== 'function') {
    throw new TypeError(`logger must be a pino logger, but got ${show(logger)}.`);
  }
  const folder = dir === undefined ? undefined : resolve(dir instanceof URL ? fileURLToPath(dir) : dir);
  const settings = {
    dir: folder,
    storage: locationOf(given.storage, folder),
    saveInterval: checkNumber('saveInterval', given.saveInterval ?? 10_000, 1, LONGEST_TIMER_MS),
    serverName: checkServerName(given.serverName ?? DEFAULT_SERVER_NAME),
    leaseTime: checkNumber('leaseTime', given.leaseTime ?? 15_000, 100, LONGEST_TIMER_MS),
    sharePermissions: checkBoolean('sharePermissions', given.sharePermissions ?? false),
    tickRate: checkTickRate(given.tickRate ?? 20),
    clock,
    delivery: checkChoice('delivery', given.delivery ?? 'tick', ['tick', 'prompt']),
    budget: budget === undefined ? undefined : checkNumber('budget', budget, 0.01, Infinity),
    overload: checkChoice('overload', given.overload ?? 'catchUp', ['catchUp', 'skip', 'slow']),
    maxCatchUp: checkInteger('maxCatchUp', given.maxCatchUp ?? 20, 0),
    watchdog: checkTimeLimit('watchdog', watchdog, 10),
    runawayTimeout: checkTimeLimit('runawayTimeout', runawayTimeout, 10),
    threads: checkInteger('threads', given.threads ?? Math.max(1, availableParallelism() - 1), 1, 1024),
    threadMemory: threadMemory === undefined ? undefined : checkInteger('threadMemory', threadMemory, 32),
    maxRestarts: checkInteger('maxRestarts', given.maxRestarts ?? 20, 0),
    restartDelay: checkNumber('restartDelay', given.restartDelay ?? 25, 0, LONGEST_TIMER_MS),
    maxPendingCalls: checkInteger('maxPendingCalls', given.maxPendingCalls ?? 100_000, 1),
    maxPendingBytes: checkInteger('maxPendingBytes', given.maxPendingBytes ?? 256 * 2 ** 20, 1),
    matchThreads: checkInteger('matchThreads', given.matchThreads ?? availableParallelism(), 1, 1024),
    matchTimeout: checkTimeLimit('matchTimeout', matchTimeout, 500),
    queue: given.queue === undefined ? undefined : checkQueueUrl('queue', given.queue),
    locale: checkLocale('locale', given.locale ?? ENGLISH),
    loginTimeout: checkNumber('loginTimeout', given.loginTimeout ?? 10_000, 1, LONGEST_TIMER_MS),
    stopTimeout: checkNumber('stopTimeout', given.stopTimeout ?? 5000, 0, LONGEST_TIMER_MS),
    commands: given.commands,
    catchErrors: checkBoolean('catchErrors', catchErrors),
    logger,
    logLevel: checkChoice('logLevel', given.logLevel ?? 'info', LOG_LEVELS),
  };
  checkOptions('createServer()', options, Object.keys(settings));
  return settings;
}

/** False turns the limit off. */
function checkTimeLimit(what: string, value: unknown, least: number): number | false {
  return value !== false && checkNumber(what, value, least, LONGEST_TIMER_MS);
}
