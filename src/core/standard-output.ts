import { ignore } from './deferred.js';

/** Text that a slow reader has not taken is dropped past this, because the tick must not wait for it. */
const MOST_UNWRITTEN_BYTES = 16 * 2 ** 20;

/**
 * Makes a failed write to standard output or error, as to a closed terminal or a full disk, lose only its text.
 * Otherwise it is an uncaught error, and logging that fails in turn, for ever.
 */
export function tolerateBrokenOutput(): void {
  for (const stream of [process.stdout, process.stderr]) stream.off('error', ignore).on('error', ignore);
}

/** Whether standard output can take another line of a log. */
export function outputHasRoom(): boolean {
  return process.stdout.writable && process.stdout.writableLength < MOST_UNWRITTEN_BYTES;
}
