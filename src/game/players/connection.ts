import { isThenable } from '../../core/checks.js';
import type { Text } from '../text/text.js';

/** How a transport hears from the server. An error in a callback is logged, and harms nobody. */
export interface PlayerTransport {
  onMessage?: ((message: Text) => unknown) | undefined;
  /** The server has ended the session: by a kick, or by stopping. */
  onKick?: ((reason: Text) => unknown) | undefined;
  /** What `player.sendPacket()` sends. Write or copy the payload at once, because its sender may change it. */
  onPacket?: ((type: string, payload: unknown) => unknown) | undefined;
  /** @internal */
  carrier?: ChannelCarrier | undefined;
}

/** @internal The part of a transport that carries channels. It delivers everything once and in order, across drops. */
export interface ChannelCarrier {
  /** True while the client has much left to read. The transport calls `connection.caughtUp()` when that is over. */
  readonly isBehind: boolean;
  open(id: number): void;
  /** The bytes may be reused as soon as this returns. */
  send(id: number, bytes: Uint8Array): void;
  close(id: number): void;
}

/** @internal The server's end of a channel. Its methods are called at any time, inside a tick or not. */
export interface ChannelListener {
  /** Bytes from the client, which may be anything. The transport has bounded their size and rate. */
  onData(bytes: Uint8Array): void;
  /** The link is down, and the player is still online. */
  onDrop(): void;
  /** The link is back. A reloaded page has lost all that it was sent before; it may come with no drop before it. */
  onResume(isReloaded: boolean): void;
  /** `isReady` may have been false, and is true now. This also follows `onResume`, once the client has caught up. */
  onReady(): void;
  /** The player has left. This is called inside a tick, after `playerQuit`, and not after `channel.close()`. */
  onEnd(): void;
}

/** @internal A stream of bytes to a player's client and back, such as a match's. */
export interface ClientChannel {
  /** False if the transport carries no channels, as for a bot. What is sent then goes nowhere. */
  readonly hasClient: boolean;
  /** False while the link is down or the client is slow. Hold back whatever can be merged until `onReady`. */
  readonly isReady: boolean;
  send(bytes: Uint8Array): void;
  close(): void;
}

/** @internal The way to a player's client. It outlasts the sockets under it, which may drop and come back. */
export class PlayerConnection {
  /** True while the link is down and the session waits for the client to come back. */
  isDropped = false;
  readonly #report: (error: unknown, during: string) => void;
  readonly #listeners = new Map<number, ChannelListener>();
  #transport: PlayerTransport;
  #nextChannel = 0;

  constructor(transport: PlayerTransport, report: (error: unknown, during: string) => void) {
    this.#transport = transport;
    this.#report = report;
  }

  sendMessage(text: Text): void {
    this.#guard('onMessage', () => this.#transport.onMessage?.(text));
  }

  sendPacket(type: string, payload: unknown): void {
    this.#guard('onPacket', () => this.#transport.onPacket?.(type, payload));
  }

  kick(reason: Text): void {
    this.#guard('onKick', () => this.#transport.onKick?.(reason));
  }

  /** Only for a player who is online. If the link is down already, `isDropped` says so, and no `onDrop` follows. */
  openChannel(listener: ChannelListener): ClientChannel {
    const { carrier } = this.#transport;
    const id = this.#nextChannel++;
    this.#listeners.set(id, listener);
    carrier?.open(id);
    return new OpenChannel(id, this, carrier, this.#listeners);
  }

  /** For the transport. Bytes for a channel that has closed meanwhile are dropped. */
  receive(id: number, bytes: Uint8Array): void {
    try {
      this.#listeners.get(id)?.onData(bytes);
    } catch (error) {
      this.#report(error, 'a channel');
    }
  }

  /** For the transport. */
  drop(): void {
    if (this.isDropped) return;
    this.isDropped = true;
    this.#tell((listener) => listener.onDrop());
  }

  /** For the transport. */
  resume(isReloaded: boolean): void {
    if (!this.isDropped && !isReloaded) return;
    this.isDropped = false;
    this.#tell((listener) => listener.onResume(isReloaded));
    this.caughtUp();
  }

  /** For the transport. */
  caughtUp(): void {
    if (!this.isDropped && this.#transport.carrier?.isBehind !== true) this.#tell((listener) => listener.onReady());
  }

  /** The player has left. */
  end(): void {
    const listeners = [...this.#listeners.values()];
    this.#listeners.clear();
    this.#transport = {};
    for (const listener of listeners) this.#guard('a channel', () => listener.onEnd());
  }

  #tell(call: (listener: ChannelListener) => void): void {
    for (const listener of this.#listeners.values()) this.#guard('a channel', () => call(listener));
  }

  #guard(during: string, call: () => unknown): void {
    try {
      const result = call();
      if (isThenable(result)) result.then(undefined, (error: unknown) => this.#report(error, during));
    } catch (error) {
      this.#report(error, during);
    }
  }
}

/** A class, because every patch asks `isReady`, and a getter on an object literal makes that object slow. */
class OpenChannel implements ClientChannel {
  constructor(
    private readonly id: number,
    private readonly connection: PlayerConnection,
    private readonly carrier: ChannelCarrier | undefined,
    private readonly open: Map<number, ChannelListener>,
  ) {}

  get hasClient(): boolean {
    return this.carrier !== undefined;
  }

  get isReady(): boolean {
    return !this.connection.isDropped && this.carrier?.isBehind !== true;
  }

  send(bytes: Uint8Array): void {
    if (this.open.has(this.id)) this.carrier?.send(this.id, bytes);
  }

  close(): void {
    if (this.open.delete(this.id)) this.carrier?.close(this.id);
  }
}
