import { Redis } from 'ioredis';
import { createServer } from 'tickwright';
import { describe, expect, onTestFinished, test } from 'vitest';
import { freePort, RedisServer, spawnWorker } from '../../bench/remote/processes.js';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';
import { copyOfFolder, noRedis, redisForTest, remoteServer, workerForTest } from './support.js';

const said = (logs, text) => logs.some(({ msg }) => msg.includes(text));

function clientOf(redis) {
  const client = new Redis(redis.url).on('error', () => {});
  onTestFinished(() => client.disconnect());
  return client;
}

describe.skipIf(noRedis)('faults', () => {
  test('a worker is killed mid-job: its calls fail once, and only those with retries run again', async () => {
    const redis = await redisForTest();
    const { jobs, holds, until, waitFor, failure, journal, errors } = await remoteServer(redis.url);
    const first = await workerForTest(redis.url);
    const [plain, retried] = [jobs.held('plain'), jobs.held.with({ retries: 1, retryDelay: 0 })('retried')];
    await waitFor(() => holds.length === 2);
    await first.end('SIGKILL');
    const [second, error] = await Promise.all([workerForTest(redis.url), failure(plain)]);
    expect(error).toMatchObject({ code: 'WORKER_CRASHED', job: 'held' });
    expect(error.message).toContain(`:${first.pid} is gone`);
    await waitFor(() => holds.length === 3);
    expect(holds[2]).toMatchObject({ name: 'retried', pid: second.pid, attempt: 2 });
    holds[2].release();
    expect(await until(retried)).toBe('retried');
    expect(journal()).toEqual(['plain', 'retried', 'retried']);
    expect(errors()).toHaveLength(1);
  });

  test('Redis restarts, empty and then from an old snapshot: ticks go on, and every job runs and settles once', async () => {
    const redis = await redisForTest();
    const { server, jobs, holds, until, waitFor, failure, journal, logs, errors } = await remoteServer(redis.url, {
      clock: 'real',
    });
    server.start();
    const worker = await workerForTest(redis.url, ['--concurrency', '3']);
    const names = Array.from({ length: 12 }, (_, index) => `call ${index}`);
    const calls = names.slice(0, 9).map((name) => jobs.held(name));
    await waitFor(() => holds.length === 3);

    await redis.process.end('SIGKILL');
    const { tick } = server;
    calls.push(...names.slice(9).map((name) => jobs.held(name)));
    for (const { release } of holds) release();
    await waitFor(() => said(logs, 'Calls wait, because the queue'));
    expect(server.tick - tick).toBeGreaterThan(10);
    expect(server.stats().pool.pending).toBe(12);
    await redis.start();
    await waitFor(() => holds.length === 6);

    // The snapshot holds tickets that will have been used by the time that it is restored.
    await clientOf(redis).save();
    for (const { release } of holds) release();
    await waitFor(() => holds.length === 9);
    await redis.process.end('SIGKILL');
    await redis.start();
    const releasing = setInterval(() => holds.forEach(({ release }) => release()), 5);
    onTestFinished(() => clearInterval(releasing));
    expect(await until(Promise.all(calls))).toEqual(names);
    expect(await failure(jobs.fail())).toMatchObject({ code: 'FAR' });
    expect(journal()).toEqual(names);
    expect([errors(), said(logs, 'is back')]).toEqual([[], true]);
    expect(JSON.stringify(logs) + worker.output).not.toContain(RedisServer.password);
  });

  test('a time-out still passes while Redis hangs, and the job is aborted when it is back', async () => {
    const redis = await redisForTest();
    const { jobs, waitFor, failure, journal } = await remoteServer(redis.url);
    await workerForTest(redis.url);
    const call = jobs.untilAborted.with({ timeout: 1000 })('slow');
    await waitFor(() => journal().length === 1);
    redis.process.signal('SIGSTOP');
    expect(await failure(call)).toMatchObject({ code: 'JOB_TIMEOUT', job: 'untilAborted' });
    redis.process.signal('SIGCONT');
    await waitFor(() => journal().includes('slow JOB_TIMEOUT'));
  });

  test('a stopped server leaves nothing to run, and a worker that is stopped finishes what it can', async () => {
    const redis = await redisForTest();
    const client = clientOf(redis);
    const gone = await remoteServer(redis.url);
    for (let count = 0; count < 20; count++) void gone.jobs.held('orphan');
    while ((await client.llen('bull:tickwright:wait')) < 20) await gone.server.step();
    await gone.server.stop();

    const { jobs, holds, until, waitFor, failure } = await remoteServer(redis.url);
    const worker = await workerForTest(redis.url, ['--grace', '2']);
    const [quick, slow] = [jobs.held('quick'), jobs.held('slow')];
    await waitFor(() => holds.length === 2);
    worker.signal('SIGTERM');
    await worker.prints('Stopping, on SIGTERM');
    holds[0].release();
    expect(await until(quick)).toBe('quick');
    expect(await failure(slow)).toMatchObject({ code: 'WORKER_CRASHED', message: expect.stringContaining('stopped') });
    expect(await worker.exited).toBe(0);
    expect(gone.journal()).toEqual([]);
    expect(await client.llen('bull:tickwright:wait')).toBe(0);
  });

  test('a wrong password or port is named, and no password is shown', async () => {
    const redis = await redisForTest();
    const dir = copyOfFolder(folderWith());
    const wrong = redis.url.replace(RedisServer.password, 'hunter%402');
    const workers = [wrong, `redis://:hunter2@127.0.0.1:${await freePort()}`].map((url) => spawnWorker(dir, url));
    const { logs, waitFor } = await remoteServer(wrong);
    await waitFor(() => said(logs, 'WRONGPASS'));
    expect(await Promise.all(workers.map(({ exited }) => exited))).toEqual([1, 1]);
    expect(workers[0].output).toMatch(/^tickwright: The queue at redis:\/\/:\*\*\*@.* cannot be used: WRONGPASS/m);
    expect(workers[1].output).toContain('ECONNREFUSED');
    expect(JSON.stringify([logs, workers.map(({ output }) => output)])).not.toContain('hunter');
  });
});

test.each([
  'localhost:6379',
  'http://host',
  'redis://:hunter/2@host',
  'redis://:hunter%2@host',
  'redis://host/one',
  6379,
])('the queue %s is refused', async (queue) => {
  const error = await createServer({ queue }).catch((thrown) => thrown);
  expect(error.message).toContain('queue must be a URL such as redis://host:6379/0');
  expect(error.message).not.toContain('hunter');
});

test('a worker without a queue, or with a wrong one, is a wrong call', async () => {
  const dir = copyOfFolder(folderWith());
  const [none, wrong] = await Promise.all([
    tickwright(['worker', dir]),
    tickwright(['worker', dir, '--queue', 'postgres://ann:hunter2@host']),
  ]);
  expect(none).toMatchObject({ code: 2, stderr: expect.stringContaining('give --queue') });
  expect(wrong).toMatchObject({ code: 2, stderr: expect.stringContaining('postgres://ann:***@host') });
});
