import { pino } from 'pino';
import { createServer, definePlugin } from 'tickwright';
import { inject, onTestFinished } from 'vitest';

/**
 * A server on the manual clock with one plugin, "demo", stopped when the test ends.
 * Its budget is unlimited unless a test sets one, so that a busy machine cannot move mail to a later tick.
 * In the "prompt" project it runs on the real clock instead, with prompt delivery and the default budget.
 */
export async function testServer(given = {}) {
  const isPromptRun = inject('delivery') === 'prompt';
  const options = isPromptRun ? { clock: 'real', delivery: 'prompt', budget: undefined, ...given } : given;
  const logs = [];
  const logger = pino({ level: 'info' }, { write: (line) => void logs.push(JSON.parse(line)) });
  const defaults = { clock: 'manual', threads: 1, budget: Infinity, stopTimeout: 2000, watchdog: false, logger };
  const server = await createServer({ ...defaults, ...options });
  onTestFinished(() => server.stop());
  if (isPromptRun) server.start();
  const load = (id: string, setup = (_plugin) => {}, more = {}) => server.load(definePlugin({ id, setup, ...more }));

  /** Lets real threads work, stepping the manual clock or not, until `condition` holds. */
  async function waitFor(condition: () => unknown, { step = true } = {}) {
    for (let turn = 1; !condition(); turn++) {
      // A long wait leaves the core to the threads that it waits for.
      if (turn > 20) await new Promise((resolve) => setTimeout(resolve, 1));
      await (step && options['clock'] !== 'real' ? server.step() : new Promise(setImmediate));
    }
  }

  /** Steps until `promise` has settled, and gives its outcome outside the tick. */
  async function until<T>(promise: PromiseLike<T>): Promise<T> {
    let isSettled = false;
    const settled = () => (isSettled = true);
    promise.then(settled, settled);
    await waitFor(() => isSettled);
    return promise;
  }

  const errors = () => logs.filter((line) => line.level >= 50);
  const failure = (promise: PromiseLike<unknown>) =>
    until(promise).then(
      (value) => Promise.reject(new Error(`Expected a rejection, but got ${JSON.stringify(value)}`)),
      (error) => error,
    );
  return { server, plugin: await load('demo'), load, logs, errors, until, waitFor, failure };
}
