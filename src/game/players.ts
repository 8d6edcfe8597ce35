import { checkFunction, checkNumber, checkOptions, LONGEST_TIMER_MS, show } from '../core/checks.js';
import { deferred, ignore } from '../core/deferred.js';
import { LoginDeniedError } from '../core/errors.js';
import type { Engine } from '../scheduler/engine.js';
import { runningMeter } from '../tick/scope.js';
import { cancellable } from './cancellable.js';
import type { PlayerTransport } from './connection.js';
import type { EventBus } from './event-bus.js';
import type { PlayerChatEvent, PlayerQuitEvent } from './events.js';
import { checkPlayerName, checkUuid, offlineUuid } from './identity.js';
import { Login, type Applicant } from './login.js';
import { Player, type Roster } from './player.js';
import { Text, type TextLike } from './text.js';
import type { Worlds } from './world.js';

const MOST_LOGINS = 100_000;

/** The options of `server.players.connect()`. */
export interface ConnectOptions extends PlayerTransport {
  /** 1 to 16 letters, digits, `_`, `.` or `-`. */
  name: string;
  /** Default: the UUID that Minecraft's offline mode gives to the name. */
  uuid?: string | undefined;
  address?: string | undefined;
}

/** @internal */
export interface PlayersOptions {
  worlds: Worlds;
  /** Real milliseconds that a login may wait for its listeners and its data. Default: 10,000. */
  loginTimeout?: number | undefined;
}

/** @internal Where players' stored data comes from and goes to. */
export interface PlayerKeeper {
  /** After the login's listeners and before playerJoin. It starts inside a tick; a rejection refuses the login. */
  load(player: Player, refuse: (reason: string) => void): void | Promise<void>;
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
  readonly #engine: Engine;
  readonly #events: EventBus;
  readonly #worlds: Worlds;
  readonly #loginTimeout: number;
  readonly #roster: Roster;
  readonly #byUuid = new Map<string, Player>();
  readonly #byName = new Map<string, Player>();
  /** Logins in flight, each under its UUID and its lower-case name. */
  readonly #logins = new Map<string, Login>();
  /** The player whose playerJoin is being emitted, and their departure if a listener has ended the session. */
  #arriving: { player: Player; leave?: () => void } | undefined;
  #closedWith: Text | undefined;
  #hold: { ended: Promise<void>; exempt: readonly string[] } | undefined;

  /** @internal */
  constructor(engine: Engine, events: EventBus, { worlds, loginTimeout = 10_000 }: PlayersOptions) {
    this.#engine = engine;
    this.#events = events;
    this.#worlds = worlds;
    this.#loginTimeout = checkNumber('loginTimeout', loginTimeout, 1, LONGEST_TIMER_MS);
    this.#roster = {
      engine,
      leave: (player, cause, reason) => this.#leave({ player, cause, reason }),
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
    checkOptions('players.connect()', options, ['name', 'uuid', 'address', 'onMessage', 'onKick', 'carrier']);
    const { address, onMessage, onKick, carrier } = options;
    const name = checkPlayerName(options.name);
    const uuid = options.uuid === undefined ? offlineUuid(name) : checkUuid("A player's uuid", options.uuid);
    if (address !== undefined && typeof address !== 'string') {
      throw new TypeError(`A player's address must be a string, but got ${show(address)}.`);
    }
    if (onMessage !== undefined) checkFunction('onMessage', onMessage);
    if (onKick !== undefined) checkFunction('onKick', onKick);
    this.#assertOpen();
    const caller = runningMeter()?.owner.id;
    return this.#engine.operate('logins', () => this.#admit({ name, uuid, address }, { onMessage, onKick, carrier }, caller));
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
    for (const login of this.#logins.values()) login.refuse(text);
    for (const player of this.online()) player.end('stop', text);
  }

  #assertOpen(): void {
    if (this.#closedWith !== undefined) throw new LoginDeniedError(String(this.#closedWith));
  }

  async #admit(applicant: Applicant, transport: PlayerTransport, caller: string | undefined): Promise<Player> {
    this.#assertOpen();
    const keys = [applicant.name.toLowerCase(), applicant.uuid];
    for (const key of keys) {
      const who = key === applicant.uuid ? `A player with the UUID ${key}` : `A player named ${applicant.name}`;
      if (this.get(key) !== undefined) throw new LoginDeniedError(`${who} is already online.`);
      if (this.#logins.has(key)) throw new LoginDeniedError(`${who} is already logging in.`);
    }
    if (this.#logins.size >= MOST_LOGINS * 2) throw new LoginDeniedError('Too many are logging in. Try again later.');

    const login = new Login(this.#engine, applicant, this.#loginTimeout);
    const player = new Player(this.#roster, applicant, this.#worlds.default.location(0, 0, 0), transport);
    const { keeper } = this;
    let loaded: Promise<void> | undefined;
    for (const key of keys) this.#logins.set(key, login);
    try {
      await login.askListeners(this.#events, () =>
        this.#hold?.exempt.some((id) => id === caller) ? undefined : this.#hold?.ended,
      );
      if (keeper !== undefined) {
        const load = (): unknown => {
          const loading = keeper.load(player, (reason) => login.refuse(reason));
          loaded = Promise.resolve(loading);
          return loading;
        };
        await login.attempt(this.#engine.hostMailbox.owner, `loading the data of ${player.name}`, load);
      }
      login.assertOpen();
      if (this.#worlds.entity(player.uuid) !== undefined) {
        throw new LoginDeniedError(`An entity already has the UUID ${player.uuid}.`);
      }
    } catch (error) {
      player.markOffline();
      void loaded?.then(() => this.#release(player), ignore);
      throw error;
    } finally {
      login.end();
      for (const key of keys) this.#logins.delete(key);
    }
    this.#join(player);
    return player;
  }

  #join(player: Player): void {
    if (this.#worlds.get(player.world.name) !== player.world) {
      player.teleport(this.#worlds.default.location(0, 0, 0));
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
      this.#engine.hostMailbox.owner.report(error, `saving the data of ${player.name}`);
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
      this.#engine.hostMailbox.owner.report(error, 'the format or recipients that a playerChat listener set');
      return false;
    }
  }
}

function defaultFormat(player: Player, message: string): string {
  // A line break would let the rest pass for a message from someone else.
  return `<${player.name}> ${message.replace(/[\n\r\u0085\u2028\u2029]+/g, ' ')}`;
}
