import { closeSync } from 'node:fs';
import { constants } from 'node:os';
import { isatty } from 'node:tty';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** npm passes on the Ctrl+C that the terminal has already sent us, and that is still one request. */
const ECHO_MS = 1000;

/**
 * Calls `stop` at the first signal that asks the program to stop. A second one ends the process at once,
 * unless it is a hang-up: a terminal that closes sends several, and nobody is there to be impatient.
 */
export function onStopSignal(stop: (signal: string) => void): void {
  let first: number | undefined;
  const terminals = [0, 1, 2].filter((fd) => isatty(fd));
  // Node restores a terminal's settings as it exits, and aborts if the terminal has gone.
  process.once('exit', () => terminals.filter((fd) => !isatty(fd)).forEach((fd) => closeSync(fd)));
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      if (first === undefined) {
        first = performance.now();
        stop(signal);
      } else if (signal !== 'SIGHUP' && performance.now() - first > ECHO_MS) {
        process.exit(128 + constants.signals[signal]);
      }
    });
  }
}
