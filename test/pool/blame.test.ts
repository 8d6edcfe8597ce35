import { expect, test } from 'vitest';
import { JOBS, poolServer } from '../support/threads.js';

test("a thread's death is an error of the job that ended it, and only a failed call of those that died with it", async () => {
  const { server, jobs, load, until, failure, marked } = await poolServer();
  const other = await load('other');
  const bystander = other.async.module(JOBS).wait(1, 2);
  await marked(2);
  await Promise.all([failure(jobs.exits(3)), failure(bystander)]);
  // A task that lets the rejection through has it logged.
  await failure(other.sync.submit(() => bystander));
  await until(jobs.add(1, 2));
  expect(server.stats()).toMatchObject({
    pool: { crashes: 1, isExhausted: false },
    plugins: {
      demo: { errors: 1, crashes: 1, completedCalls: 2, failedCalls: 1 },
      other: { errors: 0, crashes: 0, completedCalls: 1, failedCalls: 1 },
    },
  });
});
