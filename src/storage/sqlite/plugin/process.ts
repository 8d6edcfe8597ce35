import { spawn, type ChildProcess } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { deferred, ignore } from '../../../core/deferred.js';
import { DatabaseError, messageOf } from '../../../core/errors.js';
import type { SqlCommand } from '../../../wire/database.js';
import { Flag, frameOf, PipeFrameReader, HEAD_BYTES, type ProcessReply } from './protocol.js';

const MAIN = fileURLToPath(new URL('./process-main.js', import.meta.url));
/** Of what the process writes to standard error, which says why it could not start. */
const MOST_LAST_WORDS = 2000;

export interface ProcessListener {
  ready(): void;
  replied(reply: ProcessReply): void;
  ended(error: DatabaseError, hasStarted: boolean): void;
}

/** The process that has one plugin's SQLite file open, as the database thread sees it. */
export class SqliteProcess {
  readonly ended: Promise<void>;
  readonly #listener: ProcessListener;
  readonly #reader = new PipeFrameReader();
  #child: ChildProcess | undefined;
  #hasStarted = false;
  #isEnding = false;
  #lastWords = '';

  constructor(path: string, temporaryFolder: string | undefined, listener: ProcessListener) {
    this.#listener = listener;
    this.ended = this.#run([path, temporaryFolder ?? ''])
      .catch(messageOf)
      .then((why) => {
        const verb = this.#hasStarted ? 'ended' : 'could not start';
        listener.ended(new DatabaseError(`The SQLite process for ${path} ${verb}: ${why}`), this.#hasStarted);
      });
  }

  get isReady(): boolean {
    return this.#hasStarted && !this.#isEnding;
  }

  send(command: SqlCommand): void {
    this.#child!.stdin!.write(frameOf(command));
  }

  /** Closes the file, which folds its log in. */
  end(): void {
    if (!this.isReady) return;
    this.send(['release']);
    this.#isEnding = true;
  }

  /** SQLite drops what was not committed when the file is next opened. */
  kill(): void {
    this.#isEnding = true;
    this.#child!.kill('SIGKILL');
  }

  /** Gives the reason why it ended. */
  async #run(args: string[]): Promise<string> {
    const { promise, resolve, reject } = deferred<string>();
    const child = (this.#child = spawn(process.execPath, [MAIN, ...args], {
      stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
      // Options such as --inspect are meant for the server, and a preloaded module might write to standard output.
      env: { ...process.env, NODE_OPTIONS: '' },
      // Ctrl+C signals a whole group of processes, and plugins still need their tables while the server stops.
      detached: true,
      windowsHide: true,
    }));
    child
      .on('error', reject)
      .on('close', (code, signal) => resolve(this.#lastWords.trim() || (signal ?? `code ${code}`)));
    for (const stream of child.stdio ?? []) stream?.on('error', ignore);
    child.stdout?.on('data', (piece: Buffer) => this.#take(piece));
    child.stderr?.on('data', (text) => (this.#lastWords = `${this.#lastWords}${text}`.slice(0, MOST_LAST_WORDS)));
    return promise;
  }

  #take(piece: Buffer): void {
    const frame = this.#reader.add(piece);
    if (frame === undefined || this.#isEnding) return;
    if (!this.#hasStarted) {
      this.#hasStarted = true;
      return this.#listener.ready();
    }
    const flags = frame[HEAD_BYTES - 1]!;
    this.#listener.replied({
      hasFailed: (flags & Flag.Failed) !== 0,
      inTransaction: (flags & Flag.InTransaction) !== 0,
      body: frame.subarray(HEAD_BYTES),
    });
  }
}
