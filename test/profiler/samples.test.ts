import { expect, onTestFinished, test, vi } from 'vitest';
import { SampleReader } from '#src/profiler/samples.js';
import { Sources } from '#src/profiler/sources.js';
import { hotLinesOf } from '#src/profiler/summary.js';

const sources = new Sources(undefined);

/** Reads a profile in which each function is called from the top. A sample is a name and the milliseconds before it. */
function batchOf(samples: [name: string, milliseconds: number][]) {
  const names = [...new Set(samples.map(([name]) => name))];
  const node = (id: number, functionName: string, children: number[] = []) => {
    const callFrame = { functionName, scriptId: '1', url: `/game/${functionName}.js`, lineNumber: 0, columnNumber: 0 };
    return { id, callFrame, children };
  };
  const calls = names.map((name, index) => node(index + 2, name));
  const ids = calls.map(({ id }) => id);
  const profile = {
    nodes: [node(1, '(root)', ids), ...calls],
    startTime: 0,
    endTime: 0,
    samples: samples.map(([name]) => names.indexOf(name) + 2),
    timeDeltas: samples.map(([, milliseconds]) => milliseconds * 1000),
  };
  return new SampleReader(sources).read('Main thread', profile, undefined);
}

const running = (name: string, milliseconds: number) =>
  Array.from({ length: milliseconds / 5 }, (): [string, number] => [name, 5]);

test('a pause of the process is not charged to the line that runs after it', () => {
  const lines = hotLinesOf([batchOf([...running('hog', 200), ['bystander', 5000]])], sources, false);
  expect(lines.map((line) => line.function)).toEqual(['hog', 'bystander']);
});

test('the lines of ten old late ticks do not hide that of the present lag', () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const old = Array.from({ length: 10 }, (_, index) => batchOf(running(`old${index}`, 2000)));
  vi.setSystemTime(Date.now() + 60_000);
  const batches = [...old, batchOf([...running('old3', 5), ...running('present', 150)])];
  const lines = hotLinesOf(batches, sources, true);
  expect(lines.map((line) => line.function).slice(0, 2)).toEqual(['present', 'old3']);
  expect(lines).toHaveLength(10);
  expect(hotLinesOf(batches, sources, false)[0].function).toBe('old3');
});
