import { performance } from 'node:perf_hooks';
import { afterEach, expect, test, vi } from 'vitest';
import { TickLoop } from '#src/tick/loop.js';

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

/** Runs the real loop on virtual time, with timers that fire `lateBy` late. `cost` gives each tick's duration. */
function run(ticks: number, { cost = (_tick, _loop) => 1, period = 50, lateBy = 0.3, ...options } = {}) {
  let now = 1000;
  let next: (() => void) | undefined;
  let wakeUps = 0;
  const later = (callback, delay) => {
    next = () => {
      now += delay;
      wakeUps++;
      callback();
    };
    return 1;
  };
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  vi.spyOn(Atomics, 'wait').mockImplementation((_cells, _index, _value, ms) => ((now += ms), 'timed-out'));
  vi.spyOn(globalThis, 'setTimeout').mockImplementation(((callback, ms) => later(callback, ms + lateBy)) as never);
  vi.spyOn(globalThis, 'setImmediate').mockImplementation(((callback) => later(callback, 0)) as never);
  const starts = [];
  let skipped = 0;
  const loop = new TickLoop(
    {
      resting() {},
      tick(_deadline, dropped, done) {
        skipped += dropped;
        now += cost(starts.push(now - 1000), loop);
        if (starts.length === ticks) loop.stop();
        done();
      },
    },
    { overload: 'catchUp', maxCatchUp: 20, ...options },
  );
  loop.start(period);
  while (loop.running) next();
  vi.restoreAllMocks();
  return { starts: starts.map((start) => Math.round(start * 1000) / 1000), skipped, wakeUps };
}

const stall = (ms) => (tick) => (tick === 2 ? ms : 1);

test('late timers add no drift, and the loop does not spin', () => {
  const { starts, wakeUps } = run(1000);
  expect(starts).toEqual(Array.from({ length: 1000 }, (_, tick) => tick * 50));
  expect(wakeUps).toBe(999);
});

test('a period that is no whole number of milliseconds keeps its rate', () => {
  expect(run(601, { period: 1000 / 60 }).starts.at(-1)).toBe(10_000);
  expect(run(2001, { period: 0.5, cost: () => 0.1 }).starts.at(-1)).toBe(1000);
});

test("'catchUp' makes up for missed ticks, as far as maxCatchUp", () => {
  expect(run(7, { cost: stall(170) })).toMatchObject({ starts: [0, 50, 220, 221, 222, 250, 300], skipped: 0 });
  expect(run(5, { cost: stall(520), maxCatchUp: 1 })).toMatchObject({ starts: [0, 50, 570, 571, 600], skipped: 8 });
});

test("'skip' drops missed ticks and keeps the grid", () => {
  expect(run(5, { cost: stall(170), overload: 'skip' })).toMatchObject({ starts: [0, 50, 220, 250, 300], skipped: 2 });
});

test("'slow' moves the grid and drops nothing", () => {
  expect(run(5, { cost: stall(170), overload: 'slow' })).toMatchObject({ starts: [0, 50, 220, 270, 320], skipped: 0 });
});

test('a new rate counts from the last tick', () => {
  const cost = (tick, loop) => (tick === 2 && loop.setPeriod(10), 1);
  expect(run(4, { cost }).starts).toEqual([0, 50, 60, 70]);
});
