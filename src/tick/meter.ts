import type { Owner } from '../core/ownership/owner.js';

/** Recent means forget a tick by this factor with each later one, so they cover about the last hundred. */
const DECAY = 0.99;

/** Main-thread time that one kind of a plugin's work has taken: a task, a listener, its job results. */
export class Meter {
  total = 0;
  runs = 0;
  /** The most that it has taken in one tick. */
  worst = 0;
  /** Time in the tick that is not yet booked. */
  current = 0;
  #recent = 0;
  #recentAt = 0;

  constructor(
    readonly owner: Owner,
    readonly label: string,
    /** Its name's slot in the beacon. */
    public slot: number,
  ) {}

  /** `tick` is missing for time that was spent in a scope between ticks. */
  book(tick: number | undefined): void {
    this.total += this.current;
    if (tick !== undefined) {
      this.worst = Math.max(this.worst, this.current);
      this.#recent = this.#decayed(tick) + this.current * (1 - DECAY);
      this.#recentAt = tick;
    }
    this.current = 0;
  }

  /** Takes over the totals of a meter that will be shown no more. */
  absorb(other: Meter): void {
    this.total += other.total + other.current;
    this.runs += other.runs;
    this.worst = Math.max(this.worst, other.worst);
  }

  /** The recent mean of milliseconds a tick. */
  mspt(tick: number): number {
    return tick === 0 ? 0 : this.#decayed(tick) / (1 - DECAY ** tick);
  }

  #decayed(tick: number): number {
    const age = tick - this.#recentAt;
    return this.#recent * (age === 1 ? DECAY : DECAY ** age);
  }
}
