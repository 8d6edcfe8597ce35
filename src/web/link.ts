import type { Writable } from 'node:stream';
import type { WebSocket } from 'ws';
import { encodeFrame, SILENT_BEATS, type EndCode } from '../client/protocol.js';
import { Text, type TextLike } from '../index.js';

/** The first byte of a whole binary message in WebSocket, and the most that a second byte can give as its length. */
const BINARY_MESSAGE = 0x82;
const LONGEST_SHORT = 125;

/** Whoever a link works for at the moment: first the gateway, and then a session. */
export interface SocketLinkListener {
  onFrame(bytes: Buffer): void;
  /** Time to ping. */
  onBeat(): void;
  /** The client has broken the rules of WebSocket, or sent too large a message. */
  onFault(): void;
  /** `isOrderly` says that the client closed it because the session was over. */
  onClose(isOrderly: boolean): void;
}

/** One socket, which is closed when it has gone silent. */
export class SocketLink {
  listener: SocketLinkListener | undefined;
  readonly #socket: WebSocket;
  readonly #stream: Writable;
  #silentBeats = 0;
  #isEnding = false;

  constructor(
    socket: WebSocket,
    stream: Writable,
    readonly address: string | undefined,
    beat: number,
  ) {
    this.#socket = socket;
    this.#stream = stream;
    // A timer for each link spreads the pings, where one sweep of them all would hold up a tick.
    const beats = setInterval(() => {
      if (++this.#silentBeats >= SILENT_BEATS) socket.terminate();
      else if (!this.#isEnding) this.listener?.onBeat();
    }, beat);
    socket.on('message', (bytes: Buffer, isBinary) => {
      if (this.#isEnding) return;
      this.#silentBeats = 0;
      if (isBinary) this.listener?.onFrame(bytes);
      else this.listener?.onFault();
    });
    // Browsers never send these, and answering a flood of them would fill the socket's buffer.
    socket.on('ping', (data) => socket.bufferedAmount === 0 && socket.pong(data));
    socket.on('error', ({ code }: NodeJS.ErrnoException) => code?.startsWith('WS_ERR') && this.listener?.onFault());
    socket.on('close', (code) => {
      clearInterval(beats);
      this.listener?.onClose(code === 1000);
    });
  }

  get isOpen(): boolean {
    return this.#socket.readyState === this.#socket.OPEN;
  }

  send(frame: Uint8Array): void {
    if (!this.isOpen) return;
    if (frame.length > LONGEST_SHORT) return this.#socket.send(frame);
    // ws writes the head and the body apart, which for a patch costs more than a copy. Without compression it holds
    // nothing back, so its messages and these stay in order.
    const message = Buffer.allocUnsafe(2 + frame.length);
    message[0] = BINARY_MESSAGE;
    message[1] = frame.length;
    message.set(frame, 2);
    this.#stream.write(message);
  }

  /** Says why, and closes. A client that does not close its end is cut off as a silent one is. */
  end(code: EndCode, reason: TextLike): void {
    this.send(encodeFrame(['end', code, Text.of(reason).toJSON()]));
    this.#isEnding = true;
    this.#socket.close(1000, code);
  }

  cut(): void {
    this.#isEnding = true;
    this.#socket.terminate();
  }
}
