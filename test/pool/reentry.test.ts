import { expect, test } from 'vitest';
import { JOBS, poolServer } from '../support/threads.js';

test('more jobs than may run at once can each wait for a service that calls a job', async () => {
  const { plugin, jobs, until } = await poolServer();
  plugin.provide('relay', { double: (value) => jobs.add(value, value) });
  const results = await until(Promise.all(Array.from({ length: 25_000 }, (_, n) => jobs.ask('relay', 'double', n))));
  expect(results.every((result, index) => result === 2 * index)).toBe(true);
});

test('re-entry with the same key is rejected and named, after any await that stays in the tick', async () => {
  const { plugin, jobs, failure, until } = await poolServer();
  plugin.provide('bank', {
    async audit() {
      await jobs.echo('first');
      await plugin.sync.sleep(1);
      await plugin.sync.resume(new Promise(setImmediate));
      return jobs.add.with({ key: 'Alex' })(1, 2);
    },
  });
  const error = await failure(jobs.ask.with({ key: 'Alex' })('bank', 'audit'));
  expect(error.code).toBe('DEADLOCK');
  expect(error.message).toMatch(
    /job "ask" awaits services\.bank\.audit\(\), which awaits job "add", which needs the key .Alex. that job "ask" holds/,
  );
  expect(await until(jobs.add.with({ key: 'Alex' })(1, 2))).toBe(3);
});

test('so is re-entry into a full module, into the same actor, and by way of another job or plugin', async () => {
  const { plugin, load, jobs, until } = await poolServer();
  const other = await load('other');
  const theirs = other.async.module(JOBS);
  const narrow = plugin.async.module(JOBS, { concurrency: 2 });
  const teller = await until(plugin.async.actor(JOBS, 'Teller'));
  other.provide('theirs', { back: () => theirs.ask('again', 'keyed', 'far') });
  plugin.provide('again', {
    narrow: () => narrow.echo(1),
    teller: () => teller.echo(1),
    keyed: (key) => jobs.echo.with({ key })(1),
  });
  const calls = [
    narrow.ask('again', 'narrow'),
    narrow.ask('again', 'narrow'),
    teller.ask('again', 'teller'),
    jobs.ask.with({ key: 'far' })('theirs', 'back'),
    jobs.ask.with({ key: 'a' })('again', 'keyed', 'b'),
    jobs.ask.with({ key: 'b' })('again', 'keyed', 'a'),
  ];
  const messages = await until(Promise.all(calls.map((call) => call.then(String, ({ message }) => message))));
  const expected = [
    /concurrency: 2/,
    /concurrency: 2/,
    /the actor Teller/,
    /key .far.*theirs\.back/,
    /key .b.*key .a/,
    /key .a.*key .b/,
  ];
  expect(messages).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});

test('what can go on is not rejected, however long it waits', async () => {
  const { plugin, jobs, until, failure, open } = await poolServer();
  const narrow = plugin.async.module(JOBS, { concurrency: 2 });
  let unawaited;
  plugin.provide('again', {
    narrow: () => narrow.echo('in turn'),
    later: () => void (unawaited = jobs.echo.with({ key: 'k' })('afterwards')),
    cycle: () => jobs.echo.with({ key: 'cycle' })(0),
  });
  const calls = [narrow.wait(1), narrow.ask('again', 'narrow'), jobs.ask.with({ key: 'k' })('again', 'later')];
  // By the time that a real cycle has been found, the others have been looked at too.
  await failure(jobs.ask.with({ key: 'cycle' })('again', 'cycle'));
  open(1);
  expect(await until(Promise.all(calls))).toEqual([1, 'in turn', undefined]);
  expect(await until(unawaited)).toBe('afterwards');
});
