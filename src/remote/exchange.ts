import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { ignore, settlesWithin } from '../core/deferred.js';
import { messageOf } from '../core/errors.js';
import { OrderedLink, type LinkFrame } from './link.js';
import { FORMAT, RemoteMessage } from './protocol.js';
import type { RedisTarget } from './redis.js';

export const BEAT_MS = 250;
// In beats, which a process that is itself held up does not count.
const WARN_AFTER = 8;
const RECONNECT_EVERY = 40;
const DEAD_AFTER_ABSENT = 12;
const DEAD_AFTER_SILENT = 120;
const MOST_REMEMBERED = 4096;
const CLOSE_LIMIT_MS = 1000;

const Type = { Echo: 0, Frame: 1, Reset: 2 } as const;
/** The format, the type, a frame's two counters, and the length of the connection's id, which follows. */
const HEAD = 15;

/** One end of a connection between a server and a worker. */
export interface Peer {
  receive(message: RemoteMessage): void;
  /** `quietBeats` is how long nothing has come from the other end, whatever the reason. */
  beat(quietBeats: number): void;
  /** `why` completes "The other end …". */
  ended(why: string): void;
}

export interface ExchangeHost {
  /** A worker has opened a connection. Only servers have this. */
  accept?(connection: PeerConnection): Peer;
  beat?(): void;
  /** While this holds, an outage is not logged: the host will refuse to start, and say why. */
  isStarting?(): boolean;
}

/** A link to one other process. Once ended it stays so, and the worker opens another. */
export class PeerConnection {
  peer!: Peer;
  readonly link: OrderedLink;
  quietBeats = 0;
  /** As `quietBeats`, but only while Redis itself answers. */
  silentBeats = 0;
  /** Redis says that nobody listens at the address. */
  isAbsent = false;
  hasAnswered = false;
  isEnded = false;

  constructor(
    readonly id: string,
    /** Of the other end. */
    readonly address: string,
    transmit: (connection: PeerConnection, frame: LinkFrame) => void,
  ) {
    this.link = new OrderedLink(
      (frame) => this.isEnded || transmit(this, frame),
      (bytes) => this.isEnded || this.peer.receive(new RemoteMessage(bytes)),
    );
  }

  /** Its host and process id. */
  get name(): string {
    return this.address.replace(/\/.*/, '');
  }

  send(message: Buffer): void {
    if (!this.isEnded) this.link.send(message);
  }
}

/** A process's address on Redis's channels, and its connections. It tells a dead peer from a Redis that is away. */
export class Exchange {
  readonly address = `${hostname()
    .replace(/[^\w.-]/g, '_')
    .slice(0, 64)}:${process.pid}/${randomBytes(8).toString('hex')}`;
  /** Commands fail at once while Redis is away, so that nothing piles up. */
  readonly commands: Redis;
  /** Whether a message to its own address came back lately. */
  isUp = false;
  lastError: string | undefined;
  readonly #subscriber: Redis;
  readonly #target: RedisTarget;
  readonly #logger: Logger;
  readonly #host: ExchangeHost;
  readonly #connections = new Map<string, PeerConnection>();
  readonly #ended = new Set<string>();
  readonly #timer = setInterval(() => this.#beat(), BEAT_MS);
  #beatsSinceEcho = 0;
  #hasWarned = false;
  #lastId = 0;

