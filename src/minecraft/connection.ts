import { createCipheriv, createDecipheriv, type Cipher, type Decipher } from 'node:crypto';
import type { Socket } from 'node:net';
import { ignore } from '../core/deferred.js';
import { messageOf } from '../core/errors.js';
import { Allowance } from '../core/allowance.js';
import type { Dialect, State } from './dialect.js';
import { readVarInt } from './varint.js';

const LARGEST_PACKET = 128 * 1024;
const LARGEST_LOGIN_PACKET = 2048;
/** A packet counts once, and once more for each KiB. A moving player sends about 50. */
const PACKETS_PER_SECOND = 500;
const MOST_UNREAD_BYTES = 4 * 2 ** 20;
/** How long a closed connection has to take its last words. */
const LINGER_MS = 5000;

/** By packet name. */
export type Handlers = Record<string, (packet: never) => void>;

/** Whoever speaks on a connection: first its login, then its session. */
export interface Speaker {
  /** The client has broken a rule, and is to be closed. `reason` is a key of assets/messages/en.conf. */
  drop(reason: string, detail?: string): void;
  /** Called a few times within the gateway's time-out. */
  beat(): void;
  closed(): void;
}

/**
 * One client's socket: framing, encryption and limits. The protocol library's own streams buffer without bound in both
 * directions and throw where nothing can catch it, so only its codecs are used.
 */
export class MinecraftConnection {
  readonly address: string;
  speaker!: Speaker;
  isOpen = true;
  readonly #socket: Socket;
  readonly #onOutput: (connection: MinecraftConnection) => void;
  readonly #allowance = new Allowance(PACKETS_PER_SECOND);
  #state: State = 'handshaking';
  #handlers: Handlers = {};
  #input: Buffer[] = [];
  #missingBytes = 0;
  #output: Buffer[] = [];
  #outputBytes = 0;
  #cipher: Cipher | undefined;
  #decipher: Decipher | undefined;

  /** `onOutput` is to call `flush()` soon. */
  constructor(
    socket: Socket,
    public dialect: Dialect,
    onOutput: (connection: MinecraftConnection) => void,
  ) {
    this.address = socket.remoteAddress?.replace(/^::ffff:/, '') ?? 'unknown';
    this.#socket = socket;
    this.#onOutput = onOutput;
    socket.on('data', (chunk: Buffer) => this.#take(chunk)).on('error', ignore);
    socket.on('close', () => {
      this.isOpen = false;
      this.speaker.closed();
    });
  }

  /** Until it plays or configures, a client may send only what is expected. After that, the rest is passed over. */
  expect(state: State, handlers: Handlers): void {
    this.#state = state;
    this.#handlers = handlers;
  }

  encrypt(secret: Buffer): void {
    this.flush();
    this.#cipher = createCipheriv('aes-128-cfb8', secret, secret);
    this.#decipher = createDecipheriv('aes-128-cfb8', secret, secret);
  }

  send(bytes: Buffer): void {
    if (!this.isOpen) return;
    if (this.#output.push(bytes) === 1) this.#onOutput(this);
    if ((this.#outputBytes += bytes.length) + this.#socket.writableLength <= MOST_UNREAD_BYTES) return;
    // The system may yet take it, if it all came within one tick.
    this.flush();
    if (this.#socket.writableLength <= MOST_UNREAD_BYTES) return;
    this.destroy();
    this.speaker.drop('slow', 'it has stopped reading');
  }

  flush(): void {
    if (this.#output.length === 0) return;
    const bytes = this.#output.length === 1 ? this.#output[0]! : Buffer.concat(this.#output, this.#outputBytes);
    this.#output = [];
    this.#outputBytes = 0;
    if (this.isOpen) this.#socket.write(this.#cipher?.update(bytes) ?? bytes);
  }

  /** What still comes is thrown away, and a flood is no longer read at all. */
  close(lastWords?: Buffer): void {
    if (lastWords !== undefined) this.send(lastWords);
    if (!this.isOpen) return;
    this.flush();
    this.isOpen = false;
    const linger = setTimeout(() => this.destroy(), LINGER_MS).unref();
    this.#socket.end().once('close', () => clearTimeout(linger));
  }

  destroy(): void {
    this.isOpen = false;
    this.#socket.destroy();
  }

  #take(chunk: Buffer): void {
    if (!this.isOpen) {
      if (!this.#allowance.spend(1 + chunk.length / 1024)) this.#socket.pause();
      return;
    }
    this.#input.push(this.#decipher?.update(chunk) ?? chunk);
    if ((this.#missingBytes -= chunk.length) > 0) return;
    let rest = this.#input.length === 1 ? this.#input[0]! : Buffer.concat(this.#input);
    try {
      while (this.isOpen) {
        const { value = 0, size = rest.length + 1 } = readVarInt(rest) ?? {};
        if (value > (this.#isLoggedIn ? LARGEST_PACKET : LARGEST_LOGIN_PACKET)) throw new RangeError('it is too large');
        this.#missingBytes = size + value - rest.length;
        if (this.#missingBytes > 0) break;
        this.#dispatch(rest.subarray(size, size + value));
        rest = rest.subarray(size + value);
      }
    } catch (error) {
      this.speaker.drop('malformed', messageOf(error).slice(0, 200));
    }
    this.#input = rest.length === 0 ? [] : [rest];
  }

  get #isLoggedIn(): boolean {
    return this.#state === 'play' || this.#state === 'configuration';
  }

  #dispatch(packet: Buffer): void {
    if (!this.#allowance.spend(1 + packet.length / 1024)) return this.speaker.drop('too-many-packets');
    const name = this.dialect.nameOf(this.#state, packet);
    const handler = this.#handlers[name];
    // What nobody listens for is never parsed, so an item's NBT cannot cost anything.
    if (handler !== undefined) handler(this.dialect.read(this.#state, packet) as never);
    else if (!this.#isLoggedIn) throw new RangeError(`${name} came out of turn`);
  }
}
