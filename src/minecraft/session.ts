import { LoginDeniedError, Text, type GameMode, type Messages, type Player, type Plugin } from '../index.js';
import type { Identity } from './accounts.js';
import type { MinecraftConnection, Speaker } from './connection.js';
import { Movement } from './movement.js';
import type { Packets } from './packets.js';
import { Typing } from './typing.js';

/** Messages that are kept for a client that is still loading. */
const MOST_EARLY_MESSAGES = 1000;
/** Permissions and commands change without an event, so each player's are looked at this often. */
const COMMANDS_EVERY_TICKS = 100;

export interface MinecraftSessionHost {
  readonly plugin: Plugin;
  readonly messages: Messages;
  readonly chatRate: number;
  readonly patienceBeats: number;
  readonly sessions: Set<MinecraftSession>;
}

/** A client whose name is known: through `playerLogin`, the configuration state and play, until it leaves. */
export class MinecraftSession implements Speaker {
  readonly #connection: MinecraftConnection;
  readonly #host: MinecraftSessionHost;
  readonly #name: string;
  readonly #phase = Math.floor(Math.random() * COMMANDS_EVERY_TICKS);
  #player: Player | undefined;
  #isConfiguring = false;
  #playing: { movement: Movement; typing: Typing } | undefined;
  /** What the player was told, and why they were kicked, before their client could be. */
  #early: Text[] = [];
  #earlyKick: Text | undefined;
  #gameMode: GameMode | undefined;
  #level = 0;
  #keepAlives = 0;
  /** Since the login began, or since the keep-alive that has not been answered. */
  #beatsWaited: number | undefined = 0;

  constructor(
    connection: MinecraftConnection,
    readonly packets: Packets,
    name: string,
    host: MinecraftSessionHost,
  ) {
    this.#connection = connection;
    this.#name = name;
    this.#host = host;
  }

