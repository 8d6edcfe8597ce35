import { randomBytes } from 'node:crypto';
import { decodeChannelFrame, encodeFrame, encodePacket, LARGEST_FRAME, SILENT_BEATS } from '../client/protocol.js';
import type { ClientFrame, EndCode, Hello } from '../client/protocol.js';
import { Allowance } from '../core/allowance.js';
import { realNow } from '../core/process/time.js';
import { toLocale } from '../game/messages/locale.js';
import { phrase } from '../game/messages/phrase.js';
import { LoginDeniedError, type Player, type Plugin, type Text, type TextLike } from '../index.js';
import { readFrame } from './frames.js';
import type { SocketLink, SocketLinkListener } from './link.js';
import type { WebSettings } from './options.js';
import { Outflow } from './outflow.js';

/** What these cost of a client's `packetRate`, where a packet costs 1. */
const SUGGEST_COST = 4;
const RESUME_COST = 10;
/** A client acknowledges each ping and each 16 KiB, so only one that brings no news is charged. */
const IDLE_ACK_COST = 0.1;
/** What a shorter silence holds up fits into a client's usual burst. */
const STALL_SECONDS = 2.5;
const TOO_MANY = phrase('web.too-many');
const DISCONNECTED = phrase('web.disconnected');

/** What a session needs of its gateway. */
export interface WebSessionHost {
  readonly plugin: Plugin;
  readonly settings: WebSettings;
  /** The player has left. The session may stay a little longer, to tell a client that comes back why. */
  ended(session: WebSession): void;
  forget(session: WebSession): void;
}

/** A broadcast sends one Text to everybody, so it is encoded once. */
const textFrames = new WeakMap<Text, Uint8Array>();

/** One browser player's stay, from the login on, over as many links as it takes. */
export class WebSession implements SocketLinkListener {
  readonly token = randomBytes(24).toString('base64url');
  readonly #host: WebSessionHost;
  readonly #outflow = new Outflow(() => this.end('LIMIT', phrase('web.too-slow')));
  readonly #messages: Allowance;
  readonly #lines: Allowance;
  #clientId: string;
  #link: SocketLink | undefined;
  #player: Player | undefined;
  #locale: string | undefined;
  #received = 0;
  #heardAt = realNow();
  #expiry: NodeJS.Timeout | undefined;
  #ending: { code: EndCode; reason: TextLike } | undefined;

  constructor(host: WebSessionHost, link: SocketLink, clientId: string) {
    this.#host = host;
    this.#clientId = clientId;
    this.#messages = new Allowance(host.settings.packetRate);
    this.#lines = new Allowance(host.settings.chatRate);
    this.#link = link;
    link.listener = this;
  }

  get hasEnded(): boolean {
    return this.#ending !== undefined;
  }

