import { ignore } from '../core/deferred.js';
import type {
  Conflict,
  Heartbeat,
  HolderRecord,
  HolderStorage,
  RecordCalls,
  StorageListener,
} from '../holders/saving/storage.js';
import { engineOptionsOf, type StorageOptions } from './engine.js';
import { SharedHeartbeat } from './heartbeat.js';
import { MemoryStorage } from './memory.js';
import { NetworkThread } from './network-thread.js';
import { PluginDatabases } from './plugin-databases.js';
import { DatabaseThread } from './thread.js';

/** All that one server stores: its holders' records and its plugins' databases. Making one starts to open it. */
export class Storage {
  readonly databases: PluginDatabases;
  readonly records: HolderStorage;
  /** Missing unless other servers may share the storage. */
  readonly link: NetworkThread | undefined;
  /** Settles when it is open. If it cannot be opened, nothing is left to close. */
  readonly residents: Promise<HolderRecord[]>;
  readonly #warnings: string[] = [];
  readonly #recordThread: DatabaseThread | undefined;

  constructor(given: StorageOptions) {
    const options = engineOptionsOf(given);
    const { engine } = options.storage;
    this.databases = new PluginDatabases(options);
    if (engine === 'memory') this.records = new MemoryStorage();
    else {
      this.#recordThread = DatabaseThread.open('records', options);
      this.#recordThread.listener = {
        wanted: ignore,
        lapsed: ignore,
        warn: (message) => void this.#warnings.push(message),
      };
      this.records = recordsOn(
        this.#recordThread,
        engine === 'postgres' ? new SharedHeartbeat(options.heartbeat) : undefined,
      );
    }
    this.link = engine === 'postgres' ? new NetworkThread(options) : undefined;
    this.residents = this.#open().catch(async (error: unknown) => {
      await this.close();
      throw error;
    });
    this.residents.catch(ignore);
  }

  listen(listener: StorageListener): void {
    if (this.#recordThread !== undefined) this.#recordThread.listener = listener;
    for (const message of this.#warnings.splice(0)) listener.warn(message);
  }

  async close(): Promise<void> {
    // The records go last, since their lock stands for the plugins' files too.
    await Promise.all([this.link?.close(), this.databases.close().then(() => this.records.close())]);
  }

  async #open(): Promise<HolderRecord[]> {
    const residents = await this.records.residents();
    await this.link?.opened;
    return residents;
  }
}

function recordsOn(thread: DatabaseThread, heartbeat: Heartbeat | undefined): HolderStorage {
  const remote = <Name extends keyof RecordCalls>(method: Name) =>
    ((...args: unknown[]) => thread.call(method, args)) as RecordCalls[Name];
  return {
    heartbeat,
    residents: remote('residents'),
    loadPlayers: remote('loadPlayers'),
    stage: remote('stage'),
    commit: remote('commit'),
    commitNow(batch) {
      thread.call('stage', [batch]).catch(ignore);
      return thread.callNow<Conflict[]>('commit');
    },
    lostLeases: remote('lostLeases'),
    release: remote('release'),
    playerIds: remote('playerIds'),
    playerNamed: remote('playerNamed'),
    playerNames: remote('playerNames'),
    claimTasks: remote('claimTasks'),
    listTasks: remote('listTasks'),
    close: () => thread.close(),
  };
}
