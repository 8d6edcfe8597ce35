import { realNow } from '../core/time.js';
import { Letter } from '../scheduler/mail.js';
import type { TickRecord } from '../tick/history.js';
import type { Runtime } from './runtime.js';

const WARNING_INTERVAL_MS = 5000;

/** Tells plugins of each overloaded tick, and the operator of some of them. */
export class OverloadReporter {
  readonly #runtime: Runtime;
  #lastWarning = -Infinity;
  #unreported = 0;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  report(record: TickRecord, skippedTicks: number): void {
    const { engine, events, logger } = this.#runtime;
    const { hostMailbox, clock } = engine;
    const event = { ...record, period: clock.period, skippedTicks };
    if (events.hasListeners('tickOverload')) {
      hostMailbox.post(new Letter(hostMailbox.meter('tickOverload'), () => events.emit('tickOverload', event)));
    }
    if (realNow() - this.#lastWarning < WARNING_INTERVAL_MS) {
      this.#unreported++;
      return;
    }
    const others = this.#unreported === 0 ? '' : ` ${this.#unreported} more since the last warning.`;
    logger.warn({ tick: record.tick }, describe(record, clock.period, skippedTicks) + others);
    this.#lastWarning = realNow();
    this.#unreported = 0;
  }
}

function describe({ tick, duration, plugins }: TickRecord, period: number, skipped: number): string {
  const ms = (time: number): string => `${time.toFixed(time < 10 ? 1 : 0)} ms`;
  const skips = skipped === 0 ? '' : ` ${skipped} ticks were skipped before it.`;
  if (duration <= period) return `The server had fallen behind by tick ${tick}.${skips}`;
  const heaviest = plugins.slice(0, 3).filter(({ time }) => time >= duration / 20);
  const names = heaviest.map(({ id, time, heaviest: work }) => `${id} ${ms(time)} (${work})`).join(', ');
  const blame = names === '' ? 'The time went to code outside the tick, such as a timer.' : `Heaviest: ${names}.`;
  return `Tick ${tick} took ${ms(duration)} of its ${ms(period)}. ${blame}${skips}`;
}
