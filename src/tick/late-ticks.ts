import type { Clock } from './clock.js';
import type { PluginShare } from './ledger.js';

const RECENT_MS = 10_000;
const KEPT_MS = 15 * 60_000;
const MOST_CAUSES = 20;

/** The late ticks that one piece of work has caused. */
export interface LateTickCause {
  /** Missing if the time went to code outside the ticks, such as a timer, or to another program. */
  plugin?: string;
  /** Its task, listener or kind of mail. */
  work?: string;
  count: number;
  /** Milliseconds from when the tick was due until it ended: of the worst, and of the last. */
  worst: number;
  last: number;
  /** When the last one ended, as `Date.now()`. */
  at: number;
}

/** A tick is late if it ends over a period after it was due. The ticks that then make up for it are not. */
export interface LateTickStats {
  total: number;
  /** Those of the last 10 s. */
  recent: number;
  /** The milliseconds by which those were late, together. */
  lostTime: number;
  /** What lost the most of that time. */
  cause: LateTickCause | undefined;
}

/** A stretch of `realNow()`. */
export type Stretch = [from: number, to: number];

/** Counts late ticks by their cause. The tick rate cannot show them, because catching up restores it. */
export class LateTicks {
  /** Is told the stretch of time that made each tick late. */
  listener: ((stretch: Stretch) => void) | undefined;
  readonly #clock: Clock;
  #total = 0;
  /** Oldest first. */
  readonly #recent: { time: number; lost: number; cause: LateTickCause }[] = [];
  /** The one that happened longest ago first. */
  readonly #causes = new Map<string, { time: number; cause: LateTickCause }>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** `took` counts from when the tick was due, and `shares` say who spent the part of that which was inside it. */
  add(took: number, shares: PluginShare[], stretch: Stretch): void {
    const heaviest = shares.reduce((sum, { time }) => sum + time, 0) >= took / 2 ? shares[0] : undefined;
    const key = heaviest === undefined ? '' : `${heaviest.id} ${heaviest.heaviest}`;
    const names = heaviest && { plugin: heaviest.id, work: heaviest.heaviest };
    const time = this.#forgetOld();
    const cause = this.#causes.get(key)?.cause ?? { ...names, count: 0, worst: 0, last: 0, at: 0 };
    Object.assign(cause, { count: cause.count + 1, worst: Math.max(cause.worst, took), last: took, at: Date.now() });
    this.#causes.delete(key);
    this.#causes.set(key, { time, cause });
    this.#recent.push({ time, lost: took - this.#clock.period, cause });
    this.#total++;
    this.listener?.(stretch);
  }

  stats(): LateTickStats {
    this.#forgetOld();
    const losses = new Map<LateTickCause, number>();
    for (const { cause, lost } of this.#recent) losses.set(cause, (losses.get(cause) ?? 0) + lost);
    const [worst] = [...losses].sort((a, b) => b[1] - a[1]);
    const lostTime = [...losses.values()].reduce((sum, lost) => sum + lost, 0);
    return { total: this.#total, recent: this.#recent.length, lostTime, cause: worst && { ...worst[0] } };
  }

  /** The latest first. */
  causes(): LateTickCause[] {
    this.#forgetOld();
    return [...this.#causes.values()].reverse().map(({ cause }) => ({ ...cause }));
  }

  /** Returns the time. */
  #forgetOld(): number {
    const now = this.#clock.now();
    while (now - (this.#recent[0]?.time ?? now) > RECENT_MS) this.#recent.shift();
    for (const [key, { time }] of this.#causes) {
      if (now - time > KEPT_MS || this.#causes.size > MOST_CAUSES) this.#causes.delete(key);
    }
    return now;
  }
}
