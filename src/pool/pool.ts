import { randomUUID } from 'node:crypto';
import { asConsequence, type Owner } from '../core/ownership/owner.js';
import type { BundleSource } from '../loader/bundler.js';
import type { Engine } from '../scheduler/engine/engine.js';
import type { DataManager } from '../data/index.js';
import type { DatabaseHost, DatabaseRequest, SqlDialect } from '../wire/database.js';
import type { StrayError } from '../wire/protocol.js';
import type { PendingLimits } from './calls/admission.js';
import { BlockWatch } from './threads/block-watch.js';
import type { Call } from './calls/call.js';
import { Channel, type Interceptor } from './calls/channel.js';
import { Dispatcher } from './threads/dispatcher.js';
import { MemoryWatch } from '../wire/thread-memory/watch.js';
import { ReentryWatch } from './calls/reentry.js';
import { channelOfReport, Report, type ServiceHost } from './calls/report.js';
import { Retirement } from './threads/retirement.js';
import { StarvationWatch } from './threads/starvation-watch.js';
import { Supervisor, type SupervisorOptions } from './threads/supervisor.js';
import { Tenant } from './tenant.js';
import { crashError, type PoolThread, type ThreadHost, type ThreadStats } from './threads/thread.js';

export interface PoolOptions extends SupervisorOptions, PendingLimits {
  threadMemory: number | undefined;
  databases?: DatabaseHost | undefined;
}

/** The worker pool, now. */
export interface PoolStats {
  /** Threads that take calls. They start with the first job module or actor. */
  threads: number;
  /** Threads that have been replaced. */
  restarts: number;
  /** Threads that have died. */
  crashes: number;
  /** Whether they have died so often that none is started for now, and calls fail. */
  isExhausted: boolean;
  /** Calls that have been accepted and have not settled. */
  pending: number;
  /** Calls that are on threads. */
  running: number;
  /** Calls that have settled, either way. */
  completed: number;
  /** Calls that were refused with QueueFullError. */
  refused: number;
}

/** The threads that all plugins share, and the routes to and from them. */
export class Pool implements ThreadHost {
  readonly idPrefix = randomUUID().slice(0, 13);
  readonly threadMemory: number | undefined;
  /** For the plugins that are loaded from now on. */
  interceptor: Interceptor | undefined;
  readonly #engine: Engine;
  readonly #options: PoolOptions;
  readonly #bundler: BundleSource;
  readonly #services: ServiceHost;
  readonly #supervisor: Supervisor;
  readonly #dispatcher: Dispatcher;
  readonly #starvation: StarvationWatch;
  readonly #memory: MemoryWatch | undefined;
  readonly #reentry = new ReentryWatch();
  readonly #blockWatch = new BlockWatch();
  /** By channel. An unloaded plugin stays until its last call has settled and left its thread. */
  readonly #tenants = new Map<number, Tenant>();
  readonly #departed = { completed: 0, refused: 0 };
  #crashes = 0;
  #lastId = 0;

