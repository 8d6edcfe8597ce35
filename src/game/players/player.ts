import { setMaxListeners } from 'node:events';
import { checkChoice, checkInteger, show } from '../../core/checks.js';
import { CancelledError, QueueFullError } from '../../core/errors.js';
import { checkPacket } from '../../core/packet.js';
import type { Key } from '../../holders/keys/key.js';
import type { Engine } from '../../scheduler/engine/engine.js';
import { PlayerConnection, type PlayerTransport } from './connection.js';
import { Entity, type EntitySnapshot } from '../worlds/entity.js';
import type { PlayerQuitEvent } from '../events/events.js';
import type { Location } from '../worlds/location.js';
import { checkLocale } from '../messages/locale.js';
import { phrase } from '../messages/phrase.js';
import type { Translator } from '../messages/translator.js';
import type { CommandSender } from '../sender.js';
import { Text, type TextLike } from '../text/text.js';

const MOST_WAITING = { lines: 256, packets: 8192 };
const LONGEST_CHAT = 4096;
export const GAME_MODES = ['survival', 'creative', 'adventure', 'spectator'] as const;

/** What `@a[gamemode=…]` selects by. The game gives it a meaning. */
export type GameMode = (typeof GAME_MODES)[number];

/** A player as a plain value, which can be passed to a job. */
export interface PlayerSnapshot extends EntitySnapshot {
  address: string | undefined;
  isOnline: boolean;
  gameMode: GameMode;
  level: number;
}

/** @internal What a player needs from the list that they are on. */
export interface Roster {
  readonly engine: Engine;
  readonly translator: Translator;
  leave(player: Player, cause: PlayerQuitEvent['cause'], reason: Text | undefined): void;
  deliver(player: Player, type: string, payload: unknown): void;
  say(player: Player, message: string): boolean;
  run(player: Player, line: string): Promise<boolean>;
  hasPermission(player: Player, permission: string): boolean;
}

/** @internal Who a login has turned out to be. */
export interface PlayerIdentity {
  readonly name: string;
  readonly uuid: string;
  readonly address: string | undefined;
  readonly locale: string | undefined;
}

/** One session of a player. Someone who joins again is a new Player with the same `uuid`. */
export class Player extends Entity implements CommandSender {
  readonly address: string | undefined;
  /** @internal 'leaving' lasts from the kick or disconnect to the end of playerQuit. */
  session: 'joining' | 'online' | 'leaving' | 'offline' = 'joining';
  /** @internal */
  readonly connection: PlayerConnection;
  readonly #roster: Roster;
  #controller: AbortController | undefined;
  #disconnecting: Promise<void> | undefined;
  readonly #waiting = { lines: 0, packets: 0 };
  #gameMode: GameMode = 'survival';
  #level = 0;
  #locale: string;

  /** @internal */
  constructor(roster: Roster, profile: PlayerIdentity, location: Location, transport: PlayerTransport) {
    const { name, uuid, address, locale = roster.translator.locale } = profile;
    super({ type: 'player', uuid, name, location });
    this.address = address;
    this.#locale = locale;
    this.#roster = roster;
    const host = roster.engine.host;
    this.connection = new PlayerConnection(transport, (error, during) =>
      host.report(error, `${during} of player ${name}`),
    );
  }

  /** True from just before `playerJoin` until just after `playerQuit`. */
  get isOnline(): boolean {
    return this.session === 'online' || this.session === 'leaving';
  }

