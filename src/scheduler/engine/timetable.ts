import { LONGEST_TIMER_MS } from '../../core/checks.js';
import { TIME_EPSILON, type Clock } from '../../tick/clock.js';
import type { Meter } from '../../tick/meter.js';
import { SLICE_MS, type TickScope } from '../../tick/scope.js';
import { DueQueue, type Due } from './due-queue.js';

/** Something that happens when it falls due. */
export interface Appointment extends Due {
  readonly meter: Meter;
  /** The serial that the watchdog names it by, or 0 where the meter's label says enough. */
  readonly serial: number;
  /** False once it has been cancelled. */
  readonly isLive: boolean;
  /** Whether it fires once, and settles a future that somebody may be awaiting. */
  readonly hasFuture?: boolean;
  /** Must not throw. */
  fire(): void;
}

/** Everything that waits for a tick count or a time. A tick pays only for what is due in it. */
export class Timetable {
  readonly #clock: Clock;
  readonly #scope: TickScope;
  readonly #byTick = new DueQueue<Appointment>();
  readonly #byTime = new DueQueue<Appointment>();
  /** These do not wait for a tick, so lag has no effect on them. */
  readonly #alarms = new DueQueue<Appointment>();
  #timer: NodeJS.Timeout | undefined;
  #timerFor = Infinity;
  #sequence = 0;
  readonly #due: Appointment[] = [];
  #nextDue = 0;

  constructor(clock: Clock, scope: TickScope) {
    this.#clock = clock;
    this.#scope = scope;
  }

  nextSequence(): number {
    return ++this.#sequence;
  }

  /** Fires inside that tick. */
  atTick(appointment: Appointment, tick: number): void {
    appointment.due = tick;
    this.#byTick.add(appointment);
  }

  /** Fires inside the first tick that starts at or after `time`. */
  atTime(appointment: Appointment, time: number): void {
    appointment.due = time;
    this.#byTime.add(appointment);
  }

  /** Fires at `time`, inside a tick or not. */
  alarm(appointment: Appointment, time: number): void {
    appointment.due = time;
    this.#alarms.add(appointment);
    if (time < this.#timerFor) this.#setTimer();
  }

  remove(appointment: Appointment): void {
    this.#byTick.remove(appointment);
    this.#byTime.remove(appointment);
    this.#alarms.remove(appointment);
    if (this.#timer !== undefined && this.#alarms.next === Infinity) this.#setTimer();
  }

  /** Removes and gives, in order, what waits for a tick and is chosen. It reads all of them, so it is not for each tick. */
  takeEarly(choose: (appointment: Appointment, ticksLeft: number) => boolean): Appointment[] {
    const clock = this.#clock;
    const byTime = [...this.#byTime.entries, ...(clock.manual ? this.#alarms.entries : [])];
    // Real time passes by itself, so there only what has fallen due is offered.
    const offered = clock.manual ? byTime : byTime.filter(({ due }) => due <= clock.now());
    const taken = [
      ...this.#byTick.entries.filter((each) => choose(each, each.due - clock.tick)),
      ...offered.filter((each) => choose(each, (each.due - clock.now() - TIME_EPSILON) / clock.period)),
    ];
    for (const appointment of taken) this.remove(appointment);
    return taken.sort((a, b) => a.sequence - b.sequence);
  }

  /** Fixes what this tick runs. Whatever is submitted from here on waits for the next. */
  beginTick(): void {
    if (this.#clock.manual) this.#ringAlarms();
    this.#byTick.takeDue(this.#clock.tick, this.#due);
    const byTick = this.#due.length;
    this.#byTime.takeDue(this.#clock.now() + TIME_EPSILON, this.#due);
    if (this.#due.length > byTick) this.#due.sort((a, b) => a.sequence - b.sequence);
  }

  /** Runs the next due appointments that share a meter. Returns false when none is left. */
  runSlice(now: number): boolean {
    const due = this.#due;
    if (this.#nextDue === due.length) {
      due.length = this.#nextDue = 0;
      return false;
    }
    const { meter } = due[this.#nextDue]!;
    let time = now;
    do {
      const appointment = due[this.#nextDue++]!;
      if (!appointment.isLive) continue;
      time = this.#scope.enter(meter, appointment.serial);
      meter.runs++;
      appointment.fire();
    } while (due[this.#nextDue]?.meter === meter && time - now < SLICE_MS);
    return true;
  }

  #ringAlarms(): void {
    if (this.#alarms.next === Infinity) return;
    const ringing: Appointment[] = [];
    this.#alarms.takeDue(this.#clock.now() + TIME_EPSILON, ringing);
    for (const appointment of ringing) {
      if (appointment.isLive) this.#scope.run(appointment.meter, () => appointment.fire());
    }
  }

  #setTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#timerFor = this.#alarms.next;
    if (this.#clock.manual || this.#timerFor === Infinity) return;
    const delay = Math.min(Math.max(0, Math.ceil(this.#timerFor - this.#clock.now())), LONGEST_TIMER_MS);
    this.#timer = setTimeout(() => {
      this.#ringAlarms();
      this.#setTimer();
    }, delay);
  }
}
