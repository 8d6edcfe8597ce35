import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { compare, parseEarlier } from '#src/bench/against.js';
import { tableOf } from '#src/bench/report/table.js';

/** Written by the first release. */
const SAMPLE = readFileSync(new URL('fixtures/report-v1.json', import.meta.url), 'utf8');
const earlier = parseEarlier(SAMPLE, 'the sample');

/** The same run, in which `contender` holds `share` of what it did. */
function runWith(contender: string, share: number, more = {}) {
  const report = JSON.parse(SAMPLE);
  const ramp = report.scenarios[0].ramps.find((each) => each.contender === contender);
  Object.assign(ramp, { holds: ramp.holds * share || undefined, ...more });
  return report;
}

describe('against an earlier report', () => {
  test.each([
    ['Tickwright', 1.5, {}, false],
    ['Tickwright', 0.75, {}, false],
    ['Tickwright', 0.74, {}, true],
    ['Tickwright', 0, {}, true],
    ['Tickwright', 0.1, { breaks: undefined }, false],
    ['Main thread', 0.1, {}, false],
  ])('%s holding %d of its load, with %j, is past a margin of a quarter: %s', (contender, share, more, isPast) => {
    const { changes, notes } = compare(earlier, runWith(contender, share, more), 25);
    expect([changes.length, changes.some(({ isPastMargin }) => isPastMargin), notes]).toEqual([3, isPast, []]);
  });

  test('the table says what changed, what has no counterpart, and how the runs differ', () => {
    const report = runWith('Tickwright', 0.5);
    report.settings.threads = 4;
    report.scenarios[0].ramps[2].contender = 'Tinypool';
    const table = tableOf({ ...report, against: compare(earlier, report, 30) });
    expect(table).toMatch(/Tickwright +\d+ +\d+ +TOO LOW: -50% +\d+: tick .* → /);
    expect(table).toContain('CPU jobs on Tinypool is not in the earlier report.');
    expect(table).toContain('The runs differ in threads: 1 then, and 4 now.');
    expect(table).toContain('fallen by more than the margin of 30%: CPU jobs (Tickwright).');
  });

  test.each([
    ['<!doctype html>', 'it is not JSON'],
    ['[]', 'its content is wrong'],
    [SAMPLE.replace('"version": 1', '"version": 2'), 'version is wrong'],
    [SAMPLE.replace(/"holds": \d+/, '"holds": "many"'), 'scenarios.0.ramps.0.holds is wrong'],
    [SAMPLE.replace('"complete": true', '"complete": false'), 'its run ended early'],
  ])('bad file %# is refused', (text, reason) => {
    expect(() => parseEarlier(text, 'base.json')).toThrow(`base.json cannot be compared with: ${reason}`);
  });
});
