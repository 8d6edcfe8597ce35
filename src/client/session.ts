import { backOff } from '../core/back-off.js';
import type { Bookmark } from './bookmark.js';
import { SentFrames } from './sent-frames.js';
import { platform, type Socket, type SocketClass } from './platform.js';
import {
  decodeChannelFrame,
  decodeFrame,
  encodeFrame,
  LARGEST_FRAME,
  SILENT_BEATS,
  VERSION,
  type EndCode,
  type Hello,
  type ServerFrame,
  type TextComponent,
  type Welcome,
} from './protocol.js';

const MOST_WAITING = 8192;
/** The server holds patches back from a client that owes it 64 KiB, so acknowledge well before that. */
const ACK_BYTES = 16_384;
const FIRST_RETRY_MS = 200;
const LONGEST_RETRY_MS = 3000;
/** Until the server has said what its own is. */
const FIRST_BEAT_MS = 2000;

export interface SessionListener {
  /** For each socket that the server accepts. */
  onWelcome(welcome: Welcome): void;
  onDrop(): void;
  onFrame(frame: ServerFrame): void;
  onChannelData(channel: number, bytes: Uint8Array): void;
  onEnd(code: EndCode, reason: TextComponent): void;
}

export interface SessionOptions {
  url: string;
  Socket: SocketClass;
  login: Hello['login'];
  bookmark: Bookmark;
}

/** The client's end of a session: frames that arrive once and in order, over as many sockets as it takes. */
export class ClientSession {
  readonly #options: SessionOptions;
  readonly #listener: SessionListener;
  readonly #clientId = Math.random().toString(36).slice(2);
  readonly #sent = new SentFrames();
  #state: 'joining' | 'connected' | 'reconnecting' | 'ended' = 'joining';
  #socket: Socket | undefined;
  #token: string | undefined;
  #received = 0;
  #unacknowledgedBytes = 0;
  #timing = { beat: FIRST_BEAT_MS, resumeTime: 0 };
  #silentBeats = 0;
  #beats: ReturnType<typeof setInterval> | undefined;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #retries = 0;
  #droppedAt = 0;

  constructor(options: SessionOptions, listener: SessionListener) {
    this.#options = options;
    this.#listener = listener;
  }

