import { Ticks } from 'tickwright';
import { expect, test } from 'vitest';

const server = { tickRate: 20 };

test('the constants have their counts, and equal counts are equal values', () => {
  const constants = [Ticks.zero(), Ticks.single(), Ticks.minecraftHour(), Ticks.minecraftDay()];
  expect(constants.map(({ ticks }) => ticks)).toEqual([0, 1, 1000, 24_000]);
  expect(Ticks.of(1)).toEqual(Ticks.single());
  expect(Ticks.of(1)).not.toEqual(Ticks.of(2));
  expect([Ticks.of(5).equals(5), Ticks.of(5).equals(Ticks.of(6))]).toEqual([true, false]);
});

test.each([-1, 1.5, NaN, Infinity, 2 ** 53, '3'])('%s is no tick count', (count) => {
  expect(() => Ticks.of(count as number)).toThrow(/A tick count must be a whole number, 0 or more/);
});

test.each([
  [0, 'milliseconds', 0],
  [1, 'nanoseconds', 1],
  [1, 'milliseconds', 1],
  [50, 'milliseconds', 1],
  [51, 'milliseconds', 2],
  [1.1, 'seconds', 22],
  [1, 'minutes', 1200],
] as const)('%s %s of wall-clock time is %s ticks', (time, unit, ticks) => {
  expect(Ticks.ofWallClockTime(server, time, unit).ticks).toBe(ticks);
});

test('wall-clock conversions follow the tick rate', () => {
  const units = ['Seconds', 'Minutes', 'Hours', 'Days'];
  expect(units.map((unit) => Ticks[`ofWallClock${unit}`](server, 1).ticks)).toEqual([20, 1200, 72_000, 1_728_000]);
  expect(Ticks.ofWallClockSeconds({ tickRate: 60 }, 1).ticks).toBe(60);
  expect(Ticks.of(30).expectedDuration(server)).toBe(1500);
  expect(Ticks.of(30).expectedDuration({ tickRate: 60 })).toBe(500);
});

test('game time rounds up into ticks, and down out of them', () => {
  expect([1, 3, 4, 18, 3600].map((time) => Ticks.ofMinecraftSeconds(server, time).ticks)).toEqual([1, 1, 2, 5, 1000]);
  expect([1, 3].map((time) => Ticks.ofMinecraftMinutes(server, time).ticks)).toEqual([17, 50]);
  expect([Ticks.ofMinecraftHours(server, 1).ticks, Ticks.ofMinecraftDays(server, 1).ticks]).toEqual([1000, 24_000]);
  expect([1, 2, 500, 1000, 1500].map((ticks) => Ticks.of(ticks).minecraftSeconds())).toEqual([3, 7, 1800, 3600, 5400]);
  expect(Ticks.of(2).minecraftDayTimeDuration()).toBe(7000);
});

test('an infinite span has no count', () => {
  const forever = Ticks.infinite();
  expect(forever.isInfinite).toBe(true);
  expect(() => forever.ticks).toThrow(/isInfinite/);
  expect(() => forever.expectedDuration(server)).toThrow(/isInfinite/);
  expect(() => forever.minecraftSeconds()).toThrow(/isInfinite/);
});

test('a wrong unit, amount or server is named', () => {
  expect(() => Ticks.ofWallClockTime(server, 1, 'second' as never)).toThrow(/Did you mean 'seconds'/);
  expect(() => Ticks.ofWallClockSeconds(server, -1)).toThrow(/got -1/);
  expect(() => Ticks.ofMinecraftDays(server, -1)).toThrow(/got -1/);
  expect(() => Ticks.ofWallClockSeconds(5 as never, 1)).toThrow(/take the server first/);
});
