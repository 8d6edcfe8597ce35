import { checkFunction, checkOptions, show } from '../../core/checks.js';
import { deferred, ignore } from '../../core/deferred.js';
import type { LoginDeniedError } from '../../core/errors.js';
import type { Engine } from '../../scheduler/engine/engine.js';
import { runningMeter } from '../../tick/scope.js';
import { cancellable } from '../events/cancellable.js';
import type { PlayerTransport } from './connection.js';
import type { EventBus } from '../events/event-bus.js';
import type { PlayerChatEvent, PlayerQuitEvent } from '../events/events.js';
import { checkChosenName, checkPlayerUuid, checkVerifiedName } from './identity.js';
import { LoginAttempt, type Applicant, type LoginRecords } from './login.js';
import { checkLocale } from '../messages/locale.js';
import { phrase } from '../messages/phrase.js';
import type { Translator } from '../messages/translator.js';
import { Player, type Roster } from './player.js';
import { Text, type TextLike } from '../text/text.js';
import type { Worlds } from '../worlds/world.js';

const MOST_LOGINS = 100_000;
const CALLBACKS = ['onMessage', 'onKick', 'onPacket'] as const;

/** The options of `server.players.connect()`. */
export interface ConnectOptions extends PlayerTransport {
  /** 1 to 16 letters, digits, spaces or `_ . - * # + !`. With a `uuid`, up to 32 visible characters. */
  name: string;
  /** Default: the UUID that Minecraft's offline mode gives to the name, as it was first spelled here. */
  uuid?: string | undefined;
  address?: string | undefined;
  /** For the listeners of `playerLogin` to check. */
  credentials?: unknown;
  /** A language tag, such as 'de-DE'. */
  locale?: string | undefined;
}

/** @internal */
export interface PlayersOptions {
  worlds: Worlds;
  /** Real milliseconds that a login may wait for its listeners and its data. */
  loginTimeout: number;
  translator: Translator;
}

/** @internal Where players' stored data comes from and goes to. */
export interface PlayerKeeper extends LoginRecords {
  /** After the login's listeners and before playerJoin. It starts inside a tick; a rejection refuses the login. */
  load(player: Player, refuse: (reason: TextLike) => void): void | Promise<void>;
  /** The join is certain, and playerJoin comes next. */
  admit(player: Player): void;
  /** Once for each load that succeeded: inside the tick after playerQuit, or at any time if the join was refused. */
  release(player: Player): void;
}

/** @internal Where players' typed lines go. */
export interface PlayerCommands {
  /** Resolves to whether the command succeeded. */
  run(player: Player, line: string): Promise<boolean>;
  /** Returns true if a conversation took the line. */
  answer(player: Player, line: string): boolean;
}

/** The players who are online, and the way in for every transport. */
export class Players {
  /** @internal */
  keeper: PlayerKeeper | undefined;
  /** @internal */
  permissions: { has(uuid: string, permission: string): boolean } | undefined;
  /** @internal */
  commands: PlayerCommands | undefined;
  /** @internal */
  readonly translator: Translator;
  readonly #engine: Engine;
  readonly #events: EventBus;
  readonly #worlds: Worlds;
  readonly #loginTimeout: number;
  readonly #roster: Roster;
  readonly #byUuid = new Map<string, Player>();
  readonly #byName = new Map<string, Player>();
  /** Logins in flight, each with the UUIDs and lower-case names that it has reserved. */
  readonly #logins = new Map<LoginAttempt, string[]>();
  readonly #reserved = new Set<string>();
  readonly #checkedCredentials = new WeakMap<Player, unknown>();
  /** The player whose playerJoin is being emitted, and their departure if a listener has ended the session. */
  #arriving: { player: Player; leave?: () => void } | undefined;
  #closedWith: Text | undefined;
  #hold: { ended: Promise<void>; exempt: readonly string[] } | undefined;

