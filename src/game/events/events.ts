import type { DataChange } from '../../holders/holders.js';
import type { Frozen, Key } from '../../holders/keys/key.js';
import type { TickRecord } from '../../tick/history.js';
import type { Cancellable } from './cancellable.js';
import type { EntityMoveEvent } from './move-event.js';
import type { Player } from '../players/player.js';
import type { CommandSender } from '../sender.js';
import type { Text, TextLike } from '../text/text.js';

/** Someone asks to join. The join waits for every listener, so they may await jobs. */
export interface PlayerLoginEvent {
  readonly name: string;
  readonly uuid: string;
  readonly address: string | undefined;
  readonly locale: string | undefined;
  /** Whatever the client sent to prove who it is. Until a listener has checked this, the name is only a claim. */
  readonly credentials: unknown;
  /**
   * Says that the credentials are good, and who they belong to. The login then replaces a session of the same player.
   * `name` defaults to the claimed one, and `uuid` follows from the name. If either changes, earlier listeners run again.
   */
  readonly identify: (identity?: { name?: string | undefined; uuid?: string | undefined }) => void;
  /** Aborts when the login is denied, times out or is overtaken by the server's stop. */
  readonly signal: AbortSignal;
  /** Refuses the login. Later listeners are skipped. */
  readonly deny: (reason?: TextLike) => void;
}

/** A player has joined, and their stored data is loaded. */
export interface PlayerJoinEvent {
  readonly player: Player;
}

/** A player said something. Unless it is cancelled, `format(player, message)` goes to the recipients. */
export interface PlayerChatEvent extends Cancellable {
  readonly player: Player;
  message: string;
  /** Everyone online, unless a listener sets a list. */
  recipients: Player[] | undefined;
  format: (player: Player, message: string) => TextLike;
}

/** A command line is about to be run. */
export interface PlayerCommandEvent extends Cancellable {
  readonly sender: CommandSender;
  /** The sender, if that is a player. */
  readonly player: Player | undefined;
  /** The line without its slash. A listener may rewrite it. */
  command: string;
}

/** A player's client sent a packet. */
export interface PlayerPacketEvent {
  readonly player: Player;
  readonly type: string;
  /** It comes from a stranger, so check it before you use it. */
  readonly payload: unknown;
}

/** A player is leaving. They count as online until the listeners have returned. */
export interface PlayerQuitEvent {
  readonly player: Player;
  readonly cause: 'disconnect' | 'kick' | 'stop';
  /** What a kick or the stop told them. */
  readonly reason: Text | undefined;
}

/** A holder's value is about to be set or removed. */
export interface DataChangeEvent<T = unknown> extends Cancellable, DataChange {
  readonly previous: Frozen<T> | undefined;
  /** Undefined for a removal. */
  readonly value: Frozen<T> | undefined;
  /** Whether the change is to `key`. If so, `previous` and `value` have its type. */
  isFor<Value>(key: Key<Value>): this is DataChangeEvent<Value>;
}

/** A tick outlasted its period, or ticks were skipped before it. */
export interface TickOverloadEvent extends TickRecord {
  /** The milliseconds that a tick may take. */
  period: number;
  skippedTicks: number;
}

/** Every event, by name. Add your own with `declare module 'tickwright' { interface ServerEvents { … } }`. */
export interface ServerEvents {
  serverStarted: Record<string, never>;
  serverStopping: Record<string, never>;
  playerLogin: PlayerLoginEvent;
  playerJoin: PlayerJoinEvent;
  playerChat: PlayerChatEvent;
  playerCommand: PlayerCommandEvent;
  playerPacket: PlayerPacketEvent;
  playerQuit: PlayerQuitEvent;
  entityMove: EntityMoveEvent;
  dataChange: DataChangeEvent;
  tickOverload: TickOverloadEvent;
}

/** The name of a built-in or declared event. */
export type EventName = keyof ServerEvents;

/** A function that is called, inside a tick, with an event. */
export type EventListener<Name extends EventName> = (event: ServerEvents[Name]) => unknown;

export const ORDERS = ['first', 'early', 'default', 'late', 'last'] as const;

/** The options of `plugin.on()`. */
export interface ListenerOptions {
  /** Listeners of the same order run in the order that they were added. */
  order?: (typeof ORDERS)[number];
  /** Skip this listener when an earlier one has cancelled the event. Default: false. */
  ignoreCancelled?: boolean;
}

export const BUILT_IN_EVENTS: readonly string[] = [
  'serverStarted',
  'serverStopping',
  'playerLogin',
  'playerJoin',
  'playerChat',
  'playerCommand',
  'playerPacket',
  'playerQuit',
  'entityMove',
  'dataChange',
  'tickOverload',
] satisfies EventName[];