  async logIn({ name, credentials, locale }: NonNullable<Hello['login']>): Promise<void> {
    const { plugin } = this.#host;
    const outflow = this.#outflow;
    let player: Player;
    // An odd language is no reason to refuse a login.
    this.#locale = toLocale(locale);
    try {
      player = await plugin.server.players.connect({
        name,
        credentials: credentials ?? undefined,
        locale: this.#locale,
        address: this.#link!.address,
        onMessage: (text) => outflow.add(frameOf(text)),
        onPacket: (type, payload) => outflow.add(encodePacket(type, payload)),
        onKick: (reason) => this.end('KICKED', reason),
        carrier: outflow,
      });
    } catch (error) {
      // A TypeError says what is wrong with the name.
      const isForPlayer = error instanceof LoginDeniedError || error instanceof TypeError;
      if (!isForPlayer) plugin.logger.error({ err: error }, 'Error in a login');
      return this.end('LOGIN_DENIED', isForPlayer ? error.message : phrase('login.failed'));
    }
    if (!this.#link?.isOpen || !player.isOnline) this.end('KICKED', DISCONNECTED);
    if (this.hasEnded) return disconnect(player);
    this.#player = player;
    // A plugin can end a session without a kick.
    player.signal.addEventListener('abort', () => this.end('KICKED', DISCONNECTED));
    this.#welcome(this.#link!);
  }

  resume(link: SocketLink, clientId: string, { received, isReloaded }: NonNullable<Hello['resume']>): void {
    const replaced = this.#translate(phrase('web.replaced'));
    const isSameClient = clientId === this.#clientId;
    if (!isSameClient && !isReloaded) return link.end('REPLACED', replaced);
    // The client may notice a dead link before we do.
    const old = this.#detach();
    if (isSameClient) old?.cut();
    else old?.end('REPLACED', replaced);
    clearTimeout(this.#expiry);
    this.#clientId = clientId;
    this.#link = link;
    link.listener = this;

    this.#hear(0);
    if (!this.hasEnded && !this.#messages.spend(RESUME_COST)) return this.end('LIMIT', TOO_MANY);
    if (!this.#outflow.acknowledge(received) && !this.hasEnded) return this.onFault();
    this.#welcome(link);
    if (this.#ending !== undefined) return link.end(this.#ending.code, this.#ending.reason);
    const { connection } = this.#player!;
    if (connection.isDropped || isReloaded) connection.resume(Boolean(isReloaded));
    else connection.caughtUp();
  }

  /** Allowed at any time, and more than once. */
  end(code: EndCode, why: TextLike): void {
    if (this.hasEnded) return;
    const reason = this.#translate(why);
    this.#ending = { code, reason };
    this.#outflow.seal();
    this.#link?.end(code, reason);
    this.#host.ended(this);
    const player = this.#player;
    if (player === undefined) return this.#forget();
    // Not from inside whatever was sending to them, which would not expect playerQuit to fire there.
    queueMicrotask(() => disconnect(player));
  }

  /** Ends it, and keeps nothing for a client that comes back. */
  discard(reason: TextLike): void {
    this.end('EXPIRED', reason);
    this.#forget();
  }

  onFrame(bytes: Buffer): void {
    this.#hear(STALL_SECONDS);
    const player = this.#player;
    const data = decodeChannelFrame(bytes);
    const frame = data === undefined ? readFrame(bytes) : undefined;
    if (frame?.[0] === 'ack') return this.#acknowledge(frame[1]);
    if (frame?.[0] === 'bye') return this.end('CLOSED', DISCONNECTED);
    if (player === undefined || bytes.length > LARGEST_FRAME) return this.onFault();
    if (!this.#messages.spend(frame?.[0] === 'suggest' ? SUGGEST_COST : 1)) return this.end('LIMIT', TOO_MANY);
    this.#received++;
    if (data === undefined) this.#pass(frame, player);
    else player.connection.receive(data.channel, data.bytes);
  }

  onBeat(): void {
    if (this.#player !== undefined) this.#outflow.beat();
    this.#link?.send(encodeFrame(['ping', this.#received]));
  }

  onFault(): void {
    this.end('LIMIT', phrase('web.malformed'));
  }

  onClose(isOrderly: boolean): void {
    this.#detach();
    if (this.#player === undefined || (isOrderly && this.hasEnded)) return this.discard(DISCONNECTED);
    const expire = (): void => this.discard(DISCONNECTED);
    this.#expiry = setTimeout(expire, this.#host.settings.resumeTime);
    if (!this.hasEnded) this.#player.connection.drop();
  }

  /** After a silence of that many seconds, the client may send at once all that its link has held up. */
  #hear(leastSilence: number): void {
    const now = realNow();
    const silence = (now - this.#heardAt) / 1000;
    this.#heardAt = now;
    if (silence < leastSilence) return;
    this.#messages.grant(silence);
    this.#lines.grant(silence);
  }

  /** This runs outside the tick, so it changes nothing itself: each branch hands its work to the server. */
  #pass(frame: ClientFrame | undefined, player: Player): void {
    if (frame?.[0] === 'packet') {
      this.#watch(player.receivePacket(frame[1], frame[2]));
    } else if (frame?.[0] === 'input') {
      if (this.#lines.spend(1)) this.#watch(player.input(frame[1]));
      else this.end('LIMIT', TOO_MANY);
    } else if (frame?.[0] === 'suggest') {
      this.#watch(this.#suggest(player, frame[1], this.#received));
    } else {
      this.onFault();
    }
  }

  async #suggest(player: Player, line: string, asked: number): Promise<void> {
    let answer = { start: line.length, end: line.length, matches: [] as string[] };
    try {
      answer = await this.#host.plugin.server.commands.suggest(player, line);
    } finally {
      this.#outflow.add(encodeFrame(['suggestions', asked, answer]));
    }
  }

  #watch(work: Promise<unknown>): void {
    work.catch((err: unknown) => this.#host.plugin.logger.error({ err }, "Error in a player's input"));
  }

  #acknowledge(count: number): void {
    const outflow = this.#outflow;
    const { isBehind, acknowledged } = outflow;
    if (count <= acknowledged && !this.#messages.spend(IDLE_ACK_COST)) return this.end('LIMIT', TOO_MANY);
    if (this.#player === undefined) return;
    if (!outflow.acknowledge(count)) return this.onFault();
    if (isBehind && !outflow.isBehind) this.#player.connection.caughtUp();
  }

  #welcome(link: SocketLink): void {
    const { name, uuid } = this.#player!;
    const { acknowledged: skipped, channels } = this.#outflow;
    const { resumeTime, timeout } = this.#host.settings;
    const place = { token: this.token, received: this.#received, skipped, channels: [...channels] };
    link.send(encodeFrame(['welcome', { name, uuid, ...place, beat: timeout / SILENT_BEATS, resumeTime }]));
    this.#outflow.attach(link);
  }

  #translate(message: TextLike): Text {
    return this.#host.plugin.server.players.translator.translate(message, this.#player?.locale ?? this.#locale);
  }

  #detach(): SocketLink | undefined {
    const link = this.#link;
    if (link !== undefined) link.listener = undefined;
    this.#link = undefined;
    this.#outflow.detach();
    return link;
  }

  #forget(): void {
    clearTimeout(this.#expiry);
    this.#detach();
    this.#host.forget(this);
  }
}

function frameOf(text: Text): Uint8Array {
  let frame = textFrames.get(text);
  if (frame === undefined) textFrames.set(text, (frame = encodeFrame(['text', text.toJSON()])));
  return frame;
}

/** A disconnect is refused only while the server's mailbox is full, and a player must not be left behind by that. */
function disconnect(player: Player): void {
  player.disconnect().catch(() => setTimeout(disconnect, 1000, player).unref());
}
