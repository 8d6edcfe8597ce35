import { createRequire } from 'node:module';
import { RunawayError } from '../../core/errors.js';
import { afterMicrotasks } from '../../core/process/microtasks.js';
import type { Owner } from '../../core/ownership/owner.js';
import { lastRunaways } from '../../core/ownership/runaways.js';
import { realNow } from '../../core/process/time.js';
import { mapStack } from '../stack.js';

/** Turns between two looks at the clock. */
const STRIDE = 128;
/** Of the limit, what clean-up gets after a runaway. And of either, the most that one gap between looks counts for. */
const SHARE = 0.1;
/** With a debugger about, a longer gap between looks is taken for a pause. */
const PAUSE_MS = 100;

/** Whose loops are guarded. */
export interface Guarded {
  readonly owner: Owner;
  /** In milliseconds, or false while its loops may take as long as they like. */
  runawayLimit(): number | false;
}

/**
 * Ends the loops of one plugin that hold the main thread for too long. Each turn of each loop counts `turns` down.
 *
 * A stretch lasts from the first look at the clock until the thread has nothing left to run, promise callbacks
 * included, so `while (true) await null` is one stretch. Its time is the sum of the gaps between looks, each up to a
 * cap: one long gap is a debugger, a suspended process or somebody else's code, and is no fault of the loop's.
 */
export class LoopGuard {
  turns = STRIDE;
  /** Counts runaways. A loop reads it as it begins, which tells the loops that enclose a runaway from later ones. */
  ended = 0;
  guarded: Guarded | undefined;
  #stretch: { lookedAt: number; spent: number; runaways: number; error?: RunawayError } | undefined;
  readonly #endStretchSoon = afterMicrotasks(() => (this.#stretch = undefined));

  check(endedAtStart: number): void {
    this.turns = STRIDE;
    const limit = this.guarded?.runawayLimit() ?? false;
    if (limit === false) return;
    const now = realNow();
    if (this.#stretch === undefined) return this.#beginStretch(now);
    const stretch = this.#stretch;
    const gap = now - stretch.lookedAt;
    stretch.lookedAt = now;
    const allowed = stretch.runaways === 0 ? limit : limit * SHARE;
    if (gap < PAUSE_MS || !isDebugged()) stretch.spent += Math.min(gap, allowed * SHARE);
    // Slow turns are each looked at. So is every turn after a runaway, or a `catch` could keep its loop going.
    if (gap > allowed * SHARE || stretch.runaways > 0) this.turns = 0;
    if (stretch.runaways > 1 || (stretch.runaways > 0 && endedAtStart < this.ended)) throw stretch.error;
    if (stretch.spent <= allowed) return;
    stretch.spent = this.turns = 0;
    this.ended++;
    stretch.runaways++;
    throw (stretch.error ??= this.#runaway(limit));
  }

  #beginStretch(now: number): void {
    this.#stretch = { lookedAt: now, spent: 0, runaways: 0 };
    this.#endStretchSoon();
  }

  #runaway(limit: number): RunawayError {
    const { owner } = this.guarded!;
    const trace: { stack?: string } = {};
    Error.captureStackTrace(trace, Reflect.get(LoopGuard.prototype, 'check'));
    const frames = mapStack(trace.stack ?? '').replace(/^.*\n/, '');
    const place = /^\s*at (?:.*? \()?(?:file:\/\/)?(.*?:\d+):\d+\)?$/m.exec(frames)?.[1];
    const error = new RunawayError(
      `The loop${place === undefined ? '' : ` at ${place}`} in plugin "${owner.id}" held the tick for over ${limit} ms, ` +
        'so it was ended. If it is meant to take long, move it into a job(), or spread it with plugin.sync.forEach().',
    );
    error.stack = `${error.name}: ${error.message}\n${frames}`;
    lastRunaways.set(owner, error);
    const logged = owner.errors;
    // The plugin may catch it, and the operator must still hear of it.
    setImmediate(() => owner.errors > logged || owner.report(error, 'a loop'));
    return error;
  }
}

function isDebugged(): boolean {
  if (!process.features.inspector) return false;
  return (createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector')).url() !== undefined;
}
