import { Replies } from '../core/replies.js';
import { ignore } from '../core/deferred.js';
import { PluginUnloadedError } from '../core/errors.js';
import type { Owner } from '../core/ownership/owner.js';
import { Queue } from '../core/queue.js';
import { Copier } from '../wire/values/copier.js';
import { unpack } from '../wire/values/pack.js';
import type { Note } from '../wire/protocol.js';
import { revive } from '../wire/values/revive.js';
import type { PeerConnection, Peer } from './exchange.js';
import { GuestModule, type GuestTenant } from './guest-module.js';
import { Kind, writeMessage, type CallFields, type CodeRef, type RemoteMessage, type OpenFields } from './protocol.js';
import { RelayData } from './relay-data.js';

/** A server that has said nothing for this long may not keep the worker's places from other servers. */
const PATIENCE_BEATS = 8;

export const relayData = new RelayData();
const copier = new Copier(relayData);

export interface GuestHost {
  addGuest(
    code: CodeRef,
    config: unknown,
    serve: (service: string, method: string, args: unknown[]) => unknown,
  ): GuestTenant;
  /** The worker's stop waits for it. */
  track(closing: Promise<void>): void;
  left(why: string): void;
}

/** A server, as a worker process sees it: the claims made on it, and the modules that it has opened. */
export class Guest implements Peer {
  readonly #connection: PeerConnection;
  readonly #host: GuestHost;
  readonly #modules = new Map<number, GuestModule>();
  /** The server answers them in order. */
  readonly #claims = new Queue<() => void>();
  /** By the server's call id. */
  readonly #holders = new Map<number, GuestModule>();
  readonly #replies = new Replies<unknown>();

  constructor(connection: PeerConnection, host: GuestHost) {
    this.#connection = connection;
    this.#host = host;
  }

  get isIdle(): boolean {
    return this.#claims.size === 0 && this.#holders.size === 0;
  }

  /** Asks for a call. Settles when it has run, or when there is none to be had. */
  async claim(): Promise<void> {
    if (this.#connection.quietBeats > PATIENCE_BEATS) return;
    this.#connection.send(writeMessage(Kind.Claim));
    await new Promise<void>((done) => this.#claims.push(done));
  }

  receive(message: RemoteMessage): void {
    const { kind, id } = message;
    if (kind === Kind.Call) this.#start(id, message.fields() as CallFields);
    else if (kind === Kind.NoCall) this.#claims.shift()?.();
    else if (kind === Kind.Open) this.#open(id, message.fields() as OpenFields);
    else if (kind === Kind.Close) this.#close(id, new PluginUnloadedError('The plugin was unloaded on its server.'));
    else if (kind === Kind.Abort) this.#holders.get(id)?.abort(id, message.fields()[0] as number);
    else if (kind === Kind.Note) this.#holders.get(id)?.note(message.fields() as Note);
    else if (kind === Kind.Reply) {
      const [failed, value] = revive(message.fields(), relayData) as [boolean, unknown];
      this.#replies.take(id)?.[failed ? 'reject' : 'resolve'](value);
    }
  }

  beat(quietBeats: number): void {
    if (quietBeats >= PATIENCE_BEATS) for (const done of this.#claims.drain()) done();
  }

  ended(why: string): void {
    this.beat(Infinity);
    this.closeAll(new PluginUnloadedError(`The server ${this.#connection.name} ${why}.`));
    this.#host.left(why);
  }

  closeAll(reason: Error): void {
    for (const id of this.#modules.keys()) this.#close(id, reason);
  }

  #open(id: number, [plugin, path, version, packed]: OpenFields): void {
    const config = revive(unpack(revive(packed, relayData) as ArrayBuffer)[0], relayData);
    const guest = this.#host.addGuest({ plugin, path, version }, config, (service, method, args) =>
      this.#ask(id, guest.owner, service, method, args),
    );
    this.#modules.set(id, new GuestModule(this.#connection, guest));
  }

  #close(id: number, reason: Error): void {
    const module = this.#modules.get(id);
    this.#modules.delete(id);
    if (module !== undefined) this.#host.track(module.close(reason));
  }

  #start(id: number, fields: CallFields): void {
    const done = this.#claims.shift();
    const module = this.#modules.get(fields[0]);
    // The worker is stopping, and the end of the connection will settle the call.
    if (module === undefined) return done?.();
    this.#holders.set(id, module);
    module.start(id, fields, () => {
      this.#holders.delete(id);
      done?.();
    });
  }

  async #ask(module: number, owner: Owner, service: string, method: string, args: unknown[]): Promise<unknown> {
    owner.signal.throwIfAborted();
    const copy = copier.copy(args, 'args', `services.${service}.${method}()`);
    let withdraw = ignore;
    const reply = this.#replies.ask((request) => {
      this.#connection.send(writeMessage(Kind.Service, module, [request, service, method, copy]));
      withdraw = owner.own(() => this.#replies.take(request)?.reject(owner.signal.reason));
    });
    return reply.finally(withdraw);
  }
}
