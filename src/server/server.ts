import type { Logger } from 'pino';
import type { Commands } from '../command/manager/commands.js';
import { checkInteger } from '../core/checks.js';
import { ignore } from '../core/deferred.js';
import { showAs } from '../core/looked-at.js';
import type { RecentError } from '../core/ownership/recent-errors.js';
import type { DataManager } from '../data/index.js';
import type { Permissions } from '../game/permissions/permissions.js';
import type { Players } from '../game/players/players.js';
import { ConsoleSender } from '../game/sender.js';
import type { Users } from '../game/players/users.js';
import type { Worlds } from '../game/worlds/world.js';
import { DataHolder } from '../holders/holder.js';
import { pathOf } from '../loader/source.js';
import { addOperatorCommands } from '../operator/index.js';
import type { Catalog, FolderOptions, PluginFile } from '../plugin/catalog.js';
import { checkDefinition } from '../plugin/definition.js';
import type { ThreadStats } from '../pool/threads/thread.js';
import { Profiler } from '../profiler/profiler.js';
import { Storage } from '../storage/storage.js';
import { startWatchdog } from '../tick/watchdog.js';
import { catalogOf } from './plugins/catalog.js';
import { saveAtExit } from './saving/last-save.js';
import { defaultLogger } from './logger.js';
import { readServerWordings } from './messages/messages.js';
import { checkTickRate, settingsOf, type ServerOptions } from './options.js';
import { Plugin, type PluginDefinition } from './plugins/plugin.js';
import { PluginHost } from './plugins/plugin-host.js';
import { loadQueue } from './queue.js';
import { createRuntime, type Runtime } from './runtime.js';
import { Scheduler } from './scheduler.js';
import { shutDown } from './shutdown.js';
import { recentErrorsOf, statsOf, timingsOf, type ServerStats, type Timings } from './stats.js';
import { catchStrayErrors } from './stray-errors.js';

/** Makes a server. It runs no tick until `start()` or `step()`. */
export async function createServer(options: ServerOptions = {}): Promise<Server> {
  const settings = settingsOf(options);
  // It opens on its own thread while the rest loads.
  const storage = new Storage(settings);
  try {
    const logger = settings.logger ?? (await defaultLogger(settings.logLevel));
    const connectQueue = await loadQueue(settings);
    const wordings = await readServerWordings(settings, (message) => logger.warn(message));
    const residents = await storage.residents;
    const sharedRecords = settings.sharePermissions ? await storage.link?.readShared() : undefined;
    return new Server(createRuntime({ settings, logger, storage, residents, sharedRecords, connectQueue, wordings }));
  } catch (error) {
    await storage.close();
    throw error;
  }
}

/** One tick actor, its worker pool and its plugins. */
export class Server extends DataHolder {
  static {
    showAs(this, ({ name, state, tick, plugins }) => ({ name, state, tick, plugins: plugins.map(({ id }) => id) }));
  }

  readonly logger: Logger;
  readonly scheduler: Scheduler;
  readonly players: Players;
  /** Players' data, whether they are online or not. */
  readonly users: Users;
  readonly worlds: Worlds;
  readonly commands: Commands;
  readonly permissions: Permissions;
  /** A command sender with every permission. */
  readonly console: ConsoleSender;
  /** Serializable classes that every plugin can use. */
  readonly dataManager: DataManager;
  /** Finds the lines of code that take the time. */
  readonly profiler: Profiler;
  readonly #runtime: Runtime;
  readonly #plugins: PluginHost;
  readonly #catalog: Catalog<Plugin>;
  #state: Server['state'] = 'created';
  #stopped: Promise<void> | undefined;

