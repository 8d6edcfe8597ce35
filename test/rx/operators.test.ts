import { concat, lastValueFrom, NEVER, of, range, take, throwError, toArray } from 'rxjs';
import { filterInWorker, mapInWorker, pipeInWorker } from 'tickwright/rx';
import { expect, test } from 'vitest';
import { poolServer } from '../support/threads.js';

const OPERATORS = new URL('./fixtures/jobs.ts', import.meta.url);

const all = (source) => lastValueFrom(source.pipe(toArray()));

test('mapInWorker selects, adds arguments and combines, inside ticks', async () => {
  const { server, jobs, until } = await poolServer({ threads: 2 });
  const operator = mapInWorker(jobs.add, {
    select: (item: number) => item * 2,
    args: [1],
    combine: (item, result) => server.inTick && `${item}:${result as number}`,
  });
  const expected = Array.from({ length: 10_000 }, (_, item) => `${item}:${item * 2 + 1}`);
  expect(await until(all(range(10_000).pipe(operator)))).toEqual(expected);
});

test('results keep their order unless asked not to', async () => {
  const { jobs, until, open, waitFor } = await poolServer();
  const [ordered, unordered] = [[], []];
  of(1, 2)
    .pipe(mapInWorker(jobs.wait))
    .subscribe((result) => ordered.push(result));
  of(1, 2)
    .pipe(mapInWorker(jobs.wait, { ordered: false }))
    .subscribe((result) => unordered.push(result));
  open(2);
  await waitFor(() => unordered.length === 1);
  await until(jobs.echo(0));
  expect([ordered, unordered]).toEqual([[], [2]]);
  open(1);
  await waitFor(() => ordered.length + unordered.length === 4);
  expect([ordered, unordered]).toEqual([
    [1, 2],
    [2, 1],
  ]);
});

test('a full buffer fails the stream or drops, as asked', async () => {
  const { jobs, until, failure } = await poolServer();
  const run = (overflow) => all(range(10).pipe(mapInWorker(jobs.echo, { concurrency: 1, buffer: 2, overflow })));
  expect(await failure(run('error'))).toMatchObject({ code: 'QUEUE_FULL' });
  expect(await until(run('dropOldest'))).toEqual([0, 8, 9]);
  expect(await until(run('dropNewest'))).toEqual([0, 1, 2]);
});

test("errors of the job, the item and the source reach the subscriber, a source's after its items", async () => {
  const { jobs, failure } = await poolServer();
  expect(await failure(all(of('no').pipe(filterInWorker(jobs.rejects))))).toBe('no');
  expect(await failure(all(of(() => {}).pipe(mapInWorker(jobs.echo))))).toMatchObject({ code: 'INVALID_DATA' });
  const items = [];
  const source = concat(
    of(1, 2),
    throwError(() => 'broken'),
  );
  expect(await failure(source.pipe(mapInWorker(jobs.echo)).forEach((item) => items.push(item)))).toBe('broken');
  expect(items).toEqual([1, 2]);
  expect(() => mapInWorker(((item) => item) as never)).toThrow(/closure cannot cross/);
  expect(() => filterInWorker(jobs.echo, { combine() {} } as never)).toThrow(/no option 'combine'/);
});

test('unsubscribing aborts the jobs', async () => {
  const { jobs, marked, count } = await poolServer();
  const subscription = of(1, 1)
    .pipe(mapInWorker(jobs.untilAborted, { args: [2] }))
    .subscribe();
  await marked(1, 2);
  expect(count(2)).toBe(0);
  subscription.unsubscribe();
  await marked(2, 2);
});

test('pipeInWorker keeps state between items, and passes completion and errors through', async () => {
  const { jobs, until, failure } = await poolServer({}, OPERATORS);
  const sums = await until(all(range(20_001).pipe(pipeInWorker(jobs.sums as never, 2))));
  expect([sums.length, sums[1], sums.at(-1)]).toEqual([10_001, 5, 20_000]);
  expect(await until(all(range(3).pipe(pipeInWorker(jobs.fansOut as never, 5000))))).toHaveLength(15_000);
  expect(await failure(all(throwError(() => 'broken').pipe(pipeInWorker(jobs.sums as never, 2))))).toBe('broken');
  expect((await failure(all(of(1).pipe(pipeInWorker(jobs.echo as never, 5))))).message).toMatch(
    /return an RxJS operator/,
  );
  expect(await failure(all(of(1).pipe(pipeInWorker(jobs.fansOut as never, 200_000))))).toMatchObject({
    code: 'QUEUE_FULL',
  });
});

test('unsubscribing ends the operator in the worker', async () => {
  const { jobs, until, marked } = await poolServer({}, OPERATORS);
  expect(await until(all(concat(of(1, 2), NEVER).pipe(pipeInWorker(jobs.sums as never, 2, 1), take(1))))).toEqual([3]);
  await marked(1);
});

test("workerScheduler runs a job's timers, and an action's error fails the job", async () => {
  const { server, jobs, until, failure } = await poolServer({}, OPERATORS);
  expect(await until(jobs.timed(3))).toEqual([0, 1, 2]);
  expect(await until(jobs.leavesTimer(1))).toBe('done');
  expect((await failure(jobs.failsInAction())).message).toBe('In an action');
  expect(server.stats().pool.restarts).toBe(0);
});
