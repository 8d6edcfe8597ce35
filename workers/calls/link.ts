import type { MessagePort } from 'node:worker_threads';
import { BriefWait } from '../../src/wire/shared-memory/brief-wait.js';
import type { SqlDialect } from '../../src/wire/database.js';
import type { ThreadFlags } from '../../src/wire/shared-memory/flags.js';
import { ownBuffer, packList } from '../../src/wire/values/pack.js';
import { ENTRY_BITS, ENTRY_HAS_TAGS, REPORT_HEAD } from '../../src/wire/protocol.js';
import type { ReportRing } from '../../src/wire/shared-memory/report-ring.js';
import { Shapes } from '../../src/wire/values/shapes.js';
import type { Copy } from '../../src/wire/values/writer.js';

import { Lane } from './lane.js';

/** A report is kept small, so that it can be decoded in one piece. */
const MOST_ENTRIES = 1024;
const MOST_BYTES = 256 * 1024;

/** This thread's connection to the main thread. */
export class MainLink {
  readonly #wait = new BriefWait();
  readonly #outboxes = [] as ReportOutbox[];
  readonly #reports: ReportRing;
  #flushQueued = false;
  #hasUntoldReports = false;
  #isInRing = false;

  constructor(
    readonly port: MessagePort,
    reports: ReportRing,
    readonly flags: ThreadFlags,
    readonly idPrefix: string,
    readonly dialect: SqlDialect | undefined,
  ) {
    this.#reports = reports;
  }

  /** Entries made in one turn of the event loop leave together. */
  flushSoon(outbox: ReportOutbox): void {
    this.#outboxes.push(outbox);
    // A stint flushes when it ends.
    if (this.#flushQueued || Lane.isInStint) return;
    this.#flushQueued = true;
    setImmediate(() => {
      this.#flushQueued = false;
      this.flush();
    });
  }

  flush(): void {
    this.#flushOutboxes();
    if (this.#hasUntoldReports) this.port.postMessage(null);
    this.#hasUntoldReports = false;
  }

  /** Flushes without waking the main thread, which Piscina's reply is about to do. */
  endBatch(ticket: number): void {
    this.#flushOutboxes();
    this.flags.endBatch(ticket);
    this.#hasUntoldReports = false;
    if (this.flags.isIdle && this.#wait.isWorthIt()) setImmediate(this.#awaitNextBatch);
  }

  readonly #awaitNextBatch = (): void => this.#wait.until(() => !this.flags.isIdle);

  send(words: number[], values: Copy[], shapes: Shapes): void {
    const report = packList(values, words.length * 4, shapes, this.#allocate);
    for (let index = 0; index < words.length; index++) report.writeInt32LE(words[index]!, index * 4);
    if (!this.#isInRing) return this.port.postMessage(report.buffer, [report.buffer as ArrayBuffer]);
    this.#reports.publish();
    this.#hasUntoldReports = true;
  }

  readonly #allocate = (size: number): Buffer => {
    const room = this.#reports.reserve(size);
    this.#isInRing = room !== undefined;
    return room ?? ownBuffer(size);
  };

  #flushOutboxes(): void {
    for (const outbox of this.#outboxes) outbox.flush();
    this.#outboxes.length = 0;
  }
}

/** What this thread has for one plugin's mailbox. */
export class ReportOutbox {
  readonly shapes = new Shapes();
  readonly #link: MainLink;
  readonly #words: number[];
  #values: Copy[] = [];
  #bytes = 0;

  constructor(link: MainLink, channel: number) {
    this.#link = link;
    this.#words = [channel, 0];
  }

  add(ticket: number, kind: number, copy: Copy): void {
    const count = this.#values.push(copy);
    this.#words.push((ticket << ENTRY_BITS) | (copy.hasTags ? ENTRY_HAS_TAGS : 0) | kind);
    this.#bytes += copy.bytes;
    if (count === 1) this.#link.flushSoon(this);
    if (count === MOST_ENTRIES || this.#bytes >= MOST_BYTES) this.#link.flush();
  }

  flush(): void {
    const values = this.#values;
    if (values.length === 0) return;
    this.#values = [];
    this.#bytes = 0;
    this.#words[1] = values.length;
    this.#link.send(this.#words, values, this.shapes);
    this.#words.length = REPORT_HEAD;
  }
}
