import { checkInteger, show } from '../core/checks.js';
import { toMilliseconds, type TimeUnit } from './time-unit.js';

/** Anything with a tick rate, usually the server. */
export interface TickRated {
  readonly tickRate: number;
}

const GAME_HOUR = 1000;
const GAME_DAY = 24_000;

/** An immutable count of ticks. A plain number is accepted wherever one of these is. */
export class Ticks {
  // An ordinary field, so that deep equality in tests and logs can see it.
  private readonly count: number;

  private constructor(count: number) {
    this.count = count;
    Object.freeze(this);
  }

  /** A whole number of ticks, 0 or more. */
  static of(ticks: number): Ticks {
    return new Ticks(checkInteger('A tick count', ticks, 0) + 0);
  }

  static zero(): Ticks {
    return new Ticks(0);
  }

  static single(): Ticks {
    return new Ticks(1);
  }

  /** A span that never ends. It has no count, and cannot be a delay or an interval. */
  static infinite(): Ticks {
    return new Ticks(Infinity);
  }

  static minecraftHour(): Ticks {
    return new Ticks(GAME_HOUR);
  }

  static minecraftDay(): Ticks {
    return new Ticks(GAME_DAY);
  }

  /** The ticks that fill this much real time at the server's tick rate, rounded up. */
  static ofWallClockTime(server: TickRated, time: number, unit: TimeUnit): Ticks {
    const exact = (toMilliseconds('The time', time, unit) * rateOf(server)) / 1000;
    // Binary fractions land a hair above whole numbers (1.1 s is 22.000000000000004 ticks), which must not round up.
    const nearest = Math.round(exact);
    return Ticks.of(Math.abs(exact - nearest) <= exact * 4 * Number.EPSILON ? nearest : Math.ceil(exact));
  }

  static ofWallClockSeconds(server: TickRated, seconds: number): Ticks {
    return Ticks.ofWallClockTime(server, seconds, 'seconds');
  }

  static ofWallClockMinutes(server: TickRated, minutes: number): Ticks {
    return Ticks.ofWallClockTime(server, minutes, 'minutes');
  }

  static ofWallClockHours(server: TickRated, hours: number): Ticks {
    return Ticks.ofWallClockTime(server, hours, 'hours');
  }

  static ofWallClockDays(server: TickRated, days: number): Ticks {
    return Ticks.ofWallClockTime(server, days, 'days');
  }

  /** The ticks in this much game time, rounded up. A game hour is 1,000 ticks at any tick rate. */
  static ofMinecraftSeconds(server: TickRated, seconds: number): Ticks {
    return ofGameTime(server, 'seconds', seconds, 1n);
  }

  static ofMinecraftMinutes(server: TickRated, minutes: number): Ticks {
    return ofGameTime(server, 'minutes', minutes, 60n);
  }

  static ofMinecraftHours(server: TickRated, hours: number): Ticks {
    return ofGameTime(server, 'hours', hours, 3600n);
  }

  static ofMinecraftDays(server: TickRated, days: number): Ticks {
    return ofGameTime(server, 'days', days, 86_400n);
  }

  get isInfinite(): boolean {
    return this.count === Infinity;
  }

  get ticks(): number {
    if (this.isInfinite) throw new RangeError('Ticks.infinite() has no count or duration: check isInfinite first.');
    return this.count;
  }

  /** The milliseconds that these ticks take when the server keeps its rate. */
  expectedDuration(server: TickRated): number {
    return (this.ticks * 1000) / rateOf(server);
  }

  /** Whole seconds of game time, rounded down. */
  minecraftSeconds(_server?: TickRated): number {
    return Number((BigInt(this.ticks) * 18n) / 5n);
  }

  /** `minecraftSeconds` in milliseconds of game time. */
  minecraftDayTimeDuration(server?: TickRated): number {
    return this.minecraftSeconds(server) * 1000;
  }

  equals(other: Ticks | number): boolean {
    return this.count === (other instanceof Ticks ? other.count : other);
  }

  toString(): string {
    return `${this.isInfinite ? 'infinite' : this.count} ${this.count === 1 ? 'tick' : 'ticks'}`;
  }
}

/** The count in a Ticks or a number. `what` names the argument in errors. */
export function countOf(what: string, ticks: Ticks | number): number {
  if (!(ticks instanceof Ticks)) return checkInteger(`${what}, in ticks,`, ticks, 0);
  if (ticks.isInfinite) throw new RangeError(`${what} cannot be Ticks.infinite(): give a finite number of ticks.`);
  return ticks.ticks;
}

function rateOf(server: TickRated): number {
  const rate = (server as Partial<TickRated> | undefined)?.tickRate;
  if (typeof rate === 'number') return rate;
  throw new TypeError(`Ticks conversions take the server first, for its tick rate, but got ${show(server)}.`);
}

function ofGameTime(server: TickRated, unit: string, amount: number, secondsEach: bigint): Ticks {
  rateOf(server);
  const seconds = BigInt(checkInteger(`Game ${unit}`, amount, 0)) * secondsEach;
  return Ticks.of(Number((seconds * 5n + 17n) / 18n));
}
