import type { Logger } from 'pino';
import { ignore } from '../core/deferred.js';
import { Owner } from '../core/ownership/owner.js';
import type { Bundle } from '../loader/bundler.js';
import { TicklessDriver } from '../scheduler/engine/drivers.js';
import { Engine } from '../scheduler/engine/engine.js';
import { Rounds } from '../scheduler/engine/rounds.js';
import { TaskIndex, TaskList } from '../scheduler/tasks/task-list.js';
import { Clock } from '../tick/clock.js';
import { AsyncExecutor } from '../pool/async-executor.js';
import { Pool, type PoolOptions } from '../pool/pool.js';
import { relayData, type GuestHost } from './guest.js';
import type { CodeRef } from './protocol.js';

type Serve = Parameters<GuestHost['addGuest']>[2];

/** Gives the module that a call names, or rejects with a LoadError that says why it will not be run. */
export type CodeSource = (code: CodeRef) => Promise<Bundle>;

/** A worker's threads: the pool of a server, with its time-outs and restarts, but without ticks or plugins. */
export class WorkerPool {
  readonly #engine: Engine;
  readonly #pool: Pool;
  readonly #source: CodeSource;
  readonly #logger: Logger;
  readonly #tasks = new TaskIndex();
  readonly #services = new WeakMap<Owner, Serve>();

  constructor(source: CodeSource, options: PoolOptions, logger: Logger) {
    this.#source = source;
    this.#logger = logger;
    this.#engine = new Engine(new Clock(true, 20), new Owner('worker', logger));
    this.#engine.driveWith(new TicklessDriver(new Rounds(this.#engine, { budget: undefined, onOverload: ignore })));
    const noBundles = { bundle: () => Promise.reject(new Error('Each tenant of a worker has its own source.')) };
    this.#pool = new Pool(this.#engine, noBundles, { call: (...request) => this.#serve(...request) }, options);
  }

  readonly addGuest: GuestHost['addGuest'] = (code, config, serve) => {
    const owner = new Owner(code.plugin, this.#logger.child({ plugin: code.plugin }));
    const tenant = this.#pool.addTenant(owner, relayData, { bundle: () => this.#source(code) });
    this.#services.set(owner, serve);
    return {
      owner,
      tenant,
      executor: new AsyncExecutor(new TaskList(this.#engine, owner, this.#tasks), tenant),
      module: tenant.module(code.path, config, undefined),
      release: () => this.#engine.scope.ledger.release(owner),
    };
  };

  close(): void {
    this.#pool.close();
  }

  #serve(caller: Owner, service: string, method: string, args: unknown[]): unknown {
    // What `teardown()` logs comes after the server has stopped listening.
    if (caller.closed && service === 'log' && /^(?:debug|info|warn|error)$/.test(method)) {
      return caller.logger[method as 'info']({ ...(args[1] as object) }, String(args[0]));
    }
    return this.#services.get(caller)!(service, method, args);
  }
}