  /** @internal */
  constructor(runtime: Runtime) {
    super(runtime.holders, runtime.holders.kept('server', 'server'));
    this.#runtime = runtime;
    const { host, engine, commands, taskIndex, settings, logger } = runtime;
    const plugins = (this.#plugins = new PluginHost(runtime, (definition) => new Plugin(definition, this, runtime)));
    this.#catalog = catalogOf(runtime, plugins, () => this.#state === 'stopping' || this.#state === 'stopped');
    this.logger = logger;
    this.scheduler = new Scheduler(runtime.taskIndex);
    this.players = runtime.players;
    this.users = runtime.users;
    this.worlds = runtime.worlds;
    this.commands = runtime.commands;
    this.permissions = runtime.permissions;
    this.console = new ConsoleSender(logger);
    this.dataManager = runtime.dataManager;
    const lateTicks = engine.history.late;
    const locations = () => this.pluginFiles.map(({ id, location }) => ({ id, location }));
    this.profiler = new Profiler({ dir: settings.dir, owner: host, lateTicks, plugins: locations });
    addOperatorCommands(commands, { server: this, engine, durable: runtime.durable, taskIndex });
    const ownerOfStack = (stack: string) => plugins.ownerOfStack(stack);
    saveAtExit(runtime, ownerOfStack);
    if (settings.catchErrors) host.own(catchStrayErrors({ host, ownerOfStack }));
    if (settings.watchdog !== false && logger.level !== 'silent') {
      host.own(startWatchdog(engine.scope.ledger.beacon, settings.watchdog, logger));
    }
  }

  /** @internal For the test kit. */
  static runtimeOf(server: Server): Runtime {
    return server.#runtime;
  }

  get state(): 'created' | 'running' | 'stopping' | 'stopped' {
    return this.#state;
  }

  /** Its `serverName`, which tells it from the other servers on its storage. */
  get name(): string {
    return this.#runtime.settings.serverName;
  }

  /** The server's folder, as an absolute path, if it has one. */
  get dir(): string | undefined {
    return this.#runtime.settings.dir;
  }

  /** The number of the current tick, or of the last. It is 0 before the first. */
  get tick(): number {
    return this.#runtime.engine.clock.tick;
  }

  /** The time, in milliseconds since 1970. Unlike `Date.now()`, it follows the manual clock, so tests can move it. */
  now(): number {
    return this.#runtime.engine.clock.wallTime();
  }

  /** Whether the caller is inside a tick, and so may change game state. */
  get inTick(): boolean {
    return this.#runtime.engine.scope.inTick;
  }

  /** Ticks a second. */
  get tickRate(): number {
    return this.#runtime.engine.clock.tickRate;
  }

  get isFrozen(): boolean {
    return this.#runtime.ticker.frozen;
  }

  /** The loaded plugins, in load order. */
  get plugins(): Plugin[] {
    return this.#plugins.all();
  }

  /** Loads a plugin, from its definition or from a TypeScript or JavaScript file that exports one as its default. */
  async load(plugin: PluginDefinition | URL | string): Promise<Plugin> {
    if (typeof plugin === 'string' || plugin instanceof URL) return this.#catalog.loadFile(pathOf(plugin, 'load()'));
    checkDefinition(plugin);
    return this.#runtime.engine.operate('loading plugins', () => this.#plugins.load(plugin));
  }

  /** Loads the plugins/ folder under `dir`, in dependency order. A plugin that fails is logged, and stops no other. */
  async loadFolder(options: FolderOptions = {}): Promise<PluginFile[]> {
    const { dir } = this.#runtime.settings;
    if (dir === undefined)
      throw new TypeError("loadFolder() needs a server with a folder: createServer({ dir: '.' }).");
    await this.#catalog.loadFolder(dir, options);
    return this.pluginFiles;
  }

  /** Every plugin that comes from a file, whether it is loaded or not. */
  get pluginFiles(): PluginFile[] {
    return this.#catalog.files();
  }

  /**
   * Replaces a plugin and its dependents with what their files now hold, or rejects with a LoadError and leaves the
   * old code running. Without an id it follows every change on disk, and logs what fails. Gives the ids that it loaded.
   */
  reload(id?: string): Promise<string[]> {
    return id === undefined ? this.#catalog.refresh() : this.#catalog.reload(id);
  }

  /** Removes a plugin and all that it made, after the plugins that depend on it. */
  unload(id: string): Promise<void> {
    return this.#runtime.engine.operate('unloading plugins', () => this.#plugins.unload(id));
  }

  /** Starts the loop, unless the clock is manual, and fires `serverStarted`. */
  start(): void {
    if (this.#state === 'running') return;
    if (this.#state !== 'created') throw new Error('A server that has been stopped cannot start. Create another.');
    const { engine, ticker, events } = this.#runtime;
    this.#state = 'running';
    void engine.operate('starting', () => events.emit('serverStarted', {}));
    this.#runtime.durable.start();
    ticker.start();
  }

  /** Runs ticks, one straight after another: under the manual clock, before `start()`, or while frozen. */
  step(ticks = 1): Promise<void> {
    const { ticker, matches } = this.#runtime;
    return ticker.step(ticks, () => matches.advance());
  }

  /** Stops the loop's ticks, and with them sync tasks. Mail still flows, and `step()` runs single ticks. */
  freeze(): void {
    this.#runtime.ticker.frozen = true;
  }

  unfreeze(): void {
    this.#runtime.ticker.frozen = false;
  }

  /** Takes effect from the next tick. */
  setTickRate(rate: number): void {
    this.#runtime.ticker.setTickRate(checkTickRate(rate));
  }

  /** Settles when every change made to a holder before the call is durable. After a failure, changes stay pending. */
  save(): Promise<void> {
    const { engine, archive, sharedPermissions } = this.#runtime;
    const confirming = archive.saver.confirm((engine.caller ?? engine.host).id);
    const saving = Promise.all([archive.countUntil(confirming), sharedPermissions?.flush()]);
    return engine.resume(saving.then(ignore), engine.caller);
  }

  /** Unloads everything, saves, and ends every thread. If the last save fails, it does the rest and then rejects. */
  stop(): Promise<void> {
    if (this.#stopped === undefined) this.#state = 'stopping';
    return (this.#stopped ??= shutDown(this.#runtime, this.#plugins, this.profiler).finally(
      () => (this.#state = 'stopped'),
    ));
  }

  stats(): ServerStats {
    return statsOf(this.#runtime, this.plugins);
  }

  /** The pool's threads. The difference between two readings tells how busy each was in between. */
  threads(): ThreadStats[] {
    return this.#runtime.pool.threadStats();
  }

  /** The milliseconds that each of the last `count` ticks took, oldest first. The last 1,200 are kept. */
  tickDurations(count: number): number[] {
    return this.#runtime.engine.history.durations(checkInteger("tickDurations()'s count", count, 0));
  }

  timings(): Timings {
    return timingsOf(this.#runtime, this.plugins);
  }

  /** The latest errors of the server and of its loaded plugins, with failed job calls, newest first. */
  recentErrors(): RecentError[] {
    return recentErrorsOf(this.#runtime, this.plugins);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}
