import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Logger } from 'pino';
import { messageOf } from '../core/errors.js';
import { Queue } from '../core/queue.js';
import type { NetworkLink, Parcel } from '../wire/network.js';
import type { ByteBacklog } from './member.js';

/** Of one trip to the database, unless a single message is larger. */
const BATCH_BYTES = 2 ** 20;
const BATCH_SIZE = 1000;

interface QueuedParcel extends Parcel {
  readonly backlog: ByteBacklog | undefined;
  /** It is not sent once this has aborted. */
  readonly signal: AbortSignal | undefined;
  /** Whether its loss goes unlogged. */
  readonly isQuiet: boolean | undefined;
}

/** Sends one server's messages in order. What gathers during one trip to the database shares the next. */
export class NetworkOutbox {
  /** Settles when nothing waits. */
  drained: Promise<void> = Promise.resolve();
  readonly #link: NetworkLink;
  readonly #logger: Logger;
  readonly #queue = new Queue<QueuedParcel>();
  #isSending = false;
  #isFailing = false;

  constructor(link: NetworkLink, logger: Logger) {
    this.#link = link;
    this.#logger = logger;
  }

  send(
    { to, bytes }: Parcel,
    { backlog, signal, isQuiet }: { backlog?: ByteBacklog; signal?: AbortSignal; isQuiet?: boolean } = {},
  ): void {
    backlog?.add(bytes);
    this.#queue.push({ to, bytes, backlog, signal, isQuiet });
    if (!this.#isSending) this.drained = this.#drain();
  }

  async #drain(): Promise<void> {
    this.#isSending = true;
    await nextTurn();
    while (this.#queue.size > 0) {
      let batch: QueuedParcel[] = [];
      for (let bytes = 0; this.#queue.size > 0 && bytes < BATCH_BYTES && batch.length < BATCH_SIZE;) {
        bytes += this.#queue.peek()!.bytes.byteLength;
        batch.push(this.#queue.shift()!);
      }
      try {
        await this.#link.send(batch.flatMap(({ to, bytes, signal }) => (signal?.aborted ? [] : { to, bytes })));
        this.#isFailing = false;
      } catch (error) {
        // The batch may have arrived, so it is not sent again. The rest would pile up for as long as an outage lasts.
        batch = batch.concat(this.#queue.drain());
        if (!this.#isFailing && batch.some(({ isQuiet }) => !isQuiet))
          this.#logger.warn(`Messages to other servers are lost. ${messageOf(error)}`);
        this.#isFailing = true;
      }
      for (const { backlog, bytes } of batch) backlog?.remove(bytes);
    }
    this.#isSending = false;
  }
}
