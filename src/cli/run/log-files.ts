import { once } from 'node:events';
import { createStream } from 'rotating-file-stream';
import { ignore } from '../../core/deferred.js';
import type { LogSettings } from './config.js';

/** Lines that the disk has not taken are dropped past this, because the tick must not wait for it. */
const MOST_UNWRITTEN_BYTES = 16 * 2 ** 20;
/** The size is checked between writes, so this is the most by which a file can outgrow it. */
const LARGEST_WRITE = 64 * 1024;

/** Appends to latest.log, which is compressed and put aside each day and when it is full. No write is waited for. */
export class LogFiles {
  readonly #stream;
  readonly #largestWrite: number;
  #lines = '';
  #dropped = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(folder: string, { maxSize, keep }: LogSettings, onFailure: (error: Error) => void) {
    this.#largestWrite = Math.min(LARGEST_WRITE, maxSize);
    this.#stream = createStream(fileName, {
      path: folder,
      size: `${maxSize}B`,
      interval: '1d',
      intervalBoundary: true,
      initialRotation: true,
      compress: 'gzip',
      maxFiles: keep,
      history: '.rotated',
    });
    this.#stream.once('error', onFailure).on('error', ignore);
  }

  write(line: string): void {
    if (!this.#stream.writable) return;
    if (this.#stream.writableLength > MOST_UNWRITTEN_BYTES) this.#dropped++;
    else this.#lines += line;
    if (this.#lines.length >= this.#largestWrite) this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush());
  }

  async close(): Promise<void> {
    this.#flush();
    if (this.#stream.writable) await once(this.#stream.end(), 'close').catch(ignore);
  }

  #flush(): void {
    clearTimeout(this.#timer);
    if (this.#dropped > 0 && this.#stream.writableLength <= MOST_UNWRITTEN_BYTES) {
      const msg = `${this.#dropped} lines were left out of this file, because the disk was too slow for them`;
      this.#lines += `${JSON.stringify({ level: 40, time: Date.now(), msg })}\n`;
      this.#dropped = 0;
    }
    if (this.#lines !== '' && this.#stream.writable) this.#stream.write(this.#lines);
    [this.#lines, this.#timer] = ['', undefined];
  }
}

function fileName(time: number | Date | null, index?: number): string {
  if (!(time instanceof Date)) return 'latest.log';
  const parts = [time.getFullYear(), time.getMonth() + 1, time.getDate()];
  return `${parts.map((part) => String(part).padStart(2, '0')).join('-')}-${index}.log.gz`;
}
