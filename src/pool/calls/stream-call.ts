import type { StreamHandle, StreamReceiver } from '../../scheduler/job.js';
import { FIRST_STREAM_WINDOW, Mode, type Note } from '../../wire/protocol.js';
import type { Copy } from '../../wire/values/writer.js';
import { Call } from './call.js';
import type { CallSite } from './call-site.js';

const LARGEST_WINDOW = 8192;

/** A call that yields many items. The worker may run ahead of the reader by one window of them. */
export class StreamCall extends Call implements StreamHandle {
  readonly receiver: StreamReceiver;
  #window = FIRST_STREAM_WINDOW;
  /** Items that have arrived and that the reader has not dealt with. */
  #unread = 0;
  #uncredited = 0;
  #readInThisWindow = 0;
  /** A pipe's inputs, until its operator is there to take them. */
  #early: Note<Copy>[] | undefined = [];

  constructor(site: CallSite, id: number, args: Copy, receiver: StreamReceiver) {
    super(site, id, args, receiver.resolve, receiver.reject);
    this.receiver = receiver;
  }

  /** Its reader would see the same items twice. */
  override get mayRetry(): boolean {
    return false;
  }

  /** Whether the next move is the main thread's: it has items to read, or it is a pipe, which waits for input. */
  get isWaitingForUs(): boolean {
    return this.#unread > 0 || ((this.mode & Mode.Operator) !== 0 && this.#early === undefined);
  }

  itemArrived(): void {
    this.#unread++;
  }

  opened(): void {
    for (const note of this.#early!) this.#note(note);
    this.#early = undefined;
  }

  acknowledge(): void {
    this.#uncredited++;
    this.#readInThisWindow++;
    const hasCaughtUp = --this.#unread === 0;
    // A reader that runs dry is held back by the window alone, so it gets a larger one.
    if (hasCaughtUp && this.#readInThisWindow >= this.#window) {
      this.#window = Math.min(this.#window * 2, LARGEST_WINDOW);
      this.#readInThisWindow = 0;
    }
    if (!hasCaughtUp && this.#uncredited < this.#window / 4) return;
    this.#note(['credit', this.id, this.#uncredited, this.#window]);
    this.#uncredited = 0;
  }

  write(value: unknown): void {
    this.#send(['input', this.id, this.site.channel.copier.copy(value, 'item', this.site.target.subject)]);
  }

  end(failure?: { error: unknown }): void {
    const error = this.site.channel.copier.copyThrown(failure?.error, this.site.target.subject);
    this.#send(['end', this.id, failure !== undefined, error]);
  }

  #send(note: Note<Copy>): void {
    if (this.#early === undefined) this.#note(note);
    else this.#early.push(note);
  }

  #note(note: Note<Copy>): void {
    (this.thread ?? this.site.target.module.remoteRunner)?.note(note);
  }
}
