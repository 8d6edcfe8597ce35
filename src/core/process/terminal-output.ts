import { constants, openSync, writeSync } from 'node:fs';
import { realNow } from './time.js';
import { backOff } from '../back-off.js';

const QUICK_RETRY_MS = 1;
const SLOW_RETRY_MS = 50;
/** At the process's exit, a terminal that takes nothing for this long loses the rest. */
const EXIT_PATIENCE_MS = 500;

type Terminal = NodeJS.WriteStream & { fd: number; _handle?: { setBlocking(blocks: boolean): void } };

/**
 * Node writes to a terminal synchronously, so one that stops reading, such as a stalled SSH session, stops the main
 * thread. After this, the stream writes what the terminal takes at once, and buffers the rest as a pipe's does.
 */
export function stopBlocking(stream: Terminal): void {
  const fd = nonBlockingDescriptor(stream);
  let unwritten: Buffer = Buffer.alloc(0);
  /** Returns whether the terminal took anything. */
  const offer = (): boolean => {
    try {
      unwritten = unwritten.subarray(writeSync(fd, unwritten));
      return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return false;
      unwritten = unwritten.subarray(0, 0);
      throw error;
    }
  };
  const finish = (done: (error?: Error) => void, failures: number): void => {
    try {
      if (unwritten.length > 0 && offer()) failures = 0;
    } catch (error) {
      return done(error as Error);
    }
    if (unwritten.length === 0) done();
    else setTimeout(finish, backOff(QUICK_RETRY_MS, failures, SLOW_RETRY_MS), done, failures + 1).unref();
  };
  stream._writev = (chunks, done) => {
    unwritten = bytesOf(chunks);
    finish(done, 0);
  };
  stream._write = (chunk, encoding, done) => stream._writev!([{ chunk, encoding }], done);

  process.on('exit', () => {
    unwritten = Buffer.concat([unwritten, bytesOf(Reflect.get(stream, 'writableBuffer') as Chunk[])]);
    const sleeper = new Int32Array(new SharedArrayBuffer(4));
    try {
      for (let tookAt = realNow(); unwritten.length > 0 && realNow() - tookAt < EXIT_PATIENCE_MS;) {
        if (offer()) tookAt = realNow();
        else Atomics.wait(sleeper, 0, 0, QUICK_RETRY_MS);
      }
    } catch {
      // The terminal has gone.
    }
  });
}

interface Chunk {
  chunk: string | Buffer;
  encoding: BufferEncoding;
}

function bytesOf(chunks: Chunk[]): Buffer {
  return Buffer.concat(
    chunks.map(({ chunk, encoding }) => (typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk)),
  );
}

function nonBlockingDescriptor(stream: Terminal): number {
  try {
    // A descriptor of its own keeps its mode when a child process shares the terminal.
    return openSync(`/proc/self/fd/${stream.fd}`, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
  } catch {
    stream._handle?.setBlocking(false);
    return stream.fd;
  }
}
