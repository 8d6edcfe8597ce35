import type { Clock } from './clock.js';
import { LateTicks } from './late-ticks.js';
import type { Ledger, PluginShare } from './ledger.js';

const KEPT_SECONDS = 15 * 60;
const KEPT_DURATIONS = 1200;
const KEPT_SLOWEST = 20;

/** One tick, and who spent it. */
export interface TickRecord {
  tick: number;
  /** The milliseconds that it took, with the mail that it delivered before the next tick. */
  duration: number;
  /** When it ended, as `Date.now()`. */
  at: number;
  /** The heaviest plugins, at most five, heaviest first. */
  plugins: PluginShare[];
}

/** Milliseconds a tick, over the last 1,200 ticks. */
export interface TickTimes {
  mean: number;
  p50: number;
  p95: number;
  p99: number;
  max: number;
}

/** The recent past of the ticks: their rate, their durations and the slowest of them. */
export class TickHistory {
  skippedTicks = 0;
  readonly late: LateTicks;
  readonly #clock: Clock;
  readonly #ledger: Ledger;
  readonly #durations = new Float64Array(KEPT_DURATIONS);
  /** The first tick of each second, oldest first. */
  readonly #marks: { tick: number; time: number }[] = [];
  #last = { tick: 0, time: 0 };
  /** Slowest first. */
  #slowest: { record: TickRecord; time: number }[] = [];

  constructor(clock: Clock, ledger: Ledger) {
    this.late = new LateTicks(clock);
    this.#clock = clock;
    this.#ledger = ledger;
  }

  /** Notes a tick that has run its tasks and the mail that waited, after `skipped` were dropped. */
  add(duration: number, skipped: number): void {
    const { tick, tickTime: time } = this.#clock;
    this.skippedTicks += skipped;
    this.#durations[(tick - 1) % KEPT_DURATIONS] = duration;
    this.#last = { tick, time };
    if (time - (this.#marks.at(-1)?.time ?? -Infinity) >= 1000) {
      if (this.#marks.push(this.#last) > KEPT_SECONDS + 1) this.#marks.shift();
      this.#slowest = this.#slowest.filter((slow) => time - slow.time < KEPT_SECONDS * 1000);
    }
  }

  /** Takes the whole duration of that tick, with its later deliveries. Call it before the ledger is booked. */
  close(duration: number): void {
    const { tick, time } = this.#last;
    this.#durations[(tick - 1) % KEPT_DURATIONS] = duration;
    if (duration <= (this.#slowest[KEPT_SLOWEST - 1]?.record.duration ?? -1)) return;
    this.#slowest.push({ record: this.describe(duration), time });
    this.#slowest.sort((a, b) => b.record.duration - a.record.duration).splice(KEPT_SLOWEST);
  }

  describe(duration: number): TickRecord {
    return { tick: this.#clock.tick, duration, at: Date.now(), plugins: this.#ledger.shares().slice(0, 5) };
  }

  /** Ticks a second over about the last `seconds`, or since the first tick if that is less. */
  tps(seconds: number): number {
    const now = this.#clock.now();
    const from = this.#marks.findLast((mark) => now - mark.time >= seconds * 1000) ?? this.#marks[0];
    if (from === undefined || now - this.#last.time > Math.max(seconds * 1000, 2 * this.#clock.period)) return 0;
    // A tick that is overdue lowers the rate before it has run.
    const span = Math.max(this.#last.time, now - this.#clock.period) - from.time;
    return span > 0 ? ((this.#last.tick - from.tick) * 1000) / span : this.#clock.tickRate;
  }

  /** The mean duration of the last `ticks` ticks. */
  mean(ticks: number): number {
    const count = Math.min(ticks, this.#last.tick, KEPT_DURATIONS);
    let sum = 0;
    for (let back = 1; back <= count; back++) sum += this.#durations[(this.#last.tick - back) % KEPT_DURATIONS]!;
    return count === 0 ? 0 : sum / count;
  }

  /** The durations of the last `ticks` ticks, oldest first. */
  durations(ticks: number): number[] {
    const length = Math.min(ticks, this.#last.tick, KEPT_DURATIONS);
    return Array.from({ length }, (_, index) => this.#durations[(this.#last.tick - length + index) % KEPT_DURATIONS]!);
  }

  tickTimes(): TickTimes {
    const sorted = this.#durations.slice(0, Math.min(this.#last.tick, KEPT_DURATIONS)).sort();
    const at = (fraction: number): number => sorted[Math.ceil(sorted.length * fraction) - 1] ?? 0;
    return { mean: this.mean(KEPT_DURATIONS), p50: at(0.5), p95: at(0.95), p99: at(0.99), max: at(1) };
  }

  slowest(): TickRecord[] {
    return structuredClone(this.#slowest.map((slow) => slow.record));
  }
}
