import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { ignore } from '../core/deferred.js';
import type { NetworkEvent, NetworkEvents, NetworkLink, Parcel, SharedRecord } from '../wire/network.js';
import type { EngineOptions } from './engine.js';
import { DatabaseThread } from './thread.js';

/** The link to other servers. It has a thread of its own, so that no message waits behind a save or a query. */
export class NetworkThread implements NetworkLink {
  readonly address: string;
  /** Settles once it listens. */
  readonly opened: Promise<void>;
  readonly #thread: DatabaseThread;
  readonly #events: MessagePort;

  constructor(options: EngineOptions) {
    const { port1, port2 } = new MessageChannel();
    this.address = options.session;
    this.#events = port1;
    this.#thread = DatabaseThread.open('network', options);
    this.opened = this.#thread.call('listen', [port2], [port2]);
    this.opened.catch(ignore);
  }

  on<Name extends keyof NetworkEvents>(name: Name, listener: (...args: NetworkEvents[Name]) => void): void {
    this.#events
      .on('message', ([kind, ...args]: NetworkEvent) => kind === name && listener(...(args as never)))
      .unref();
  }

  send(parcels: readonly Parcel[]): Promise<void> {
    return this.#thread.call('send', [parcels]);
  }

  leaseholders(ids: readonly string[]): Promise<Map<string, string>> {
    return this.#thread.call('leaseholders', [ids]);
  }

  listShared(): Promise<Map<string, number>> {
    return this.#thread.call('listShared');
  }

  readShared(ids?: readonly string[]): Promise<SharedRecord[]> {
    return this.#thread.call('readShared', [ids]);
  }

  writeShared(records: readonly SharedRecord[]): Promise<string[]> {
    return this.#thread.call('writeShared', [records]);
  }

  close(): Promise<void> {
    this.#events.close();
    return this.#thread.close();
  }
}
