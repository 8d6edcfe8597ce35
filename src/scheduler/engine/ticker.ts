import { checkInteger } from '../../core/checks.js';
import { ManualDriver, RealTimeDriver, TicklessDriver, type RealTimeOptions } from './drivers.js';
import type { Engine } from './engine.js';
import { Rounds, type BudgetOptions } from './rounds.js';

export interface TickerOptions extends BudgetOptions, RealTimeOptions {}

/** Gives a server's engine the driver for each part of its life: before its start, while it runs, and after its end. */
export class Ticker {
  /** While frozen, the loop delivers mail but runs no ticks. */
  frozen = false;
  readonly #engine: Engine;
  readonly #rounds: Rounds;
  readonly #options: TickerOptions;
  #realTime: RealTimeDriver | undefined;
  #ended = false;

  constructor(engine: Engine, options: TickerOptions) {
    this.#engine = engine;
    this.#options = options;
    this.#rounds = new Rounds(engine, options);
    engine.driveWith(new ManualDriver(this.#rounds));
  }

  /** Whether ticks come by themselves. */
  get isTicking(): boolean {
    return this.#realTime !== undefined && !this.frozen;
  }

  start(): void {
    if (this.#engine.clock.manual) return;
    this.#realTime = new RealTimeDriver(this.#rounds, this.#options, () => this.frozen);
    this.#realTime.start();
  }

  /** Ends the ticks for good. Mail that still comes is delivered, so that nothing is left unsettled. */
  end(): void {
    this.#ended = true;
    this.#realTime?.stop();
    this.#realTime = undefined;
    this.#engine.driveWith(new TicklessDriver(this.#rounds));
  }

  setTickRate(rate: number): void {
    this.#engine.clock.tickRate = rate;
    this.#realTime?.retime();
  }

  /** `afterEach` runs whatever else follows the clock, and gives a promise if that takes time. */
  async step(ticks: number, afterEach?: () => Promise<void> | undefined): Promise<void> {
    checkInteger('The number of ticks to step', ticks, 0);
    if (this.#engine.scope.inTick) {
      throw new Error('step() cannot be called inside a tick. To wait for ticks, use `await plugin.sync.sleep(n)`.');
    }
    if (this.isTicking) {
      throw new Error("step() would race the running loop. Call freeze() first, or use `clock: 'manual'`.");
    }
    const staysReady = this.#engine.postOffice.isPrompt;
    for (let count = 0; count < ticks; count++) {
      if (this.#ended) throw new Error('step() cannot run a tick: the server has stopped.');
      await new Promise<void>((done) => this.#rounds.tick({ staysReady }, done));
      const following = afterEach?.();
      if (following !== undefined) await following;
    }
  }
}
