// Inputs reach a match thread through a ring in shared memory, which the thread reads at the start of each tick. A
// message for each would wake it thousands of times a second for nothing.
//
// Order holds between the ring and messages: nothing goes into the ring while a message is unread, and the thread
// empties the ring before it reads a message.
import { receiveMessageOnPort, type MessagePort, type Worker } from 'node:worker_threads';
import { ByteWriter } from './bytes.js';
import type { ToThread } from './protocol.js';

const RING_BYTES = 2 ** 20;
const HEAD_BYTES = 12;
/** The cells of the head: bytes written, bytes read and messages read, each modulo 2³². */
const [WRITTEN, READ, MESSAGES_READ] = [0, 1, 2];

export function newFeed(): SharedArrayBuffer {
  return new SharedArrayBuffer(HEAD_BYTES + RING_BYTES);
}

/** The main thread's end. */
export class FeedWriter {
  readonly #head: Int32Array;
  readonly #ring: Uint8Array;
  readonly #worker: Worker;
  #messages = 0;

  constructor(feed: SharedArrayBuffer, worker: Worker) {
    this.#head = new Int32Array(feed, 0, HEAD_BYTES / 4);
    this.#ring = new Uint8Array(feed, HEAD_BYTES);
    this.#worker = worker;
  }

  post(message: ToThread): void {
    this.#messages = (this.#messages + 1) | 0;
    this.#worker.postMessage(message);
  }

  write(bytes: ByteWriter): void {
    const written = this.#head[WRITTEN]!;
    const room = RING_BYTES - ((written - Atomics.load(this.#head, READ)) | 0);
    if (bytes.length > room || Atomics.load(this.#head, MESSAGES_READ) !== this.#messages) {
      return this.post({ type: 'feed', bytes: new Uint8Array(bytes.view()) });
    }
    const at = written & (RING_BYTES - 1);
    const beforeWrap = Math.min(bytes.length, RING_BYTES - at);
    bytes.copyTo(this.#ring, at, 0, beforeWrap);
    bytes.copyTo(this.#ring, 0, beforeWrap, bytes.length);
    Atomics.store(this.#head, WRITTEN, written + bytes.length);
  }
}

/** The match thread's end. */
export class FeedReader {
  readonly #head: Int32Array;
  readonly #ring: Uint8Array;
  readonly #port: MessagePort;
  readonly #onMessage: (message: ToThread) => void;
  readonly #copy = new ByteWriter();

  /** What comes through the ring is handed on as a 'feed' message, whose bytes last only for the call. */
  constructor(feed: SharedArrayBuffer, port: MessagePort, onMessage: (message: ToThread) => void) {
    this.#head = new Int32Array(feed, 0, HEAD_BYTES / 4);
    this.#ring = new Uint8Array(feed, HEAD_BYTES);
    this.#port = port;
    this.#onMessage = onMessage;
    port.on('message', (message: ToThread) => this.#receive(message));
  }

  /** Reads all that has been sent, without waiting for the event loop. */
  poll(): void {
    for (let next; (next = receiveMessageOnPort(this.#port));) this.#receive(next.message as ToThread);
    this.#emptyRing();
  }

  #receive(message: ToThread): void {
    this.#emptyRing();
    Atomics.add(this.#head, MESSAGES_READ, 1);
    this.#onMessage(message);
  }

  #emptyRing(): void {
    const read = this.#head[READ]!;
    const length = (Atomics.load(this.#head, WRITTEN) - read) | 0;
    if (length === 0) return;
    const at = read & (RING_BYTES - 1);
    const beforeWrap = Math.min(length, RING_BYTES - at);
    this.#copy.bytes(this.#ring, at, at + beforeWrap);
    this.#copy.bytes(this.#ring, 0, length - beforeWrap);
    Atomics.store(this.#head, READ, read + length);
    this.#onMessage({ type: 'feed', bytes: this.#copy.view() });
    this.#copy.clear();
  }
}