  /** Aborts, with a CancelledError, when the player has left. */
  get signal(): AbortSignal {
    if (this.#controller === undefined) {
      this.#controller = new AbortController();
      setMaxListeners(0, this.#controller.signal);
      if (this.session === 'offline') this.#abort();
    }
    return this.#controller.signal;
  }

  /** @internal */
  override get departure(): string | undefined {
    return this.isOnline ? undefined : 'The player has left. Change their data through server.users.load(uuid).';
  }

  get gameMode(): GameMode {
    return this.#gameMode;
  }

  get level(): number {
    return this.#level;
  }

  /** Their language, such as 'de-DE': the one that their client asked for, or else the server's. */
  get locale(): string {
    return this.#locale;
  }

  /** Allowed at any time, since a client may change its language whenever it likes. */
  setLocale(locale: string): void {
    this.#locale = checkLocale("A player's locale", locale);
  }

  /** The message as `sendMessage` would give it to them, in their language. */
  translate(message: TextLike): Text {
    return this.#roster.translator.translate(message, this.#locale);
  }

  setGameMode(mode: GameMode): void {
    this.assertWritable('setGameMode');
    this.#gameMode = checkChoice('A game mode', mode, GAME_MODES);
  }

  setLevel(level: number): void {
    this.assertWritable('setLevel');
    this.#level = checkInteger("A player's level", level, 0);
  }

  hasPermission(permission: string): boolean {
    return this.#roster.hasPermission(this, permission);
  }

  /** Allowed at any time. A message to a player who has left is dropped. */
  sendMessage(message: TextLike): void {
    const text = this.translate(message);
    if (this.session === 'online') this.connection.sendMessage(text);
  }

  /** Sends plain data to the player's client. Allowed at any time. It is dropped if they have left, or take no packets. */
  sendPacket(type: string, payload?: unknown): void {
    checkPacket('player.sendPacket()', type, payload);
    if (this.session === 'online') this.connection.sendPacket(type, payload);
  }

  /**
   * For a transport: a packet from the client, which fires `playerPacket` inside a tick, in order with their lines.
   * Allowed at any time. Resolves to false if it was dropped.
   */
  receivePacket(type: string, payload?: unknown): Promise<boolean> {
    checkPacket('player.receivePacket()', type, undefined);
    const deliver = (): boolean => {
      this.#roster.deliver(this, type, payload);
      return true;
    };
    return this.enqueue('packets', deliver, false, 'packets');
  }

  /** Ends the session and tells the player why. Only inside a tick. Does nothing if they have left. */
  kick(reason: TextLike = phrase('player.kicked')): void {
    this.assertWritable('kick');
    this.end('kick', Text.of(reason));
  }

  /** For a transport whose connection has closed. Allowed at any time; settles once the player has left. */
  disconnect(): Promise<void> {
    const { engine } = this.#roster;
    if (engine.scope.inTick && this.#waiting.lines + this.#waiting.packets === 0) this.end('disconnect', undefined);
    if (this.session !== 'online') return Promise.resolve();
    return (this.#disconnecting ??= engine.operate('disconnects', () => this.end('disconnect', undefined)));
  }

  /**
   * Says something as this player: fires `playerChat` in the next tick and broadcasts the result. Allowed at any time.
   * Resolves to false if it was cancelled. A message that is too long, or one too many, is refused to the player.
   */
  chat(message: string): Promise<boolean> {
    if (typeof message !== 'string') throw new TypeError(`player.chat() takes a string, but got ${show(message)}.`);
    if (message.length > LONGEST_CHAT) {
      this.sendMessage(phrase('player.too-long', { limit: LONGEST_CHAT }).color('red'));
      return Promise.resolve(false);
    }
    return this.enqueue('chat', () => this.#roster.say(this, message), false);
  }

  /**
   * For a transport: a line that the player typed. With a leading slash it is a command, and otherwise chat or the
   * answer in a conversation. Allowed at any time. Resolves to whether it succeeded, and never rejects.
   */
  input(line: string): Promise<boolean> {
    if (typeof line !== 'string') throw new TypeError(`player.input() takes a string, but got ${show(line)}.`);
    return line.startsWith('/') ? this.#roster.run(this, line) : this.chat(line);
  }

  override snapshot(keys?: readonly Key[]): PlayerSnapshot {
    const { address, isOnline, gameMode, level } = this;
    return Object.freeze({ ...super.snapshot(keys), address, isOnline, gameMode, level });
  }

  /** @internal Handles input inside a tick, in order. Gives `refused` if the player has left or sent too much. */
  async enqueue<T>(
    label: string,
    handle: () => T | Promise<T>,
    refused: T,
    kind: keyof typeof MOST_WAITING = 'lines',
  ): Promise<T> {
    if (this.session !== 'online' || this.#disconnecting !== undefined) return refused;
    let started = false;
    try {
      if (this.#waiting[kind]++ >= MOST_WAITING[kind]) throw new QueueFullError(`Too many ${kind} are waiting.`);
      return await this.#roster.engine.operate(label, () => {
        started = true;
        this.#waiting[kind]--;
        return this.session === 'online' ? handle() : refused;
      });
    } catch (error) {
      if (started) throw error;
      this.#waiting[kind]--;
      this.sendMessage(phrase('player.too-quick').color('red'));
      return refused;
    }
  }

  /** @internal */
  end(cause: PlayerQuitEvent['cause'], reason: Text | undefined): void {
    if (this.session !== 'online') return;
    this.session = 'leaving';
    if (reason !== undefined) this.connection.kick(this.translate(reason));
    this.#roster.leave(this, cause, reason);
  }

  /** @internal */
  markOffline(): void {
    this.session = 'offline';
    this.connection.end();
    this.#abort();
  }

  #abort(): void {
    this.#controller?.abort(new CancelledError(`${this.name} has left the server.`));
  }
}
