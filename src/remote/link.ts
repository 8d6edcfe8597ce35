import { Queue } from '../core/queue.js';

const FRAME_BYTES = 256 * 1024;
/** Redis drops a subscriber that lets 32 MB pile up, so a sender waits for acknowledgements well before that. */
const WINDOW_BYTES = 4 * FRAME_BYTES;
const RESEND_AFTER_BEATS = 3;

/** A piece of one direction's bytes. Without a payload it only acknowledges. */
export interface LinkFrame {
  sequence: number;
  /** How many of the other side's frames have arrived. */
  acknowledged: number;
  payload: Buffer | undefined;
}

/**
 * Carries messages in order and exactly once over a medium that loses frames, as Redis's channels do at every
 * reconnection. Each message starts with its own length, as 32 bits.
 */
export class OrderedLink {
  readonly #transmit: (frame: LinkFrame) => void;
  readonly #deliver: (message: Buffer) => void;
  readonly #unsent = new Queue<Buffer>();
  #inFlight: Buffer[] = [];
  #bytesInFlight = 0;
  /** The sequence number of the first frame in flight. */
  #confirmed = 0;
  #received = 0;
  #bytesToAcknowledge = 0;
  #partial: Buffer[] = [];
  #missingBytes = 0;
  #stuckBeats = 0;
  #hasHeard = false;
  #isFlushQueued = false;

  constructor(transmit: (frame: LinkFrame) => void, deliver: (message: Buffer) => void) {
    this.#transmit = transmit;
    this.#deliver = deliver;
  }

  /** Whether the other side has everything that was sent. */
  get isDrained(): boolean {
    return this.#unsent.size === 0 && this.#inFlight.length === 0;
  }

  /** Messages of one turn of the event loop leave together. */
  send(message: Buffer): void {
    this.#unsent.push(message);
    if (this.#isFlushQueued) return;
    this.#isFlushQueued = true;
    setImmediate(() => {
      this.#isFlushQueued = false;
      this.flush();
    });
  }

  flush(): void {
    while (this.#unsent.size > 0 && this.#bytesInFlight < WINDOW_BYTES) {
      const payload = this.#cutFrame();
      this.#bytesInFlight += payload.length;
      this.#emit(this.#inFlight.push(payload) - 1);
    }
  }

  receive({ sequence, acknowledged, payload }: LinkFrame): void {
    this.#hasHeard = true;
    const isNext = payload !== undefined && sequence === this.#received;
    if (isNext) {
      this.#received++;
      this.#bytesToAcknowledge += payload.length;
    }
    if (acknowledged > this.#confirmed) {
      for (const sent of this.#inFlight.splice(0, acknowledged - this.#confirmed)) this.#bytesInFlight -= sent.length;
      this.#confirmed = acknowledged;
      this.#stuckBeats = 0;
      if (!this.#isFlushQueued) this.flush();
    }
    if (this.#bytesToAcknowledge >= FRAME_BYTES) this.#emit(undefined);
    if (isNext) this.#assemble(payload);
  }

  /** Called at a steady pace. Sends again what seems lost, but not to a peer that is too busy to answer. */
  beat(): void {
    const isStuck = this.#inFlight.length > 0 && this.#hasHeard && ++this.#stuckBeats >= RESEND_AFTER_BEATS;
    this.#hasHeard = false;
    if (!isStuck) return this.#emit(undefined);
    this.#stuckBeats = 0;
    this.#inFlight.forEach((_, index) => this.#emit(index));
  }

  /** Sends the frame in flight at `index`, or only an acknowledgement. */
  #emit(index: number | undefined): void {
    this.#bytesToAcknowledge = 0;
    const payload = index === undefined ? undefined : this.#inFlight[index];
    this.#transmit({ sequence: this.#confirmed + (index ?? 0), acknowledged: this.#received, payload });
  }

  #cutFrame(): Buffer {
    const parts: Buffer[] = [];
    for (let room = FRAME_BYTES; room > 0 && this.#unsent.size > 0;) {
      const next = this.#unsent.shift()!;
      if (next.length > room) this.#unsent.unshift(next.subarray(room));
      parts.push(next.length > room ? next.subarray(0, room) : next);
      room -= next.length;
    }
    return Buffer.concat(parts);
  }

  #assemble(payload: Buffer): void {
    this.#partial.push(payload);
    if ((this.#missingBytes -= payload.length) > 0) return;
    let rest = this.#partial.length === 1 ? payload : Buffer.concat(this.#partial);
    const nextLength = (): number => Math.max(4, rest.length < 4 ? 0 : rest.readUInt32LE());
    for (let length = nextLength(); rest.length >= length; length = nextLength()) {
      this.#deliver(rest.subarray(0, length));
      rest = rest.subarray(length);
    }
    this.#partial = rest.length === 0 ? [] : [rest];
    this.#missingBytes = nextLength() - rest.length;
  }
}
