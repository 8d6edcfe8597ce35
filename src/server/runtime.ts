import { join } from 'node:path';
import type { Logger } from 'pino';
import { addBuiltIns } from '../command/built-in/install.js';
import { Commands } from '../command/manager/commands.js';
import { Owner, OWNER } from '../core/ownership/owner.js';
import { DataManager } from '../data/index.js';
import { DurableRunner } from '../durable/runner.js';
import { EventBus } from '../game/events/event-bus.js';
import type { Wordings } from '../game/messages/message.js';
import { Translator } from '../game/messages/translator.js';
import { Permissions } from '../game/permissions/permissions.js';
import { Players } from '../game/players/players.js';
import { Users } from '../game/players/users.js';
import { Worlds } from '../game/worlds/world.js';
import type { Archive } from '../holders/saving/archive.js';
import type { Holders } from '../holders/holders.js';
import type { HolderRecord } from '../holders/saving/storage.js';
import { Bundler } from '../loader/bundler.js';
import { MatchRegistry } from '../match/host/registry.js';
import { Switchboard } from '../network/switchboard.js';
import { Pool } from '../pool/pool.js';
import { Engine } from '../scheduler/engine/engine.js';
import { TaskIndex } from '../scheduler/tasks/task-list.js';
import { Ticker } from '../scheduler/engine/ticker.js';
import type { Storage } from '../storage/storage.js';
import { Clock } from '../tick/clock.js';
import type { SharedRecord } from '../wire/network.js';
import { provideBuiltInServices } from './services/built-in-services.js';
import { holdersOf } from './saving/holders.js';
import type { ServerSettings } from './options.js';
import { overloadReporter } from './overload.js';
import { SharedPermissions } from './permissions/shared.js';
import { keepPermissions } from './permissions/stored.js';
import { openArchive } from './saving/persistence.js';
import type { JobQueue, QueueConnector } from './queue.js';
import { ServiceRegistry } from './services/services.js';

/** The rooms that one server's plugins stand on. Each was given what it needs, and none knows of this record. */
export interface Runtime {
  readonly settings: ServerSettings;
  readonly logger: Logger;
  readonly storage: Storage;
  readonly host: Owner;
  readonly engine: Engine;
  readonly ticker: Ticker;
  readonly taskIndex: TaskIndex;
  readonly bundler: Bundler;
  readonly dataManager: DataManager;
  readonly services: ServiceRegistry;
  readonly pool: Pool;
  readonly matches: MatchRegistry;
  readonly events: EventBus;
  readonly holders: Holders;
  readonly worlds: Worlds;
  readonly players: Players;
  readonly archive: Archive;
  readonly durable: DurableRunner;
  readonly users: Users;
  readonly permissions: Permissions;
  /** Missing unless other servers have the same permissions. */
  readonly sharedPermissions: SharedPermissions | undefined;
  readonly commands: Commands;
  readonly switchboard: Switchboard;
  /** Missing unless the server has a queue. */
  readonly queue: JobQueue | undefined;
}

/** What must be loaded before a runtime can be made. */
export interface RuntimeInputs {
  settings: ServerSettings;
  logger: Logger;
  storage: Storage;
  residents: readonly HolderRecord[];
  /** Missing unless other servers have the same permissions. */
  sharedRecords: readonly SharedRecord[] | undefined;
  connectQueue: QueueConnector | undefined;
  /** The owner's translations of the server's own messages, if there are any. */
  wordings: Wordings | undefined;
}

/** Makes the rooms, lowest first. */
export function createRuntime(inputs: RuntimeInputs): Runtime {
  const { settings, logger, storage, residents, connectQueue, wordings } = inputs;
  const host = new Owner('server', logger);
  const engine = new Engine(new Clock(settings.clock === 'manual', settings.tickRate), host);
  const events = new EventBus(engine);
  const ticker = new Ticker(engine, { ...settings, onOverload: overloadReporter(engine, events) });
  const taskIndex = new TaskIndex();
  const bundler = new Bundler(settings.dir && join(settings.dir, '.cache', 'tickwright'));
  const dataManager = new DataManager(undefined, (message) => logger.warn(message));
  const services = new ServiceRegistry(engine);
  const pool = new Pool(engine, bundler, services, { ...settings, databases: storage.databases });
  const matches = new MatchRegistry(engine, settings);
  const queue = connectQueue?.(services, logger);

  const holders = holdersOf(engine.scope, events);
  const worlds = new Worlds(holders, events);
  const translator = new Translator(settings.locale, wordings, (error) => host.report(error, 'a translation'));
  const players = new Players(engine, events, { worlds, translator, loginTimeout: settings.loginTimeout });
  const archive = openArchive({ holders, storage, host, settings, players, engine }, residents);
  const durable = new DurableRunner(engine, holders, archive);
  const users = new Users(engine, holders, archive, players);
  const permissions = (players.permissions = new Permissions());
  const sharedPermissions = inputs.sharedRecords && new SharedPermissions(permissions, storage.link!, host);
  if (sharedPermissions === undefined) keepPermissions({ permissions, holders, archive, host, settings }, residents);
  else sharedPermissions.load(inputs.sharedRecords!, residents);
  const save = () => Promise.all([archive.saver.save(), sharedPermissions?.flush()]);
  const { serverName } = settings;
  const switchboard = new Switchboard({ engine, archive, services, dataManager, serverName, save, link: storage.link });
  const commandGame = {
    players,
    users,
    worlds,
    permissions,
    get commands(): Commands {
      return commands;
    },
    get tickRate() {
      return engine.clock.tickRate;
    },
  };
  const commands = new Commands(engine, events, commandGame, settings.commands);
  addBuiltIns(commands, { id: host.id, [OWNER]: host });

  const work = { host, engine, ticker, taskIndex, bundler, dataManager, services, pool, matches, queue };
  const game = { events, holders, worlds, players, archive, durable, users, permissions, commands };
  const runtime = { settings, logger, storage, sharedPermissions, switchboard, ...work, ...game };
  provideBuiltInServices(runtime);
  return runtime;
}