  async join({ name, uuid }: Identity): Promise<void> {
    const connection = this.#connection;
    const { plugin, sessions } = this.#host;
    connection.expect('login', {});
    sessions.add(this);
    try {
      const onMessage = (text: Text): void => this.#tell(text);
      const onKick = (reason: Text): void => this.#kicked(reason);
      this.#player = await plugin.server.players.connect({
        name,
        uuid,
        address: connection.address,
        onMessage,
        onKick,
      });
    } catch (error) {
      const isDenial = error instanceof LoginDeniedError;
      if (!isDenial) plugin.logger.error({ err: error }, `Error in the login of ${name}`);
      return this.#refuse(isDenial ? Text.of(error.message) : this.#host.messages('login-failed'));
    }
    if (!connection.isOpen) return this.closed();
    if (this.#earlyKick !== undefined) return this.#refuse(this.#earlyKick);
    const { signal } = this.#player;
    // A plugin can end a session without a kick.
    const left = (): void => this.#kicked(this.#earlyKick ?? this.#host.messages('disconnected'));
    if (signal.aborted) left();
    else signal.addEventListener('abort', left);
    this.#configure(this.#player);
  }

  /** Inside a tick. */
  update(tick: number): void {
    if (this.#playing === undefined || !this.#player!.isOnline) return;
    this.#playing.movement.update();
    this.#updateStanding(this.#player!);
    if (tick % COMMANDS_EVERY_TICKS === this.#phase) this.#playing.typing.declareCommands();
  }

  /** For packets of the play state. A client that is not there yet learns it all on arrival. */
  sendIfPlaying(bytes: Buffer): void {
    if (this.#playing !== undefined) this.#connection.send(bytes);
  }

  /** Inside a tick. */
  evict(reason: Text): void {
    this.#player?.kick(reason);
    this.#refuse(reason);
  }

  drop(reason: string, detail?: string): void {
    const { address } = this.#connection;
    const text = this.#host.messages(reason);
    this.#host.plugin.logger.info({ address, detail }, `Dropped ${this.#name}: ${String(text)}`);
    this.#refuse(text);
    // Not at once, for this may be the middle of a broadcast.
    queueMicrotask(() => this.closed());
  }

  beat(): void {
    if (this.#beatsWaited === undefined) {
      this.#beatsWaited = 0;
      this.#connection.send(this.packets.keepAlive(++this.#keepAlives));
    }
    if (this.#beatsWaited++ >= this.#host.patienceBeats) this.drop('timed-out');
  }

  closed(): void {
    this.#host.sessions.delete(this);
    void this.#player?.disconnect();
  }

  #refuse(text: Text): void {
    const reason = this.#player?.translate(text) ?? text;
    const { dialect } = this.packets;
    this.#host.sessions.delete(this);
    if (this.#playing !== undefined) return this.#connection.close(this.packets.kick(reason));
    // While it configures, the client could be in either of two states, and would not understand.
    this.#connection.close(this.#isConfiguring ? undefined : dialect.writeText('login', 'disconnect', reason));
  }

  #tell(text: Text): void {
    if (this.#playing !== undefined) this.#connection.send(this.packets.message(text));
    else if (this.#early.length < MOST_EARLY_MESSAGES) this.#early.push(text);
  }

  #kicked(reason: Text): void {
    if (this.#playing === undefined) this.#earlyKick = reason;
    else this.#refuse(reason);
  }

  #configure(player: Player): void {
    const connection = this.#connection;
    const { dialect, configuration } = this.packets;
    const success = { uuid: player.uuid, username: player.name, properties: [], strictErrorHandling: false };
    connection.send(dialect.write('login', 'success', success));
    if (configuration === undefined) return this.#play(player);
    this.#isConfiguring = true;
    const finish = (registries: Buffer): void => {
      connection.send(registries);
      connection.expect('configuration', {
        settings: this.#takeSettings,
        finish_configuration: () => this.#play(player),
      });
    };
    const answered = ({ packs }: { packs: { namespace: string; id: string }[] }): void => {
      const hasData = packs.some(({ namespace, id }) => namespace === 'minecraft' && id === 'core');
      finish(hasData ? configuration.withoutData : configuration.withData);
    };
    connection.expect('login', {
      login_acknowledged: () => {
        if (configuration.question === undefined) return finish(configuration.withData);
        connection.send(configuration.question);
        connection.expect('configuration', { settings: this.#takeSettings, select_known_packs: answered });
      },
    });
  }

  #play(player: Player): void {
    const [connection, packets] = [this.#connection, this.packets];
    const { plugin, chatRate } = this.#host;
    const movement = new Movement(connection, packets, player);
    const typing = new Typing(connection, packets, player, plugin, chatRate);
    const keepAlive = ({ keepAliveId: [, id] }: { keepAliveId: [number, number] }): void => {
      if (id === this.#keepAlives) this.#beatsWaited = undefined;
    };
    connection.expect('play', {
      ...movement.handlers,
      ...typing.handlers,
      settings: this.#takeSettings,
      keep_alive: keepAlive,
    });
    this.#playing = { movement, typing };
    this.#beatsWaited = undefined;
    for (const bytes of packets.arrival()) connection.send(bytes);
    for (const other of plugin.server.players.online()) connection.send(packets.listing(other));
    this.#updateStanding(player);
    typing.declareCommands();
    movement.update();
    connection.send(packets.health());
    // These were translated before the client had said what its language is.
    for (const text of this.#early.splice(0)) this.#tell(player.translate(text));
    if (this.#earlyKick !== undefined) this.#refuse(this.#earlyKick);
  }

  readonly #takeSettings = ({ locale }: { locale: string }): void => {
    try {
      this.#player!.setLocale(locale);
    } catch {
      // Some of the game's languages, such as 'enws', have no tag. Their players keep the language that they had.
    }
  };

  #updateStanding({ gameMode, level }: Player): void {
    if (gameMode !== this.#gameMode) for (const bytes of this.packets.gameMode(gameMode)) this.#connection.send(bytes);
    if (level !== this.#level) this.#connection.send(this.packets.level(level));
    this.#gameMode = gameMode;
    this.#level = level;
  }
}
