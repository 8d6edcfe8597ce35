import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { climb } from '#src/bench/ramp.js';
import { causeOf } from '#src/bench/verdict.js';

const SETTINGS = { threads: 1, tickRate: 20, step: 600, maxLatency: 1000 };
const SERVER = { spenders: [], mailbox: { depth: 0, wait: 0 }, threadUse: { mean: 0.1, max: 0.1 }, refusedCalls: 0 };
const HEALTHY = {
  tps: 20,
  tickTime: { mean: 5, max: 9 },
  latency: { p50: 50, p99: 60 },
  started: 100,
  refused: 0,
  failed: 0,
  unfinished: 0,
  backlogGrowth: 0,
  server: SERVER,
};

/** Climbs a server whose TPS is `tpsAt(load)`, or whose process is lost if that is a cause's kind. */
async function rampOf(tpsAt, plan = {}) {
  const ramp = { contender: 'it', steps: [] };
  const tried = [];
  await climb(ramp, { from: 100, to: 1e7, refine: 2, tickRate: 20, ...plan }, async (load) => {
    tried.push(load);
    const tps = tpsAt(load);
    if (typeof tps === 'string') return { load, cause: { kind: tps } };
    const sample = { ...HEALTHY, tps };
    return { load, sample, cause: causeOf(sample, SETTINGS) };
  });
  return { ...ramp, tried };
}

describe('the search', () => {
  const upTo = (limit) => (load) => (load <= limit ? 20 : Math.min(10, (20 * limit) / load));

  test('finds any limit to within a fifth, from above or below, and reports the TPS at twice it', async () => {
    const property = fc.asyncProperty(
      fc.integer({ min: 1, max: 4e6 }),
      fc.integer({ min: 1, max: 1e6 }),
      async (limit, from) => {
        const { holds, breaks, overloadedTps } = await rampOf(upTo(limit), { from });
        expect(holds).toBeLessThanOrEqual(limit);
        expect(breaks.load).toBeGreaterThan(limit);
        expect(breaks.load).toBeLessThanOrEqual(Math.ceil(holds * 1.2) + 1);
        expect(overloadedTps).toBe(upTo(limit)(2 * holds));
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 300 });
  });

  test('stops at the highest load that it may try', async () => {
    expect(await rampOf(() => 20, { to: 500 })).toMatchObject({
      holds: 500,
      breaks: undefined,
      tried: [100, 200, 400, 500],
    });
  });

  test.each([18, 5])('is not ended by one pause that takes the TPS to %d', async (tps) => {
    let pauses = 1;
    const ramp = await rampOf((load) => (load === 200 && pauses-- > 0 ? tps : upTo(1000)(load)));
    expect(ramp.holds).toBeGreaterThan(900);
    expect(ramp.overloadedTps).toBe(10);
  });

  test('keeps a break that comes again, though a higher load holds', async () => {
    expect((await rampOf((load) => (load === 200 ? 5 : 20))).breaks.load).toBe(200);
  });

  test('gives up on a process that sticks at once, and goes no higher than a crash', async () => {
    expect(await rampOf(() => 'stuck')).toMatchObject({ holds: undefined, tried: [100] });
    const { holds, tried } = await rampOf((load) => (load > 300 ? 'crash' : 20));
    expect([holds, Math.max(...tried)]).toEqual([283, 400]);
  });
});

describe('the verdict', () => {
  const hog = { plugin: 'hog', name: 'task "scan"', mspt: 70 };
  const piling = { backlogGrowth: 0.3 };

  test.each([
    [{ tps: 19, backlogGrowth: 0.05 }, undefined, undefined],
    [{ tps: 12, tickTime: { mean: 83 }, server: { ...SERVER, spenders: [hog] } }, 'tick', 'hog 70 ms (task "scan")'],
    [{ tps: 17, longestGap: 140 }, 'tick', 'one pause lasted 140 ms'],
    [{ failed: 2, firstError: 'No luck' }, 'errors', '2 of 100 operations failed. The first: No luck'],
    [{ refused: 7 }, 'refusals', '7 of 100'],
    [{ server: { ...SERVER, refusedCalls: 9 } }, 'refusals', '9 job calls'],
    [
      { ...piling, tickTime: { mean: 41 }, server: { ...SERVER, mailbox: { depth: 9, wait: 300 } } },
      'mailbox',
      '300 ms',
    ],
    [{ ...piling, server: { ...SERVER, threadUse: { mean: 0.5, max: 0.99 } } }, 'threads', 'One thread was 99% busy'],
    [{ ...piling, server: undefined }, 'backlog', '30% of the work piled up'],
    [{ ...piling, clientUse: 0.97 }, 'clients', 'clients were 97% busy'],
    [{ latency: { p99: 1001 } }, 'latency', '1,001 ms'],
  ])('%#: $1', (change, kind, words) => {
    const cause = causeOf({ ...HEALTHY, ...change }, SETTINGS);
    expect(cause).toEqual(kind && expect.objectContaining({ kind, detail: expect.stringContaining(words) }));
  });
});