  /** @internal */
  constructor(engine: Engine, events: EventBus, { worlds, loginTimeout, translator }: PlayersOptions) {
    this.#engine = engine;
    this.#events = events;
    this.#worlds = worlds;
    this.#loginTimeout = loginTimeout;
    this.translator = translator;
    this.#roster = {
      engine,
      translator,
      leave: (player, cause, reason) => this.#leave({ player, cause, reason }),
      deliver: (player, type, payload) => void events.emit('playerPacket', { player, type, payload }),
      say: (player, message) => this.#say(player, message),
      run: (player, line) => this.commands?.run(player, line) ?? Promise.resolve(false),
      hasPermission: (player, permission) => this.permissions?.has(player.uuid, permission) ?? false,
    };
  }

  /** How many are online. */
  get count(): number {
    return this.#byUuid.size;
  }

  /** A new array of everyone online, in the order that they joined. */
  online(): Player[] {
    return [...this.#byUuid.values()];
  }

  /** An online player. Letter case is ignored. */
  get(nameOrUuid: string): Player | undefined {
    if (typeof nameOrUuid !== 'string') {
      throw new TypeError(`players.get() takes a name or a UUID, but got ${show(nameOrUuid)}.`);
    }
    const key = nameOrUuid.toLowerCase();
    return this.#byName.get(key) ?? this.#byUuid.get(key);
  }

  /** Sends a message to everyone online. Allowed at any time. */
  broadcast(message: TextLike): void {
    const text = Text.of(message);
    for (const player of this.online()) player.sendMessage(text);
  }

  /** Logs a player in: awaits `playerLogin`, then fires `playerJoin`. A refusal rejects with LoginDeniedError. */
  async connect(options: ConnectOptions): Promise<Player> {
    const known = ['name', 'uuid', 'address', 'credentials', 'locale', ...CALLBACKS];
    const { carrier, ...documented } = { ...options };
    checkOptions('players.connect()', carrier === undefined ? options : documented, known);
    const { address, credentials, onMessage, onKick, onPacket } = options;
    const name = options.uuid === undefined ? checkChosenName(options.name) : checkVerifiedName(options.name);
    const uuid = options.uuid === undefined ? undefined : checkPlayerUuid(options.uuid);
    const locale = options.locale === undefined ? undefined : checkLocale("A player's locale", options.locale);
    if (address !== undefined && typeof address !== 'string') {
      throw new TypeError(`A player's address must be a string, but got ${show(address)}.`);
    }
    for (const callback of CALLBACKS) if (options[callback] !== undefined) checkFunction(callback, options[callback]);
    this.#assertOpen(locale);
    const caller = runningMeter()?.owner.id;
    const applicant = { name, uuid, address, locale, credentials };
    const transport = { onMessage, onKick, onPacket, carrier };
    return this.#engine.operate('logins', () => this.#admit(applicant, transport, caller));
  }

  /**
   * @internal Makes logins wait until the returned function is called. Those that the `exempt` plugins start go
   * through, since a `setup` that awaits its own bot would otherwise wait for itself.
   */
  holdLogins(exempt: readonly string[]): () => void {
    const { promise: ended, resolve } = deferred();
    this.#hold = { ended, exempt };
    return () => {
      this.#hold = undefined;
      resolve();
    };
  }

  /** @internal Refuses every later and in-flight login, and kicks everyone. Only inside a tick. */
  closeAll(reason: TextLike): void {
    this.#engine.scope.assertInTick('Closing the server to players');
    const text = (this.#closedWith = Text.of(reason));
    for (const login of this.#logins.keys()) login.refuse(text);
    for (const player of this.online()) player.end('stop', text);
  }

  #assertOpen(locale: string | undefined): void {
    if (this.#closedWith !== undefined) throw this.translator.denial(this.#closedWith, locale);
  }

  async #admit(applicant: Applicant, transport: PlayerTransport, caller: string | undefined): Promise<Player> {
    const { locale } = applicant;
    this.#assertOpen(locale);
    if (this.#logins.size >= MOST_LOGINS) throw this.translator.denial(phrase('login.busy'), locale);
    const { keeper } = this;
    const login = new LoginAttempt(this.#engine, this.translator, applicant, this.#loginTimeout, keeper);
    let player: Player | undefined;
    let loaded: Promise<void> | undefined;
    this.#logins.set(login, []);
    try {
      // With credentials, only the listeners can tell who this is. Until then a stranger must not hold up that name.
      if (applicant.credentials === undefined) this.#reserve(login, applicant.uuid, locale);
      await login.askListeners(this.#events, () =>
        this.#hold?.exempt.some((id) => id === caller) ? undefined : this.#hold?.ended,
      );
      const { name, uuid } = login;
      this.#reserve(login, uuid, locale);
      const spawn = this.#worlds.default.location(0, 0, 0);
      const joining = (player = new Player(this.#roster, { ...applicant, name, uuid }, spawn, transport));
      if (keeper !== undefined) {
        const load = (): unknown => {
          const loading = keeper.load(joining, (reason) => login.refuse(reason));
          loaded = Promise.resolve(loading);
          return loading;
        };
        await login.attempt(this.#engine.host, `loading the data of ${name}`, load);
      }
      login.assertOpen();
      // Last of all, so that a login which fails leaves the older session alone.
      this.#byUuid.get(uuid)?.end('kick', phrase('player.replaced'));
      if (this.#worlds.entity(uuid) !== undefined)
        throw this.translator.denial(phrase('login.uuid-taken', { uuid }), locale);
    } catch (error) {
      player?.markOffline();
      void loaded?.then(() => this.#release(player!), ignore);
      throw error;
    } finally {
      login.end();
      for (const key of this.#logins.get(login)!) this.#reserved.delete(key);
      this.#logins.delete(login);
    }
    this.#checkedCredentials.set(player, login.checkedCredentials);
    this.#join(player);
    return player;
  }

  /** Keeps others from taking the login's name and this UUID. Throws if somebody has one that it may not replace. */
  #reserve(login: LoginAttempt, uuid: string | undefined, locale: string | undefined): void {
    const own = this.#logins.get(login)!;
    for (const key of [login.name.toLowerCase(), uuid]) {
      if (key === undefined || own.includes(key)) continue;
      const denial = (state: 'online' | 'logging-in'): LoginDeniedError => {
        const { name } = login;
        const why = key === uuid ? phrase(`login.uuid-${state}`, { uuid }) : phrase(`login.name-${state}`, { name });
        return this.translator.denial(why, locale);
      };
      const online = this.get(key);
      if (online !== undefined && !(online.uuid === uuid && login.provesSameAs(this.#checkedCredentials.get(online)))) {
        throw denial('online');
      }
      if (this.#reserved.has(key)) throw denial('logging-in');
      this.#reserved.add(key);
      own.push(key);
    }
  }

  #join(player: Player): void {
    if (this.#worlds.get(player.world.name) !== player.world) {
      player.place(this.#worlds.default.location(0, 0, 0));
    }
    this.keeper?.admit(player);
    player.session = 'online';
    this.#byUuid.set(player.uuid, player);
    this.#byName.set(player.name.toLowerCase(), player);
    player.world.members.set(player.uuid, player);
    const arriving: { player: Player; leave?: () => void } = (this.#arriving = { player });
    this.#events.emit('playerJoin', { player });
    this.#arriving = undefined;
    arriving.leave?.();
  }

  #leave(event: PlayerQuitEvent): void {
    const { player } = event;
    // Every listener hears of the join before any hears of the quit, so none is left holding a player who has gone.
    if (this.#arriving?.player === player) {
      this.#arriving.leave = () => this.#leave(event);
      return;
    }
    try {
      this.#events.emit('playerQuit', event);
    } finally {
      this.#byUuid.delete(player.uuid);
      this.#byName.delete(player.name.toLowerCase());
      player.world.members.delete(player.uuid);
      player.markOffline();
      this.#release(player);
    }
  }

  #release(player: Player): void {
    try {
      this.keeper?.release(player);
    } catch (error) {
      this.#engine.host.report(error, `saving the data of ${player.name}`);
    }
  }

  #say(player: Player, message: string): boolean {
    if (this.commands?.answer(player, message)) return true;
    const event: PlayerChatEvent = cancellable({ player, message, recipients: undefined, format: defaultFormat });
    if (this.#events.emit('playerChat', event).isCancelled) return false;
    try {
      const text = Text.of(event.format(player, event.message));
      for (const recipient of event.recipients ?? this.online()) recipient.sendMessage(text);
      return true;
    } catch (error) {
      this.#engine.host.report(error, 'the format or recipients that a playerChat listener set');
      return false;
    }
  }
}

function defaultFormat(player: Player, message: string): string {
  // A line break would let the rest pass for a message from someone else.
  return `<${player.name}> ${message.replace(/[\n\r\u0085\u2028\u2029]+/g, ' ')}`;
}