  constructor(target: RedisTarget, logger: Logger, host: ExchangeHost) {
    this.#target = target;
    this.#logger = logger;
    this.#host = host;
    const options = { enableOfflineQueue: false, maxRetriesPerRequest: 0, autoResubscribe: false };
    const noteError = (message: string): void => void (this.lastError = message);
    this.commands = target.connect(options, noteError).on('ready', () => this.#echo());
    this.#subscriber = target.connect(options, noteError).on('ready', () => {
      this.#subscriber.subscribe(channelOf(this.address)).then(
        () => this.#echo(),
        (error: unknown) => noteError(target.describe(error)),
      );
    });
    this.#subscriber.on('messageBuffer', (_: Buffer, bytes: Buffer) => this.#take(bytes));
  }

  get problem(): string {
    return this.lastError ?? 'it does not answer';
  }

  /** Opens a connection to a server. */
  connect<P extends Peer>(address: string, peerOf: (connection: PeerConnection) => P): P {
    return this.#add(`${this.address}#${++this.#lastId}`, address, peerOf).peer as P;
  }

  /** Gives what was sent a moment to arrive, and then tells every peer. */
  async close(): Promise<void> {
    const isSending = (): boolean =>
      [...this.#connections.values()].some(({ link, isAbsent }) => !link.isDrained && !isAbsent);
    for (let waited = 0; this.isUp && isSending() && waited < CLOSE_LIMIT_MS; waited += 10) await delay(10);
    clearInterval(this.#timer);
    for (const connection of this.#connections.values()) this.#end(connection, 'was left behind by a stop');
    if (this.isUp) await settlesWithin(this.commands.ping(), CLOSE_LIMIT_MS);
    this.isUp = false;
    this.commands.disconnect();
    this.#subscriber.disconnect();
  }

  #add(id: string, address: string, peerOf: (connection: PeerConnection) => Peer): PeerConnection {
    const connection = new PeerConnection(id, address, this.#transmit);
    connection.peer = peerOf(connection);
    this.#connections.set(id, connection);
    return connection;
  }

  #end(connection: PeerConnection, why: string, { tell = true } = {}): void {
    if (!this.#connections.delete(connection.id)) return;
    connection.isEnded = true;
    if (this.#ended.add(connection.id).size > MOST_REMEMBERED) this.#ended.delete(this.#ended.values().next().value!);
    if (tell) this.#publish(connection.address, Type.Reset, connection.id).catch(ignore);
    connection.peer.ended(why);
  }

  readonly #transmit = (connection: PeerConnection, frame: LinkFrame): void => {
    this.#publish(connection.address, Type.Frame, connection.id, frame).then((listeners) => {
      if (connection.isAbsent !== (listeners === 0)) connection.silentBeats = 0;
      connection.isAbsent = listeners === 0;
      // The tickets of a server that has stopped must not hold a worker up.
      if (connection.isAbsent && !connection.hasAnswered) this.#end(connection, 'is not there');
    }, ignore);
  };

  #publish(address: string, type: number, id = '', frame?: LinkFrame): Promise<number> {
    const bytes = Buffer.allocUnsafe(HEAD + id.length + (frame?.payload?.length ?? 0));
    bytes[0] = FORMAT;
    bytes[1] = type;
    bytes.writeUIntLE(frame?.sequence ?? 0, 2, 6);
    bytes.writeUIntLE(frame?.acknowledged ?? 0, 8, 6);
    bytes[HEAD - 1] = bytes.write(id, HEAD, 'latin1');
    frame?.payload?.copy(bytes, HEAD + id.length);
    return this.commands.publish(channelOf(address), bytes);
  }

  #take(bytes: Buffer): void {
    if (bytes.length < HEAD || bytes[0] !== FORMAT) return;
    if (bytes[1] === Type.Echo) return this.#echoed();
    const start = HEAD + bytes[HEAD - 1]!;
    const id = bytes.toString('latin1', HEAD, start);
    const isReset = bytes[1] === Type.Reset;
    const connection = this.#connections.get(id) ?? (isReset ? undefined : this.#accept(id));
    if (connection === undefined) return;
    if (isReset) return this.#end(connection, 'stopped', { tell: false });
    connection.hasAnswered = true;
    connection.quietBeats = connection.silentBeats = 0;
    try {
      const payload = start < bytes.length ? bytes.subarray(start) : undefined;
      connection.link.receive({ sequence: bytes.readUIntLE(2, 6), acknowledged: bytes.readUIntLE(8, 6), payload });
    } catch (error) {
      this.#end(connection, `sent a message that could not be read (${messageOf(error)})`);
    }
  }

  #accept(id: string): PeerConnection | undefined {
    if (this.#host.accept === undefined) return undefined;
    const address = id.replace(/#.*/, '');
    if (!this.#ended.has(id)) return this.#add(id, address, (connection) => this.#host.accept!(connection));
    // A worker that was given up on has come back. Its calls have been settled, so it must drop them.
    this.#publish(address, Type.Reset, id).catch(ignore);
    return undefined;
  }

  #echo(): void {
    this.#publish(this.address, Type.Echo).catch((error: unknown) => {
      if (this.commands.status === 'ready') this.lastError = this.#target.describe(error);
    });
  }

  #echoed(): void {
    if (this.#hasWarned) this.#logger.info(`The queue at ${this.#target.label} is back`);
    this.#hasWarned = false;
    this.#beatsSinceEcho = 0;
    this.lastError = undefined;
    if (this.isUp) return;
    this.isUp = true;
    this.#host.beat?.();
  }

  #beat(): void {
    this.isUp &&= this.#beatsSinceEcho === 0;
    if (++this.#beatsSinceEcho === WARN_AFTER && !this.#host.isStarting?.()) {
      this.#hasWarned = true;
      this.#logger.warn(`Calls wait, because the queue at ${this.#target.label} cannot be used: ${this.problem}`);
    }
    // A connection to a host that has vanished can look open for many minutes.
    if (this.#beatsSinceEcho % RECONNECT_EVERY === 0) {
      for (const client of [this.commands, this.#subscriber]) if (client.status === 'ready') client.disconnect(true);
    }
    this.#echo();
    for (const connection of this.#connections.values()) this.#watch(connection);
    this.#host.beat?.();
  }

  #watch(connection: PeerConnection): void {
    connection.peer.beat(connection.quietBeats++);
    if (!this.isUp) return void (connection.silentBeats = 0);
    const limit = connection.isAbsent ? DEAD_AFTER_ABSENT : DEAD_AFTER_SILENT;
    if (++connection.silentBeats <= limit) return connection.link.beat();
    this.#end(connection, connection.isAbsent ? 'is gone' : `has been silent for ${(limit * BEAT_MS) / 1000} s`);
  }
}

function channelOf(address: string): string {
  return `tickwright:${address}`;
}
