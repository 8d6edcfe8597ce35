import { inspect } from 'node:util';
import { timeoutProvider } from 'rxjs/internal/scheduler/timeoutProvider';
import { isUnload, type Owner } from '../core/ownership/owner.js';
import { tolerateBrokenOutput } from '../core/process/standard-output.js';
import { runningMeter } from '../tick/scope.js';

export interface ErrorCatcher {
  /** Takes the errors that no plugin can be named for. */
  readonly host: Owner;
  /** The plugin whose code appears in this stack, if one does. */
  ownerOfStack(stack: string): Owner | undefined;
}

const catchers = new Set<ErrorCatcher>();

/** Logs the errors that would end the process, each against its plugin, until the returned function is called. */
export function catchStrayErrors(catcher: ErrorCatcher): () => void {
  if (catchers.add(catcher).size === 1) {
    tolerateBrokenOutput();
    process.on('unhandledRejection', onRejection).on('uncaughtException', onException);
    timeoutProvider.delegate ??= rxjsTimers;
  }
  return () => {
    if (!catchers.delete(catcher) || catchers.size > 0) return;
    process.off('unhandledRejection', onRejection).off('uncaughtException', onException);
    if (timeoutProvider.delegate === rxjsTimers) timeoutProvider.delegate = undefined;
  };
}

/** RxJS rethrows an unhandled error from a timer. Only when it sets the timer can we tell whose the error is. */
const rxjsTimers = {
  setTimeout(handler: () => void, delay?: number): NodeJS.Timeout {
    const owner = runningMeter()?.owner;
    if (owner === undefined) return setTimeout(handler, delay);
    return setTimeout(() => {
      try {
        handler();
      } catch (error) {
        owner.report(error, 'an RxJS stream, with no subscriber to handle it');
      }
    }, delay);
  },
  clearTimeout: (timer: NodeJS.Timeout | number) => clearTimeout(timer),
};

function onRejection(reason: unknown): void {
  // Whatever a plugin was waiting for rejects at its unload, and nobody is at fault for not handling that.
  if (!isUnload(reason)) report(reason, 'a promise that nobody handled');
}

function onException(error: Error, origin: NodeJS.UncaughtExceptionOrigin): void {
  if (origin === 'uncaughtException') return report(error, 'a callback');
  // Other rejections went to the handler above, so the host's own entry module has failed. That must still end it.
  if (process.listenerCount('uncaughtException') > 1) return;
  process.stderr.write(`${inspect(error)}\n`);
  process.exit(1);
}

function report(error: unknown, during: string): void {
  const meter = runningMeter();
  const stack = stackOf(error);
  const all = [...catchers];
  const running = all.some((catcher) => catcher.host === meter?.owner) ? undefined : meter?.owner;
  const owner = running ?? all.map((catcher) => catcher.ownerOfStack(stack)).find((found) => found !== undefined);
  if (owner !== undefined) owner.report(error, running === undefined ? during : `${during}, from ${meter!.label}`);
  else (meter?.owner ?? all.at(-1)!.host).report(error, `${during}, which no plugin can be named for`);
}

/** Whatever is thrown inside a handler of uncaught errors ends the process, and `stack` may be a getter. */
function stackOf(error: unknown): string {
  try {
    return error instanceof Error ? String(error.stack) : '';
  } catch {
    return '';
  }
}
