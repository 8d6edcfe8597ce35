import { realNow } from '../core/process/time.js';
import type { EventBus } from '../game/events/event-bus.js';
import type { Engine } from '../scheduler/engine/engine.js';
import { Letter } from '../scheduler/mail/mail.js';
import type { Overload } from '../scheduler/engine/rounds.js';

const WARNING_INTERVAL_MS = 5000;

/** Tells plugins of each overloaded tick, and the operator of some of them. */
export function overloadReporter(engine: Engine, events: EventBus): (overload: Overload) => void {
  const { host, clock } = engine;
  let lastWarning = -Infinity;
  let unreported = 0;
  return (overload) => {
    const { record, skipped } = overload;
    if (events.hasListeners('tickOverload')) {
      const event = { ...record, period: clock.period, skippedTicks: skipped };
      const mailbox = engine.mailboxOf(host);
      mailbox.postForNextTick(new Letter(mailbox.meter('tickOverload'), () => events.emit('tickOverload', event)));
    }
    if (realNow() - lastWarning < WARNING_INTERVAL_MS) {
      unreported++;
      return;
    }
    const others = unreported === 0 ? '' : ` ${unreported} more since the last warning.`;
    host.logger.warn({ tick: record.tick }, describe(overload, clock.period) + others);
    lastWarning = realNow();
    unreported = 0;
  };
}

function describe({ record: { tick, duration, plugins }, skipped, overrun }: Overload, period: number): string {
  const ms = (time: number): string => `${time.toFixed(time < 10 ? 1 : 0)} ms`;
  const skips = skipped === 0 ? '' : ` ${skipped} ticks were skipped before it.`;
  if (duration <= period && overrun <= 0) return `The server had fallen behind by tick ${tick}.${skips}`;
  const heaviest = plugins.slice(0, 3).filter(({ time }) => time >= duration / 20);
  const names = heaviest.map(({ id, time, heaviest: work }) => `${id} ${ms(time)} (${work})`).join(', ');
  const blame =
    names === ''
      ? 'The time went to code outside the tick, such as a timer.'
      : `Heaviest: ${names}. plugin.sync.forEach() can spread such work over ticks.`;
  const fault =
    duration > period ? `took ${ms(duration)} of its ${ms(period)}` : `ran ${ms(overrun)} into the next one`;
  return `Tick ${tick} ${fault}. ${blame}${skips}`;
}
