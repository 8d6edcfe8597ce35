import { mkdir, open, type FileHandle } from 'node:fs/promises';
import { dirname, extname } from 'node:path';
import { ignore } from '../../core/deferred.js';
import { ByteWriter } from '../bytes.js';

const FLUSH_MS = 1000;
const MOST_UNWRITTEN = 64 * 2 ** 20;

/** Writes a recording as its match goes on. A disk that fails or stalls ends the recording, and never the match. */
export class Recorder {
  /** What is put here is written within about a second. */
  readonly unwritten = new ByteWriter();
  readonly #file: FileHandle;
  readonly #timer = setInterval(() => this.#flush(), FLUSH_MS).unref();
  readonly #onFailure: (error: unknown) => void;
  #writing: Promise<void> | undefined;
  #hasFailed = false;

  private constructor(
    readonly path: string,
    file: FileHandle,
    onFailure: (error: unknown) => void,
  ) {
    this.#file = file;
    this.#onFailure = onFailure;
  }

  /** It never overwrites a file: if `duel.rec` exists, it takes `duel-2.rec`, and so on. */
  static async open(wanted: string, onFailure: (error: unknown) => void): Promise<Recorder> {
    await mkdir(dirname(wanted), { recursive: true });
    const ending = extname(wanted);
    for (let copy = 1; ; copy++) {
      const path = copy === 1 ? wanted : `${wanted.slice(0, wanted.length - ending.length)}-${copy}${ending}`;
      try {
        return new Recorder(path, await open(path, 'wx'), onFailure);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
      }
    }
  }

  /** Never rejects. */
  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.#writing;
    this.#flush();
    await this.#writing;
    await this.#file.close().catch(ignore);
  }

  #flush(): void {
    if (this.unwritten.length > MOST_UNWRITTEN) this.#fail(new Error('The disk does not keep up.'));
    if (this.#hasFailed) return this.unwritten.clear();
    if (this.#writing !== undefined || this.unwritten.length === 0) return;
    this.#writing = this.#file
      .appendFile(this.unwritten.take())
      .catch((error: unknown) => this.#fail(error))
      .finally(() => (this.#writing = undefined));
  }

  #fail(error: unknown): void {
    if (!this.#hasFailed) this.#onFailure(error);
    this.#hasFailed = true;
  }
}
