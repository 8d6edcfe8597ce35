import { checkChoice, checkInteger } from '../core/checks.js';
import { QueueFullError } from '../core/errors.js';
import { Queue } from '../core/queue.js';

const DEFAULT_BUFFER = 100_000;

export interface BufferOptions {
  /** How many items may wait for their turn. Default: 100,000. */
  buffer?: number;
  /** What an item does to a full buffer. Default: 'error', which fails the stream with QueueFullError. */
  overflow?: 'error' | 'dropOldest' | 'dropNewest';
}

export function checkBufferOptions(where: string, options: BufferOptions): Required<BufferOptions> {
  return {
    buffer: checkInteger(`The buffer of ${where}`, options.buffer ?? DEFAULT_BUFFER, 0),
    overflow: checkChoice(`The overflow of ${where}`, options.overflow ?? 'error', [
      'error',
      'dropOldest',
      'dropNewest',
    ]),
  };
}

/** The items of a source that cannot be slowed, while they wait for a worker. */
export class Backlog<T> extends Queue<T> {
  readonly #where: string;
  readonly #options: Required<BufferOptions>;

  constructor(where: string, options: Required<BufferOptions>) {
    super();
    this.#where = where;
    this.#options = options;
  }

  offer(item: T): void {
    const { buffer, overflow } = this.#options;
    if (this.size < buffer) return this.push(item);
    if (overflow === 'error') {
      throw new QueueFullError(
        `${this.#where} already has ${buffer} items waiting. Slow the source, or set its buffer, concurrency or overflow.`,
      );
    }
    if (overflow === 'dropNewest') return;
    this.push(item);
    this.shift();
  }
}
