import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** npm passes on the Ctrl+C that the terminal has already sent us, and that is still one request. */
const ECHO_MS = 1000;

/** Calls `stop` at the first signal that asks the program to stop. A second one ends the process at once. */
export function onStopSignal(stop: (signal: string) => void): void {
  let first: number | undefined;
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      if (first === undefined) {
        first = performance.now();
        stop(signal);
      } else if (performance.now() - first > ECHO_MS) {
        process.exit(128 + constants.signals[signal]);
      }
    });
  }
}
