import { messageOf } from '../core/errors.js';
import type { TestLog } from './log.js';

type Listener = (...args: unknown[]) => void;

const EVENTS = ['unhandledRejection', 'uncaughtException'];
const logs = new Set<TestLog>();
let giveBack: (() => void)[] = [];

/**
 * node:test fails a test at its first stray error, before `expectError()` could excuse it. So until the returned function
 * is called, it hears of none that the kit has in hand. Call this once the server is catching errors.
 */
export function keepStrayErrorsFromNodeTest(log: TestLog): () => void {
  if (logs.add(log).size === 1)
    giveBack = EVENTS.flatMap((event) => runnerListeners(event).map((each) => filter(event, each)));
  return () => {
    if (logs.delete(log) && logs.size === 0) for (const undo of giveBack.splice(0)) undo();
  };
}

/** The runner's listeners have no names, but they make its errors. */
function runnerListeners(event: string): Listener[] {
  const listeners = (process as NodeJS.EventEmitter).listeners(event) as Listener[];
  return listeners.filter((listener) => String(listener).includes('ERR_TEST_FAILURE'));
}

function filter(event: string, listener: Listener): () => void {
  const emitter: NodeJS.EventEmitter = process;
  // An exception that is no plugin's may be the test's own assertion, and the test might wait for ever without it.
  const filtered: Listener = (error, ...rest) => {
    if (event === 'uncaughtException' && !isLoggedAgainstPlugin(error)) listener(error, ...rest);
  };
  emitter.off(event, listener).on(event, filtered);
  return () => void emitter.off(event, filtered).on(event, listener);
}

function isLoggedAgainstPlugin(error: unknown): boolean {
  return [...logs].some(({ records }) => {
    const last = records.at(-1);
    return last?.plugin !== undefined && last.err?.message?.startsWith(messageOf(error));
  });
}
