import type { Owner } from '../../core/ownership/owner.js';
import type { Engine } from './engine.js';
import { Letter } from '../mail/mail.js';
import type { Appointment } from './timetable.js';

/** After a stall this long, the plugin may be waiting for any of its timers, and not only for a future. */
const PATIENCE_MS = 3000;

/**
 * Keeps a `setup` or an `onStop` that waits for ticks from waiting for ever where none run: before the start, while frozen,
 * or under the manual clock. For each period of real time in which nothing else can move it on, its own timers come one
 * tick closer. No tick runs, so no other plugin notices. Returns the function that ends this.
 */
export function standInForTicks(engine: Engine, owner: Owner, isStalled: () => boolean): () => void {
  const { clock, timetable } = engine;
  const mailbox = engine.mailboxOf(owner);
  const waited = new WeakMap<Appointment, number>();
  let lastTick = clock.tick;
  let stalledFor = 0;

  const pass = (): void => {
    const wasStepped = clock.tick !== lastTick;
    lastTick = clock.tick;
    if (wasStepped || !isStalled()) return;
    stalledFor += clock.period;
    const mayFireAll = stalledFor >= PATIENCE_MS;
    if (mailbox.resuming > 0 && !mayFireAll) return;
    const isDue = (appointment: Appointment, ticksLeft: number): boolean => {
      if (appointment.meter.owner !== owner) return false;
      const ticks = (waited.get(appointment) ?? 0) + 1;
      waited.set(appointment, ticks);
      return ticks >= ticksLeft && (mayFireAll || appointment.hasFuture === true);
    };
    for (const appointment of timetable.takeEarly(isDue)) {
      waited.delete(appointment);
      const fire = (): void => (appointment.isLive ? appointment.fire() : undefined);
      mailbox.post(new Letter(appointment.meter, fire));
    }
  };
  const timer = setInterval(pass, clock.period);
  return () => clearInterval(timer);
}
