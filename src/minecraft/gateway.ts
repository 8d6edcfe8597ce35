import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { settlesWithin } from '../core/deferred.js';
import { isLoopback } from '../listening/listen-address.js';
import { realNow } from '../core/process/time.js';
import { Task, type Messages, type Player, type Plugin } from '../index.js';
import { Accounts, type Identity } from './accounts.js';
import { componentOf } from './components.js';
import { MinecraftConnection } from './connection.js';
import { Dialect } from './dialect.js';
import { MinecraftLogin, type LoginHost } from './login.js';
import type { MinecraftSettings } from './options.js';
import { Packets } from './packets.js';
import { MinecraftSession, type MinecraftSessionHost } from './session.js';

/** Connections beyond the players': pings, logins, and those that are closing. */
const MOST_VISITORS = 1024;
/** Loopback has no such limit, because a proxy or a load test comes from there. */
const MOST_VISITORS_PER_ADDRESS = 32;
/** Clients give a server up after 30 s of silence. */
const LONGEST_BEAT_MS = 10_000;
const LONGEST_HOLD_MS = 20;
const LAST_WORDS_MS = 500;
const SAMPLE = 12;

/** The `setup` of the gateway's plugin. */
export async function openGateway(plugin: Plugin, settings: MinecraftSettings): Promise<void> {
  const { address, onlineMode } = settings;
  const dialects = await Dialect.load(settings.versions, plugin.server.dir);
  const accounts = onlineMode ? await Accounts.create(settings.sessionServer) : undefined;
  const gateway = new MinecraftGateway(plugin, await plugin.messages(), settings, dialects, accounts);
  const listener = createServer({ noDelay: true }, (socket) => gateway.accept(socket));
  listener.maxConnections = settings.maxPlayers + MOST_VISITORS;
  plugin.onStop(() => {
    const closed = once(listener.close(), 'close');
    gateway.evictAll();
    return settlesWithin(closed, LAST_WORDS_MS);
  });
  const where = await address.listen(plugin, listener);
  plugin.logger.info(
    `Minecraft ${settings.versions.join(', ')} is on ${where}, in ${onlineMode ? 'online' : 'offline'} mode`,
  );
  if (!onlineMode && !isLoopback(address.host)) {
    plugin.logger.warn(
      "Accounts are not checked: whoever reaches this address can join under any name, an operator's too",
    );
  }
}

/** The clients of one listener. */
class MinecraftGateway implements LoginHost, MinecraftSessionHost {
  readonly versions: Packets[];
  readonly chatRate: number;
  readonly patienceBeats: number;
  readonly sessions = new Set<MinecraftSession>();
  readonly #settings: MinecraftSettings;
  readonly #connections = new Set<MinecraftConnection>();
  /** By address, those that have not been admitted. */
  readonly #visitors = new Map<string, Set<MinecraftConnection>>();
  #unflushed: MinecraftConnection[] = [];

  constructor(
    readonly plugin: Plugin,
    readonly messages: Messages,
    settings: MinecraftSettings,
    dialects: Dialect[],
    readonly accounts: Accounts | undefined,
  ) {
    this.#settings = settings;
    this.versions = dialects.map((dialect) => new Packets(dialect, settings.maxPlayers));
    this.chatRate = settings.chatRate;
    // Time-outs are counted in beats, so that a stall of the server's own times nobody out.
    this.patienceBeats = Math.max(3, Math.ceil(settings.timeout / LONGEST_BEAT_MS));
    const beats = setInterval(() => this.#beat(), settings.timeout / this.patienceBeats);
    plugin.own(() => {
      clearInterval(beats);
      for (const connection of this.#connections) connection.destroy();
    });
    plugin.on('playerJoin', ({ player }) => this.#announce('listing', player), { order: 'first' });
    plugin.on('playerQuit', ({ player }) => this.#announce('delisting', player), { order: 'last' });
    Task.builder()
      .name('movement')
      .intervalTicks(1)
      .execute(() => this.#update())
      .submit(plugin);
  }

  accept(socket: Socket): void {
    const connection = new MinecraftConnection(socket, this.versions[0]!.dialect, (each) => this.#flushSoon(each));
    const { address } = connection;
    const neighbours = this.#visitors.get(address) ?? new Set();
    connection.speaker = new MinecraftLogin(connection, this);
    if (neighbours.size >= MOST_VISITORS_PER_ADDRESS && !isLoopback(address)) return connection.destroy();
    this.#visitors.set(address, neighbours.add(connection));
    this.#connections.add(connection);
    socket.once('close', () => {
      this.#connections.delete(connection);
      this.#endVisit(connection);
    });
  }

  status(): object {
    const { players } = this.plugin.server;
    const sample = players
      .online()
      .slice(0, SAMPLE)
      .map(({ name, uuid }) => ({ name, id: uuid }));
    const { maxPlayers: max, motd } = this.#settings;
    return { players: { max, online: players.count, sample }, description: componentOf(motd) };
  }

  admit(connection: MinecraftConnection, packets: Packets, identity: Identity): void {
    if (this.sessions.size >= this.#settings.maxPlayers) return connection.speaker.drop('full');
    const session = new MinecraftSession(connection, packets, identity.name, this);
    connection.speaker = session;
    this.#endVisit(connection);
    void session.join(identity);
  }

  /** Inside a tick. */
  evictAll(): void {
    const reason = this.messages('closed');
    for (const session of this.sessions) session.evict(reason);
    for (const visitors of this.#visitors.values()) for (const connection of visitors) connection.destroy();
  }

  #endVisit(connection: MinecraftConnection): void {
    const neighbours = this.#visitors.get(connection.address);
    if (neighbours?.delete(connection) && neighbours.size === 0) this.#visitors.delete(connection.address);
  }

  #announce(kind: 'listing' | 'delisting', player: Player): void {
    const made = new Map(this.versions.map((packets) => [packets, packets[kind](player)]));
    for (const session of this.sessions) session.sendIfPlaying(made.get(session.packets)!);
  }

  #update(): void {
    const { tick } = this.plugin.server;
    for (const session of this.sessions) session.update(tick);
  }

  #beat(): void {
    for (const connection of this.#connections) if (connection.isOpen) connection.speaker.beat();
  }

  /** What a tick says to a client leaves in one write, when the tick is over. */
  #flushSoon(connection: MinecraftConnection): void {
    if (this.#unflushed.push(connection) > 1) return;
    const latest = realNow() + LONGEST_HOLD_MS;
    const flush = (): void => {
      if (this.plugin.server.inTick && realNow() < latest) return void setImmediate(flush);
      for (const each of this.#unflushed.splice(0)) each.flush();
    };
    setImmediate(flush);
  }
}
