import { bindMethods } from '../../core/bind-methods.js';
import { showAs } from '../../core/looked-at.js';
import { OWNER, type Owner } from '../../core/ownership/owner.js';
import type { EventListener, EventName, ListenerOptions, ServerEvents } from '../../game/events/events.js';
import type { Matches } from '../../match/host/matches.js';
import { AsyncExecutor } from '../../pool/async-executor.js';
import type { Tenant } from '../../pool/tenant.js';
import { SyncExecutor } from '../../scheduler/executors/sync-executor.js';
import { TaskList } from '../../scheduler/tasks/task-list.js';
import { endWith, type Ownable } from './ownable.js';
import type { Runtime } from '../runtime.js';

/** A part of a plugin with a shorter life, such as a round. Whatever is made through it ends when it is closed. */
export class Scope {
  static {
    showAs(this, ({ id, name, signal }) => ({ id, name, isClosed: signal.aborted }));
    bindMethods(this);
  }

  /** Its plugin's id. */
  readonly id: string;
  /** What timings call it. That of a scope within another reads 'round 7/duel'. */
  readonly name: string;
  /** Aborts when it is closed, with a CancelledError, or with a PluginUnloadedError if its plugin goes first. */
  readonly signal: AbortSignal;
  /** As `plugin.sync`. What waits in it when the scope closes is cancelled. */
  readonly sync: SyncExecutor;
  /** As `plugin.async`. Its calls are cancelled, and its actors disposed of, when the scope closes. */
  readonly async: AsyncExecutor;
  /** As `plugin.matches`. Its matches are cancelled when the scope closes. */
  readonly matches: Matches;
  /** Only a type: it tells `events()` of `tickwright/rx` what there is to listen for. */
  declare readonly '~types'?: { events: ServerEvents; listenerOptions: ListenerOptions };
  /** @internal */
  readonly [OWNER]: Owner;
  /** @internal */
  readonly tenant: Tenant;
  readonly #runtime: Runtime;

  /** @internal */
  constructor(name: string, parent: { [OWNER]: Owner; tenant: Tenant; matches: Matches }, runtime: Runtime) {
    const owner = (this[OWNER] = parent[OWNER].openScope(name));
    const tasks = new TaskList(runtime.engine, owner, runtime.taskIndex);
    this.id = owner.id;
    this.name = owner.scopeName!;
    this.signal = owner.signal;
    this.tenant = parent.tenant;
    this.sync = new SyncExecutor(tasks);
    this.async = tasks.jobExecutor = new AsyncExecutor(tasks, this.tenant);
    this.matches = parent.matches.within(owner);
    this.#runtime = runtime;
  }

  /** Listens for an event until the scope closes. Returns a function that removes the listener sooner. */
  on<Name extends EventName>(event: Name, listener: EventListener<Name>, options?: ListenerOptions): () => void {
    return this.#runtime.events.on(this[OWNER], event, listener, options);
  }

  /** Ends a subscription or a Disposable, or calls a function, when the scope closes. Returns what it was given. */
  own<Resource extends Ownable>(resource: Resource): Resource {
    return endWith(this[OWNER], resource);
  }

  /** A scope within this one, which closes with it at the latest. */
  scope(name: string): Scope {
    return new Scope(name, this, this.#runtime);
  }

  /** Ends all that was made through it, newest first. Closing it again does nothing. */
  close(): void {
    this[OWNER].closeScope();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
