import type { MessagePort } from 'node:worker_threads';
import type { SqlDialect } from '../src/wire/database.js';
import type { ThreadFlags } from '../src/wire/flags.js';
import { packList } from '../src/wire/pack.js';
import { ENTRY_BITS, ENTRY_HAS_TAGS, REPORT_HEAD } from '../src/wire/protocol.js';
import { Shapes } from '../src/wire/shapes.js';
import type { Copy } from '../src/wire/writer.js';

/** A report is decoded in one piece, inside a tick, so it is kept small. */
const MOST_ENTRIES = 1024;
const MOST_BYTES = 256 * 1024;

/** This thread's connection to the main thread. */
export class Link {
  readonly #outboxes = new Set<Outbox>();
  #flushQueued = false;

  constructor(
    readonly port: MessagePort,
    readonly flags: ThreadFlags,
    readonly idPrefix: string,
    readonly dialect: SqlDialect | undefined,
  ) {}

  /** Entries made in one turn of the event loop leave together. */
  flushSoon(outbox: Outbox): void {
    this.#outboxes.add(outbox);
    if (this.#flushQueued) return;
    this.#flushQueued = true;
    setImmediate(() => {
      this.#flushQueued = false;
      this.flush();
    });
  }

  flush(): void {
    for (const outbox of this.#outboxes) outbox.flush();
    this.#outboxes.clear();
  }
}

/** What this thread has for one plugin's mailbox. */
export class Outbox {
  readonly shapes = new Shapes();
  readonly #link: Link;
  readonly #words = new Int32Array(REPORT_HEAD + MOST_ENTRIES);
  #values: Copy[] = [];
  #bytes = 0;

  constructor(link: Link, channel: number) {
    this.#link = link;
    this.#words[0] = channel;
  }

  add(ticket: number, kind: number, copy: Copy): void {
    const count = this.#values.push(copy);
    this.#words[REPORT_HEAD + count - 1] = (ticket << ENTRY_BITS) | (copy.hasTags ? ENTRY_HAS_TAGS : 0) | kind;
    this.#bytes += copy.bytes;
    if (count === MOST_ENTRIES || this.#bytes >= MOST_BYTES) this.flush();
    else if (count === 1) this.#link.flushSoon(this);
  }

  flush(): void {
    const values = this.#values;
    if (values.length === 0) return;
    this.#values = [];
    this.#bytes = 0;
    this.#words[1] = values.length;
    const words = this.#words.subarray(0, REPORT_HEAD + values.length);
    const report = packList(values, words.byteLength, this.shapes);
    new Int32Array(report, 0, words.length).set(words);
    this.#link.port.postMessage(report, [report]);
  }
}
