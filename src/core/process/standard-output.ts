import { ignore } from '../deferred.js';
import { stopBlocking } from './terminal-output.js';

/** Text that a slow reader has not taken is dropped past this, because the tick must not wait for it. */
const MOST_UNWRITTEN_BYTES = 16 * 2 ** 20;

type Write = (chunk: string | Uint8Array, ...rest: unknown[]) => boolean;

let areTerminalsTakenOver = false;

/**
 * Makes a failed write to standard output or error, as to a closed terminal or a full disk, lose only its text.
 * Otherwise it is an uncaught error, and logging that fails in turn, for ever.
 */
export function tolerateBrokenOutput(): void {
  for (const stream of [process.stdout, process.stderr]) stream.off('error', ignore).on('error', ignore);
}

/** Gives the function that writes a log's JSON lines to standard output, through `format`. It never waits. */
export function logOutput(format: (line: string) => string): (line: string) => void {
  const { stdout } = process;
  tolerateBrokenOutput();
  takeOverTerminals();
  const notice = (msg: string): string => format(`${JSON.stringify({ level: 40, time: Date.now(), msg })}\n`);
  const write: Write = (chunk) => stdout.write(chunk);
  // What else goes to a pipe may be the host program's data, so only the log is dropped there.
  const lossy = stdout.isTTY ? write : dropping(stdout, write, notice);
  return (line) => {
    if (stdout.writable) lossy(format(line));
  };
}

/** A plugin's `console.log` would stop the ticks just as the log would. Windows has no such mode of writing. */
function takeOverTerminals(): void {
  if (areTerminalsTakenOver || process.platform === 'win32') return;
  areTerminalsTakenOver = true;
  for (const stream of [process.stdout, process.stderr].filter(({ isTTY }) => isTTY)) {
    stopBlocking(stream);
    const write = dropping(stream, stream.write.bind(stream) as Write, (message) => `\n${message}\n`);
    Object.assign(stream, { write });
  }
}

/** Once the stream is full, drops every write until it has drained, and then says how many lines were lost. */
function dropping(stream: NodeJS.WriteStream, write: Write, notice: (message: string) => string): Write {
  let lost: number | undefined;
  const resume = (): void => {
    const lines = lost === 1 ? '1 line was' : `${lost} lines were`;
    lost = undefined;
    stream.write(notice(`${lines} left out here, because the output was not being read`));
  };
  return (chunk, ...rest) => {
    if (lost === undefined && stream.writableLength < MOST_UNWRITTEN_BYTES) return write(chunk, ...rest);
    if (lost === undefined) stream.once('drain', resume);
    lost = (lost ?? 0) + linesIn(chunk);
    if (typeof rest.at(-1) === 'function') process.nextTick(rest.at(-1) as () => void);
    return false;
  };
}

function linesIn(chunk: string | Uint8Array): number {
  return (typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString('latin1')).split('\n').length - 1;
}
