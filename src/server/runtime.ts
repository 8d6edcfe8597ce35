import { join } from 'node:path';
import type { Logger } from 'pino';
import type { Commands } from '../command/manager/commands.js';
import { Owner } from '../core/owner.js';
import { DataManager } from '../data/index.js';
import { EventBus } from '../game/event-bus.js';
import { Permissions } from '../game/permissions.js';
import { Players } from '../game/players.js';
import { Users } from '../game/users.js';
import { Worlds } from '../game/world.js';
import type { Archive } from '../holders/archive.js';
import type { Holders } from '../holders/holders.js';
import type { HolderRecord } from '../holders/storage.js';
import { Bundler } from '../loader/bundler.js';
import { Pool } from '../pool/pool.js';
import { Engine } from '../scheduler/engine.js';
import { TaskIndex } from '../scheduler/task-list.js';
import type { Storage } from '../storage/storage.js';
import { Clock } from '../tick/clock.js';
import { provideBuiltInServices } from './built-in-services.js';
import { wireCommands } from './commands.js';
import { holdersOf } from './holders.js';
import { addOperatorCommands } from './operator/index.js';
import type { Settings } from './options.js';
import { OverloadReporter } from './overload.js';
import { openArchive } from './persistence.js';
import { PluginHost } from './plugin-host.js';
import type { RemoteModules } from './queue.js';
import type { Server } from './server.js';
import { ServiceRegistry } from './services.js';
import { keepPermissions } from './stored-permissions.js';

/** The rooms of one server, wired together. `Server` and `Plugin` are its public faces. */
export class Runtime {
  /** Set by the server, which as a data holder needs its runtime before it exists. */
  server!: Server;
  readonly host: Owner;
  readonly engine: Engine;
  readonly taskIndex = new TaskIndex();
  readonly bundler: Bundler;
  readonly dataManager: DataManager;
  readonly services: ServiceRegistry;
  readonly pool: Pool;
  readonly events: EventBus;
  readonly holders: Holders;
  readonly worlds: Worlds;
  readonly players: Players;
  readonly archive: Archive;
  readonly users: Users;
  readonly permissions = new Permissions();
  readonly commands: Commands;
  readonly plugins = new PluginHost(this);
  /** Set if the server has a queue. */
  remoteModules: RemoteModules | undefined;
  /** Run one after another at a stop, inside a tick scope, once the plugins have gone. */
  readonly closers: (() => unknown)[] = [];

  constructor(
    readonly settings: Settings,
    readonly logger: Logger,
    readonly storage: Storage,
    residents: readonly HolderRecord[],
  ) {
    const overload = new OverloadReporter(this);
    this.host = new Owner('server', logger);
    this.bundler = new Bundler(settings.dir && join(settings.dir, '.cache', 'tickwright'));
    this.engine = new Engine(new Clock(settings.clock === 'manual', settings.tickRate), this.host, {
      ...settings,
      onOverload: (record, skipped) => overload.report(record, skipped),
    });
    this.dataManager = new DataManager(undefined, (message) => logger.warn(message));
    this.services = new ServiceRegistry(this.engine.scope);
    this.pool = new Pool(this.engine, this.bundler, this.services, { ...settings, databases: storage.databases });
    this.events = new EventBus(this.engine);
    this.holders = holdersOf(this.engine.scope, this.events);
    this.worlds = new Worlds(this.holders);
    this.players = new Players(this.engine, this.events, { worlds: this.worlds, loginTimeout: settings.loginTimeout });
    this.archive = openArchive(this, residents);
    this.users = new Users(this.engine, this.holders, this.archive, this.players);
    keepPermissions(this, residents);
    this.commands = wireCommands(this);
    addOperatorCommands(this);
    provideBuiltInServices(this);
  }
}