  constructor(engine: Engine, bundler: BundleSource, services: ServiceHost, options: PoolOptions) {
    this.threadMemory = options.threadMemory;
    this.#engine = engine;
    this.#options = options;
    this.#bundler = bundler;
    this.#services = services;
    const retirement = new Retirement(() => [...this.#tenants.values()].flatMap(({ modules }) => modules));
    this.#supervisor = new Supervisor(options, this, engine.host.logger, retirement);
    this.#dispatcher = new Dispatcher(this.#supervisor, engine);
    engine.addCourier(this.#dispatcher);
    this.#starvation = new StarvationWatch(this.#supervisor, () => [...this.#tenants.values()]);
    this.#memory = this.threadMemory === undefined ? undefined : new MemoryWatch(() => this.#supervisor.threads);
  }

  addTenant(owner: Owner, data: DataManager, bundler = this.#bundler): Tenant {
    this.#forgetDeparted();
    const channel = new Channel(++this.#lastId, this.#engine.mailboxOf(owner), data, this.#options, {
      wake: (each) => {
        this.#dispatcher.wake(each);
        this.#starvation.start();
      },
      watch: (call, thread) => this.#blockWatch.add(call, thread),
      threads: () => this.#supervisor.threads,
      reentry: this.#reentry,
    });
    channel.interceptor = this.interceptor;
    const allCalls = (): Call[] => [...this.#tenants.values()].flatMap((each) => each.channel.unfinished());
    const tenant = new Tenant(channel, this.#supervisor, bundler, () => ++this.#lastId, allCalls);
    this.#tenants.set(channel.id, tenant);
    return tenant;
  }

  stats(): PoolStats {
    const stats = {
      threads: this.#supervisor.threads.filter((thread) => !this.#supervisor.retirement.isRetiring(thread)).length,
      restarts: this.#supervisor.restarts,
      crashes: this.#crashes,
      isExhausted: this.#supervisor.isExhausted,
      pending: 0,
      running: 0,
      ...this.#departed,
    };
    for (const { channel } of this.#tenants.values()) {
      stats.pending += channel.admission.calls;
      stats.running += channel.running;
      stats.completed += channel.completed;
      stats.refused += channel.admission.refused;
    }
    return stats;
  }

  threadStats(): ThreadStats[] {
    return this.#supervisor.threads.map((thread) => thread.stats());
  }

  close(): void {
    this.#memory?.close();
    this.#supervisor.close();
  }

  report(thread: PoolThread, buffer: Buffer): void {
    const channel = this.#tenants.get(channelOfReport(buffer))?.channel;
    if (channel === undefined) return;
    channel.mailbox.post(new Report(buffer, channel, thread, this.#services));
    channel.wake();
  }

  strayError({ channel, during }: StrayError, error: unknown): void {
    (this.#tenants.get(channel)?.channel.mailbox.owner ?? this.#engine.host).report(error, during);
  }

  get dialect(): SqlDialect | undefined {
    return this.#options.databases?.dialect;
  }

  connectDatabase({ channel, database }: DatabaseRequest): void {
    const owner = this.#tenants.get(channel)?.channel.mailbox.owner;
    if (owner === undefined) database.close();
    else this.#options.databases!.connect(owner.id, database);
  }

  hasRoom(): void {
    this.#dispatcher.wakeIfWaiting();
  }

  wake(): void {
    this.#dispatcher.wake();
  }

  started(): void {
    for (const tenant of this.#tenants.values()) tenant.threadsChanged();
    this.wake();
  }

  died(thread: PoolThread, cause: unknown): void {
    const current = thread.currentCall;
    const unstarted = new Map<Channel, Call[]>();
    const running: Call[] = [];
    for (const tenant of this.#tenants.values()) tenant.threadDied(thread, cause);
    for (const call of thread.heldCalls()) {
      const { channel } = call.site;
      if (!channel.takeBack(call)) running.push(call);
      else if (unstarted.has(channel)) unstarted.get(channel)!.push(call);
      else unstarted.set(channel, [call]);
    }
    for (const [channel, calls] of unstarted) channel.restore(calls);
    for (const call of running) {
      const { channel, target } = call.site;
      const error = asConsequence(crashError(`while ${target.subject} was running`, cause));
      Object.assign(error, { job: target.name });
      if (channel.runEnded(call, false, () => error)) channel.fail(call, error);
    }
    if (this.#supervisor.retirement.hasRetired(thread)) return this.#supervisor.replace(thread, cause, []);
    this.#chargeCrash(current ?? (running.length === 1 ? running[0] : undefined), cause);
    const names = (current === undefined ? running : [current]).map(
      ({ site }) => `${site.target.subject} of plugin "${site.channel.mailbox.owner.id}"`,
    );
    this.#supervisor.replace(thread, cause, [...new Set(names)]);
    this.started();
  }

  /** A death is one error: the culprit's, or the server's if that is not known. The calls that fail with it are none. */
  #chargeCrash(culprit: Call | undefined, cause: unknown): void {
    this.#crashes++;
    const error = crashError('', cause);
    if (culprit === undefined) return this.#engine.host.charge(error, 'a pool thread');
    const { channel, target } = culprit.site;
    channel.crashes++;
    channel.mailbox.owner.charge(error, target.subject);
  }

  #forgetDeparted(): void {
    // The end of a run that was given up on must still be heard, or its thread would stay under suspicion.
    const awaited = new Set(
      this.#supervisor.threads.flatMap((each) => each.forgottenModules).map((each) => each.channel),
    );
    for (const [id, { channel, isClosed }] of this.#tenants) {
      if (!isClosed || channel.running > 0 || channel.admission.calls > 0 || awaited.has(channel)) continue;
      this.#departed.completed += channel.completed;
      this.#departed.refused += channel.admission.refused;
      this.#tenants.delete(id);
    }
  }
}