  start(): void {
    const position = this.#options.bookmark.find();
    if (position === undefined && this.#options.login === undefined) return this.#expire();
    this.#token = position?.token;
    this.#received = position?.received ?? 0;
    this.#open();
    platform.addEventListener?.('pagehide', this.#savePosition);
    platform.addEventListener?.('online', this.#retryNow);
  }

  /** Gives the frame's count, or undefined if the session has ended. */
  send(frame: Uint8Array): number | undefined {
    if (frame.length > LARGEST_FRAME) {
      throw new RangeError(`A message to the server can have at most ${LARGEST_FRAME} bytes, not ${frame.length}.`);
    }
    if (this.#state === 'ended') return undefined;
    if (this.#sent.frames.length >= MOST_WAITING) {
      throw new RangeError(`${MOST_WAITING} messages are already waiting for the server.`);
    }
    this.#sent.add(frame);
    if (this.#state === 'connected') this.#socket!.send(frame);
    return this.#sent.count;
  }

  close(): void {
    if (this.#state === 'connected') this.#socket!.send(encodeFrame(['bye']));
    this.#end('CLOSED', { text: 'You have left.' });
  }

  #open(): void {
    const { url, login, Socket } = this.#options;
    const socket = (this.#socket = new Socket(url));
    let problem = '';
    socket.binaryType = 'arraybuffer';
    socket.onopen = () => {
      const isReloaded = this.#state === 'joining';
      const resume =
        this.#token === undefined ? undefined : { token: this.#token, received: this.#received, isReloaded };
      socket.send(
        encodeFrame(['hello', VERSION, { clientId: this.#clientId, resume, login: isReloaded ? login : undefined }]),
      );
    };
    socket.onmessage = ({ data }) => this.#take(new Uint8Array(data as ArrayBuffer));
    socket.onerror = ({ message }) => (problem = message ? ` (${message})` : '');
    socket.onclose = () => this.#lose(problem);
    this.#watch();
  }

  #watch(): void {
    clearInterval(this.#beats);
    this.#silentBeats = 0;
    this.#beats = setInterval(() => {
      if (++this.#silentBeats >= SILENT_BEATS) this.#lose(' (it does not answer)');
    }, this.#timing.beat);
  }

  #take(bytes: Uint8Array): void {
    this.#silentBeats = 0;
    const data = decodeChannelFrame(bytes);
    const frame = data === undefined ? readFrame(bytes) : undefined;
    if (frame?.[0] === 'welcome') return this.#welcome(frame[1]);
    if (frame?.[0] === 'end') return this.#end(frame[1], frame[2]);
    if (frame?.[0] === 'ping') {
      // Before the welcome, our count may be that of another session.
      if (this.#state !== 'connected') return this.#socket!.send(encodeFrame(['ack', 0]));
      this.#sent.acknowledge(frame[1]);
      return this.#acknowledge();
    }
    if (this.#state !== 'connected') return this.#lose(' (it is not a Tickwright server)');
    this.#received++;
    if ((this.#unacknowledgedBytes += bytes.length) >= ACK_BYTES) this.#acknowledge();
    if (data !== undefined) return this.#listener.onChannelData(data.channel, data.bytes);
    // Not every browser fires pagehide, and a line that was shown must not come again.
    this.#savePosition();
    if (frame !== undefined) this.#listener.onFrame(frame);
  }

  #welcome(welcome: Welcome): void {
    if (this.#token !== undefined && this.#token !== welcome.token) this.#options.bookmark.release(this.#token, true);
    this.#state = 'connected';
    this.#token = welcome.token;
    this.#received = welcome.skipped;
    this.#timing = welcome;
    this.#retries = 0;
    this.#sent.acknowledge(welcome.received);
    for (const frame of this.#sent.frames) this.#socket!.send(frame);
    this.#watch();
    this.#savePosition();
    this.#listener.onWelcome(welcome);
  }

  #acknowledge(): void {
    this.#unacknowledgedBytes = 0;
    this.#socket!.send(encodeFrame(['ack', this.#received]));
  }

  #lose(problem: string): void {
    this.#hangUp(false);
    if (this.#state === 'joining') {
      return this.#end('UNREACHABLE', { text: `Cannot reach the server at ${this.#options.url}${problem}.` });
    }
    const isNew = this.#state === 'connected';
    if (isNew) this.#droppedAt = Date.now();
    // The server may have noticed the drop later than we did.
    const { beat, resumeTime } = this.#timing;
    if (Date.now() - this.#droppedAt > resumeTime + beat * SILENT_BEATS) return this.#expire();
    this.#state = 'reconnecting';
    // Jitter, so that a crowd which was cut off together does not come back together.
    const pause = backOff(FIRST_RETRY_MS, this.#retries++, Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS + resumeTime / 8));
    this.#retry = setTimeout(this.#retryNow, pause * (0.5 + Math.random() / 2));
    if (isNew) this.#listener.onDrop();
  }

  readonly #retryNow = (): void => {
    if (this.#state !== 'reconnecting') return;
    this.#hangUp(false);
    this.#open();
  };

  readonly #savePosition = (): void => {
    if (this.#state !== 'joining') this.#options.bookmark.save({ token: this.#token!, received: this.#received });
  };

  #expire(): void {
    this.#end('EXPIRED', { text: 'The connection to the server was lost.' });
  }

  #end(code: EndCode, reason: TextComponent): void {
    if (this.#state === 'ended') return;
    this.#hangUp(true);
    this.#state = 'ended';
    platform.removeEventListener?.('pagehide', this.#savePosition);
    platform.removeEventListener?.('online', this.#retryNow);
    if (this.#token !== undefined)
      this.#options.bookmark.release(this.#token, code !== 'UNREACHABLE' && code !== 'REPLACED');
    this.#listener.onEnd(code, reason);
  }

  #hangUp(isOrderly: boolean): void {
    clearInterval(this.#beats);
    clearTimeout(this.#retry);
    const socket = this.#socket;
    if (socket === undefined) return;
    this.#socket = undefined;
    socket.onopen = socket.onmessage = socket.onclose = null;
    if (isOrderly) socket.close(1000);
    else if (socket.terminate !== undefined) socket.terminate();
    else socket.close();
  }
}

function readFrame(bytes: Uint8Array): ServerFrame | undefined {
  try {
    return decodeFrame(bytes) as ServerFrame;
  } catch {
    return undefined;
  }
}
