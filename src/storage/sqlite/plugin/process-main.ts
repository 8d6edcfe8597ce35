// What a plugin's SQLite process runs. It has no event loop: it sleeps in a read until the next command comes.
import { readSync, writeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { ignore } from '../../../core/deferred.js';
import { deserialize, type SqlCommand } from '../../../wire/database.js';
import type { SessionCommand } from '../../sql-engine.js';
import { dieWithServer } from './orphan.js';
import { Flag, frameOf, PipeFrameReader, HEAD_BYTES } from './protocol.js';
import { failureOf, Statements } from './statements.js';

const [path, temporaryFolder] = process.argv.slice(2) as [string, string];
const reader = new PipeFrameReader();
const inbox = Buffer.allocUnsafe(64 * 1024);

// A service manager signals every process of a service, and the server decides when this one ends.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, ignore);
// To forward the thread's output, Node would open process.stdout, which makes that pipe non-blocking.
new Worker(new URL('./lifeline-thread.js', import.meta.url), {
  workerData: temporaryFolder,
  stdout: true,
  stderr: true,
}).unref();

const statements = new Statements(path, temporaryFolder !== '');
write(frameOf(undefined));
for (let command = read(); command[0] !== 'release'; command = read()) write(replyTo(command));
// No process.exit(): the driver closes the file, and folds its log in, only as its statements are finalized at the end.
statements.close();

function replyTo(command: SessionCommand): Buffer {
  const flags = (): number => (statements.inTransaction ? Flag.InTransaction : 0);
  try {
    return frameOf(statements.execute(command), flags());
  } catch (error) {
    return frameOf(failureOf(error), flags() | Flag.Failed);
  }
}

function read(): SqlCommand {
  for (;;) {
    const count = transfer(() => readSync(0, inbox));
    const frame = reader.add(Buffer.from(inbox.subarray(0, count)));
    if (frame !== undefined) return deserialize(frame.subarray(HEAD_BYTES)) as SqlCommand;
  }
}

function write(frame: Buffer): void {
  for (let written = 0; written < frame.length;) written += transfer(() => writeSync(1, frame, written));
}

function transfer(move: () => number): number {
  for (;;) {
    try {
      return move() || dieWithServer(temporaryFolder);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // A non-blocking pipe is only full or empty for now.
      if (code === 'EAGAIN') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      else if (code !== 'EINTR') dieWithServer(temporaryFolder);
    }
  }
}
