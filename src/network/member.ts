import type { Owner } from '../core/ownership/owner.js';
import type { DataManager } from '../data/index.js';
import { Copier } from '../wire/values/copier.js';

/** Counts bytes that wait. Each message counts a little more than its size, so that tiny ones have a limit too. */
export class ByteBacklog {
  static readonly MOST_MIB = 64;
  static readonly #OVERHEAD = 256;
  #bytes = 0;

  get isEmpty(): boolean {
    return this.#bytes === 0;
  }

  get isFull(): boolean {
    return this.#bytes >= ByteBacklog.MOST_MIB * 2 ** 20;
  }

  add({ byteLength }: ArrayBuffer): void {
    this.#bytes += byteLength + ByteBacklog.#OVERHEAD;
  }

  remove({ byteLength }: ArrayBuffer): void {
    this.#bytes -= byteLength + ByteBacklog.#OVERHEAD;
  }
}

/** A plugin, or the server itself, as the network sees it. Each has limits of its own, so none can use up another's. */
export class Member {
  readonly copier: Copier;
  /** What it has published that has not left this server. */
  readonly unsent = new ByteBacklog();
  /** What its subscribers have yet to get. */
  readonly undelivered = new ByteBacklog();
  /** Its calls that have not settled, and their number. */
  readonly unanswered = new ByteBacklog();
  calls = 0;
  /** Whether the log has said that it misses messages, since it last caught up. */
  isMissingMessages = false;

  constructor(
    readonly owner: Owner,
    readonly data: DataManager,
  ) {
    this.copier = new Copier(data);
  }
}
