import { performance } from 'node:perf_hooks';
import { realNow } from '../../core/process/time.js';
import type { Sample, TrialSettings } from '../results.js';
import { LONGEST_BUILD_UP_MS } from './protocol.js';
import type { Rig } from './rig.js';
import { OperationTally } from './tally.js';

const LEAST_TICKS = 4;
const LEAST_OPERATIONS = 4;
const WARM_UP_TICKS = 2;
/** How long the first operation may take, with the start of the threads and the compiling of the jobs. */
const FIRST_OPERATION_MS = 5000;
/** Code runs several times slower until V8 has optimised it, which would break the first load. */
const COMPILING_MS = 1200;

/** The start of one measured tick. */
interface Mark {
  time: number;
  /** The main thread's busy milliseconds so far. */
  busy: number;
  /** Operations that have not finished. */
  open: number;
}

/** A procedure that yields to wait for the next tick. */
type Ticking<T = void> = Generator<void, T>;

/** Puts one load after another on a rig, and measures each. */
export class Gauge {
  readonly #rig: Rig;
  readonly #settings: TrialSettings;
  readonly #period: number;
  #onTick: (() => void) | undefined;
  #isCold = true;
  /** When the current tick's operations should start. */
  #due = 0;

  constructor(rig: Rig, settings: TrialSettings) {
    this.#rig = rig;
    this.#settings = settings;
    this.#period = 1000 / settings.tickRate;
    rig.start(() => this.#onTick?.());
  }

  measure(load: number): Promise<Sample> {
    const step = this.#step(load);
    return new Promise((resolve, reject) => {
      this.#onTick = () => {
        try {
          const next = step.next();
          if (!next.done) return;
          resolve(next.value);
        } catch (error) {
          reject(error);
        }
        this.stop();
      };
    });
  }

  stop(): void {
    this.#onTick = undefined;
  }

  *#step(load: number): Ticking<Sample> {
    const { step, maxLatency } = this.#settings;
    if (this.#isCold) yield* this.#prime(load);
    yield* this.#catchUp();
    const [warmUp, measured] = [new OperationTally(), new OperationTally()];
    yield* this.#warmUp(load, warmUp);

    const mark = (): Mark => {
      const open = Math.max(warmUp.open + measured.open, this.#rig.workload.backlog?.() ?? 0);
      return { time: realNow(), busy: performance.eventLoopUtilization().active, open };
    };
    const endWatch = this.#rig.watch?.();
    const clientsBefore = this.#rig.workload.clientTime?.();
    const marks = [mark()];
    const isLongEnough = (): boolean => {
      const elapsed = marks.at(-1)!.time - marks[0]!.time + this.#period / 2;
      if (elapsed >= step + LONGEST_BUILD_UP_MS / 2) return true;
      return elapsed >= step && marks.length > LEAST_TICKS && measured.started >= LEAST_OPERATIONS;
    };
    while (!isLongEnough()) {
      yield* this.#offer(load, measured);
      marks.push(mark());
    }
    const server = endWatch?.(marks.length - 1);
    const clientTime = clientsBefore === undefined ? undefined : this.#rig.workload.clientTime!()! - clientsBefore;
    const clientUse = clientTime && Math.min(1, clientTime / (marks.at(-1)!.time - marks[0]!.time));

    const giveUpAt = realNow() + maxLatency + this.#period;
    while (warmUp.open + measured.open > 0 && realNow() < giveUpAt) yield;
    const counts = measured.close();
    counts.unfinished += warmUp.open;
    return { ...this.#timesOf(marks), ...counts, backlogGrowth: growthOf(marks, measured.started), server, clientUse };
  }

  *#offer(load: number, tally: OperationTally): Ticking {
    this.#rig.workload.offer(load, tally.cohort(this.#due));
    this.#due += this.#period;
    yield;
  }

  /** Lets the threads start and the code compile, unmeasured. */
  *#prime(load: number): Ticking {
    this.#isCold = false;
    const giveUpAt = realNow() + FIRST_OPERATION_MS;
    const tally = new OperationTally();
    let warmAt: number | undefined;
    do {
      const before = tally.started;
      while (tally.started === before && realNow() < giveUpAt) yield* this.#offer(load, tally);
      while (tally.open > 0 && realNow() < giveUpAt) yield;
      warmAt ??= realNow() + Math.min(2 * this.#settings.step, COMPILING_MS);
    } while (realNow() < Math.min(warmAt, giveUpAt));
  }

  /** Waits while the loop makes up for an earlier step's late ticks. */
  *#catchUp(): Ticking {
    let previous: number;
    do {
      previous = realNow();
      yield;
    } while (realNow() - previous < this.#period / 2);
    this.#due = realNow();
  }

  /** Until the first operations have ended, work piles up at any load. */
  *#warmUp(load: number, tally: OperationTally): Ticking {
    const { workload } = this.#rig;
    const buildUpEnd = realNow() + LONGEST_BUILD_UP_MS / 2;
    while (workload.hasReached?.(load) === false && realNow() < buildUpEnd) yield* this.#offer(load, tally);
    if (workload.hasReached !== undefined) yield* this.#catchUp();
    const giveUpAt = realNow() + this.#settings.maxLatency;
    for (let count = 0; count < WARM_UP_TICKS || (tally.open === tally.started && realNow() < giveUpAt); count++) {
      yield* this.#offer(load, tally);
    }
  }

  #timesOf(marks: Mark[]): Pick<Sample, 'tps' | 'tickTime' | 'longestGap'> {
    const ticks = marks.length - 1;
    const mean = (key: 'time' | 'busy'): number => (marks[ticks]![key] - marks[0]![key]) / ticks;
    const most = (key: 'time' | 'busy'): number =>
      marks.slice(1).reduce((max, mark, index) => Math.max(max, mark[key] - marks[index]![key]), 0);
    return {
      // Ticks that make up for the warm-up's lateness are no gain.
      tps: Math.min(this.#settings.tickRate, 1000 / mean('time')),
      tickTime: { mean: mean('busy'), max: most('busy') },
      longestGap: most('time'),
    };
  }
}

/** The median of the slopes between marks that are half the step apart, which one hiccup does not move. */
function growthOf(marks: Mark[], started: number): number {
  const span = Math.floor(marks.length / 2);
  const rises = marks.slice(span).map(({ open }, index) => open - marks[index]!.open);
  const rise = rises.sort((a, b) => a - b)[Math.floor((rises.length - 1) / 2)]!;
  // At a low load, one operation more or less is chance.
  return rise <= 1 || started === 0 ? 0 : rise / span / (started / (marks.length - 1));
}
