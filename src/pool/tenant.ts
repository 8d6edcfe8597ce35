import { setTimeout as delay } from 'node:timers/promises';
import { QueueFullError } from '../core/errors.js';
import { realNow } from '../core/process/time.js';
import type { BundleSource } from '../loader/bundler.js';
import { AbortCause } from '../wire/shared-memory/flags.js';
import { pack } from '../wire/values/pack.js';
import { Actor, type RestartPolicy } from './actor.js';
import type { Call } from './calls/call.js';
import type { Channel } from './calls/channel.js';
import { JobModule, type ModuleSettings } from './job-module.js';
import { isSameRate, type Rate } from './calls/rate-gate.js';
import { StreamCall } from './calls/stream-call.js';
import type { Supervisor } from './threads/supervisor.js';
import type { PoolThread } from './threads/thread.js';

const MOST_MODULES = 256;
const MOST_ACTORS = 100_000;
const DRAIN_POLL_MS = 20;

export type ModuleMaker = (channel: Channel, settings: ModuleSettings, supervisor: Supervisor) => JobModule;

/** What one plugin has on the pool: its calls, job modules and actors. */
export class Tenant {
  isClosed = false;
  /** Without it, modules marked remote run on the pool like any other. */
  makeRemote: ModuleMaker | undefined;
  readonly #supervisor: Supervisor;
  readonly #bundler: BundleSource;
  readonly #nextId: () => number;
  readonly #modules: JobModule[] = [];
  readonly #actors = new Set<Actor>();

  constructor(
    readonly channel: Channel,
    supervisor: Supervisor,
    bundler: BundleSource,
    nextId: () => number,
    /** An executor can be given another plugin's job. */
    readonly callsOfAllPlugins: () => Call[],
  ) {
    this.#supervisor = supervisor;
    this.#bundler = bundler;
    this.#nextId = nextId;
  }

  get modules(): readonly JobModule[] {
    return this.#modules;
  }

  get actorCount(): number {
    return this.#actors.size;
  }

  /** Whether a job module or an actor is on its way to a thread. */
  get isOpening(): boolean {
    return this.#modules.some((module) => module.isOpening) || [...this.#actors].some((actor) => actor.isPlacing);
  }

  /** The same path, config, concurrency and rate give the same instance. */
  module(path: string, config: unknown, concurrency: number | undefined, remote = false, rate?: Rate): JobModule {
    const module = this.#instance(path, config, concurrency, remote, rate);
    module.preload();
    return module;
  }

  #instance(path: string, config?: unknown, concurrency?: number, remote = false, rate?: Rate): JobModule {
    const makeRemote = remote ? this.makeRemote : undefined;
    const packed = pack([this.channel.copier.copy(config, 'config', 'module()')]);
    const existing = this.#modules.find(
      ({ settings, remoteRunner }) =>
        settings.path === path &&
        !remoteRunner === !makeRemote &&
        settings.concurrency === concurrency &&
        isSameRate(settings.rate, rate) &&
        Buffer.from(settings.config).equals(Buffer.from(packed)),
    );
    if (existing !== undefined) return existing;
    if (this.#modules.length >= MOST_MODULES) {
      throw new QueueFullError(
        `A plugin may open ${MOST_MODULES} job modules. Pass what varies as arguments, not as config.`,
      );
    }
    const bundle = () => this.#bundler.bundle(path, 'jobs');
    const settings = { id: this.#nextId(), path, config: packed, concurrency, rate, bundle };
    const module =
      makeRemote?.(this.channel, settings, this.#supervisor) ?? new JobModule(this.channel, settings, this.#supervisor);
    this.#modules.push(module);
    return module;
  }

  /** The actor lives in the first instance of its module that the plugin opened, and so shares its `setup()`. */
  async actor(path: string, className: string, args: unknown[], restart: RestartPolicy): Promise<[Actor, JobModule]> {
    if (this.#actors.size >= MOST_ACTORS) {
      throw new QueueFullError(`A plugin may have ${MOST_ACTORS} actors. Dispose of those that it is done with.`);
    }
    const packed = pack(this.channel.copier.copy(args, 'args', `the constructor of ${className}`));
    const module =
      this.#modules.find(({ settings, remoteRunner }) => settings.path === path && !remoteRunner) ??
      this.#instance(path);
    const actor = new Actor(this.#nextId(), module, className, packed, restart);
    this.#actors.add(actor);
    try {
      await actor.start();
    } catch (error) {
      this.#actors.delete(actor);
      throw error;
    }
    return [actor, module];
  }

  disposeActor(actor: Actor): Promise<void> {
    return actor.dispose().finally(() => this.#actors.delete(actor));
  }

  threadsChanged(): void {
    for (const module of this.#modules) module.changed();
  }

  threadDied(thread: PoolThread, cause: unknown): void {
    const lost = [...this.#actors].filter((actor) => actor.thread === thread);
    if (lost.length === 0) return;
    for (const actor of lost) actor.lost(cause);
    const names = [...new Set(lost.map((actor) => actor.className))].join(', ');
    this.channel.mailbox.owner.logger.warn(
      `Actors lost their state with a pool thread: ${names} (${lost.length} in all)`,
    );
  }

  /** The calls whose outcome is not yet known, counted by job. Streams last until they are ended, and are left out. */
  describeUnfinished(): string {
    const counts = new Map<string, number>();
    for (const { site } of this.#unfinishedJobs())
      counts.set(site.target.subject, (counts.get(site.target.subject) ?? 0) + 1);
    return [...counts].map(([subject, count]) => (count === 1 ? subject : `${subject} (${count} calls)`)).join(', ');
  }

  /**
   * Waits up to `timeout` for the calls that have been made. Those that follow from their results get a tenth of that, so
   * that a loop of calls does not hold up every reload for the whole time.
   */
  async drain(timeout: number): Promise<void> {
    const { channel } = this;
    const newest = this.#unfinishedJobs().at(-1)?.id ?? 0;
    for (let deadline = realNow() + timeout; realNow() < deadline; await delay(DRAIN_POLL_MS)) {
      const [oldest] = this.#unfinishedJobs();
      if (oldest === undefined && channel.mailbox.size === 0) return;
      if ((oldest?.id ?? Infinity) > newest && channel.backlogItems === 0)
        deadline = Math.min(deadline, realNow() + timeout / 10);
    }
  }

  #unfinishedJobs(): Call[] {
    return this.channel.unfinished().filter((call) => !(call instanceof StreamCall));
  }

  /** Rejects every call, then disposes of the actors and tears the modules down. */
  async close(reason: Error): Promise<void> {
    for (const call of this.channel.unfinished()) this.channel.fail(call, reason, AbortCause.Unloaded);
    await Promise.all([...this.#actors].map((actor) => actor.close()));
    await Promise.all(this.#modules.map((module) => module.close()));
    this.#supervisor.endActorThreads(this.channel);
    this.#actors.clear();
    this.#modules.length = 0;
    this.isClosed = true;
  }
}
