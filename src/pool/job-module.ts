import { deferred, ignore, settlesWithin, type Deferred } from '../core/deferred.js';
import { LoadError, messageOf, TickwrightError } from '../core/errors.js';
import { realNow } from '../core/process/time.js';
import type { Bundle } from '../loader/bundler.js';
import { GRACE_MS } from './threads/block-watch.js';
import { CallQueue } from './calls/call-queue.js';
import { CallTarget } from './calls/call-site.js';
import type { Channel } from './calls/channel.js';
import type { RemoteRunner } from './calls/remote-runner.js';
import { Gate } from './calls/gate.js';
import { RateGate, type Rate } from './calls/rate-gate.js';
import type { Supervisor } from './threads/supervisor.js';
import type { PoolThread } from './threads/thread.js';

const OPEN_LIMIT_MS = 30_000;
const TEARDOWN_LIMIT_MS = 5000;
/** After failing on one thread while it works on others. */
const REOPEN_AFTER_MS = 5000;
/** A thread may die of another plugin's job, so one death while a module opens is not held against it. */
const MOST_DEATHS = 3;

export interface ModuleSettings {
  id: number;
  path: string;
  /** Packed. */
  config: ArrayBuffer;
  concurrency: number | undefined;
  rate: Rate | undefined;
  bundle(): Promise<Bundle>;
}

/** A number is the time at which opening failed. */
type OpeningStatus = 'importing' | 'settingUp' | 'ready' | number;

/** One instance of a job module: its bundle, and how far each thread is with it. */
export class JobModule {
  readonly id: number;
  readonly gate: Gate | undefined;
  readonly rateGate: RateGate | undefined;
  /** Set if its calls do not run on the pool. */
  readonly remoteRunner: RemoteRunner | undefined = undefined;
  /** Calls that stand aside while `setup()` runs. */
  readonly parked = new CallQueue();
  readonly #supervisor: Supervisor;
  readonly #targets = new Map<string, CallTarget>();
  readonly #statuses = new WeakMap<PoolThread, OpeningStatus>();
  /** Threads keep a module that has failed to open, with whatever its `setup()` had connected, until it is closed. */
  readonly #tried = new WeakSet<PoolThread>();
  #bundle: Promise<Bundle> | undefined;
  readonly #openings = new WeakMap<PoolThread, Promise<Error | undefined>>();
  #wanted: Deferred<void> | undefined;
  /** The threads have changed. */
  #change = deferred();
  #isPreloaded = false;
  #deaths = 0;
  #codeBytes = 0;
  #isClosed = false;

  constructor(
    readonly channel: Channel,
    readonly settings: ModuleSettings,
    supervisor: Supervisor,
  ) {
    this.id = settings.id;
    this.gate = settings.concurrency === undefined ? undefined : new Gate(settings.concurrency);
    this.rateGate = settings.rate && new RateGate(settings.rate);
    this.#supervisor = supervisor;
  }

  get isSettingUp(): boolean {
    return this.#threadsWith('ready').length === 0 && this.#threadsWith('settingUp').length > 0;
  }

  get isOpening(): boolean {
    return this.#wanted !== undefined;
  }

  target(name: string): CallTarget {
    if (!this.#targets.has(name)) this.#targets.set(name, new CallTarget(this, name));
    return this.#targets.get(name)!;
  }

  isReadyOn(thread: PoolThread): boolean {
    if (!this.isOpenOn(thread) || !thread.takesJobsOf(this.channel)) return false;
    const { retirement } = this.#supervisor;
    return !retirement.isRetiring(thread) || this.#threadsWith('ready').every((each) => retirement.isRetiring(each));
  }

  isOpenOn(thread: PoolThread): boolean {
    return this.#statuses.get(thread) === 'ready';
  }

  isOpeningOn(thread: PoolThread): boolean {
    const status = this.#statuses.get(thread);
    return status === 'importing' || status === 'settingUp';
  }

  /** Starts compiling at once, so that the first call need not wait and a mistake shows without one. */
  preload(): void {
    if (this.#isPreloaded) return;
    this.#isPreloaded = true;
    this.#supervisor.start();
    this.#compile().catch(ignore);
    this.#untilReady().catch(ignore);
  }

  /** Opens it on the thread for its plugin's next actor, and counts that actor there. */
  async threadForActor(): Promise<PoolThread> {
    for (let deaths = 0; ;) {
      if (this.#isClosed) this.channel.mailbox.owner.assertOpen('make an actor');
      const thread = this.#supervisor.threadForActor(this.channel);
      if (thread === undefined) {
        await this.#change.promise;
        continue;
      }
      thread.actors++;
      if (!this.isOpenOn(thread) && !this.isOpeningOn(thread)) this.#openings.set(thread, this.#open(thread));
      const failure = await this.#openings.get(thread);
      if (failure === undefined && this.isOpenOn(thread)) return thread;
      thread.actors--;
      if (failure === undefined || (!thread.isAlive && ++deaths < MOST_DEATHS)) continue;
      // The next actor tries again from the start: the file may have been fixed.
      if (this.#threadsWith('ready').length === 0) this.#bundle = undefined;
      throw failure;
    }
  }

  async #untilReady(): Promise<void> {
    while (this.#threadsWith('ready').length === 0) {
      if (this.#isClosed) this.channel.mailbox.owner.assertOpen('open a job module');
      if (this.#supervisor.isExhausted) throw this.#supervisor.exhaustedError();
      this.#wanted ??= deferred();
      this.openOnAllThreads();
      await this.#wanted.promise;
    }
  }

  openOnAllThreads(): void {
    if (this.#isClosed) return;
    for (const thread of this.#supervisor.jobThreads) {
      if (this.#supervisor.retirement.isRetiring(thread) || !thread.takesJobsOf(this.channel)) continue;
      const status = this.#statuses.get(thread);
      if (status === undefined || (typeof status === 'number' && realNow() - status > REOPEN_AFTER_MS)) {
        void this.#open(thread);
      }
    }
  }

  /** Runs `teardown()` on every thread. The module's calls must have been failed first. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.changed();
    await this.leave(this.#supervisor.threads);
  }

  /** Runs `teardown()` on these threads, which must hold none of its calls. */
  async leave(threads: readonly PoolThread[]): Promise<void> {
    const { owner } = this.channel.mailbox;
    const during = `teardown() of ${this.settings.path}`;
    const closing = threads.map((thread) =>
      this.#closeOn(thread).catch((error: unknown) => thread.isAlive && owner.report(error, during)),
    );
    // A thread that another plugin's job holds gets to the teardown when it can, and nobody waits for that.
    const awaited = closing.filter((_, index) => !isHeldByOther(threads[index]!, this.channel));
    if (await settlesWithin(Promise.all(awaited), TEARDOWN_LIMIT_MS)) return;
    owner.logger.warn(`${during} did not finish within ${TEARDOWN_LIMIT_MS / 1000} s`);
    const isHeld = (thread: PoolThread): boolean => thread.flags.holder === this.id;
    const held = threads.filter(isHeld);
    if (held.length > 0) await settlesWithin(Promise.all(closing), GRACE_MS);
    for (const thread of held.filter(isHeld)) {
      thread.kill(new Error(`it was killed, because ${this.settings.path} still blocked it after its unload`));
    }
  }

  #closeOn(thread: PoolThread): Promise<void> {
    // One that is still opening is closed when it has opened.
    if (this.isOpeningOn(thread) || !this.#tried.delete(thread)) return Promise.resolve();
    this.#statuses.delete(thread);
    return thread
      .ask((control) => control.closeModule(this.id))
      .finally(() => this.#supervisor.moduleClosed(thread, this.#codeBytes));
  }

  #threadsWith(status: OpeningStatus): PoolThread[] {
    return this.#supervisor.jobThreads.filter((thread) => this.#statuses.get(thread) === status);
  }

  #compile(): Promise<Bundle> {
    return (this.#bundle ??= this.settings.bundle());
  }

  /** Gives its failure. On a thread for jobs, that has been dealt with. */
  async #open(thread: PoolThread): Promise<Error | undefined> {
    let failure: Error | undefined;
    this.#statuses.set(thread, 'importing');
    let step = 'Loading';
    try {
      const bundle = await this.#compile();
      const url = await bundle.locate();
      this.#tried.add(thread);
      this.#codeBytes = bundle.size;
      const ref = { id: this.id, channel: this.channel.id, url, path: bundle.path };
      const hasSetup = await inTime(
        thread,
        thread.ask((control) => control.importModule(ref)),
      );
      if (hasSetup && !this.#isClosed && !this.channel.interceptor?.skipsSetup(this.channel)) {
        step = 'setup() of';
        this.#statuses.set(thread, 'settingUp');
        this.channel.wake();
        await inTime(
          thread,
          thread.ask((control) => control.setUpModule(this.id, this.settings.config)),
        );
      }
      this.#statuses.set(thread, 'ready');
      this.#deaths = 0;
    } catch (error) {
      this.#statuses.set(thread, realNow());
      const isOwn = error instanceof TickwrightError && (error.code === 'LOAD_FAILED' || !thread.isAlive);
      failure = isOwn
        ? error
        : new LoadError(`${step} ${this.settings.path} failed: ${messageOf(error)}`, { cause: error });
      const isForJobs = thread.actorsOf === undefined;
      if (isForJobs && !this.#isClosed && (thread.isAlive || ++this.#deaths >= MOST_DEATHS)) this.#failed(failure);
    }
    if (this.#isClosed) this.#closeOn(thread).catch(ignore);
    this.changed();
    return failure;
  }

  #failed(error: Error): void {
    const { channel } = this;
    if (this.#threadsWith('ready').length > 0) {
      return channel.mailbox.owner.report(error, 'opening a job module on one of the threads');
    }
    const { jobThreads } = this.#supervisor;
    // A thread that a job holds may never get to it.
    if (jobThreads.some((thread) => this.isOpeningOn(thread) && holderOf(thread) === undefined)) return;
    // The next call tries again from the start: the file may have been fixed, or the database be back.
    for (const thread of jobThreads) if (!this.isOpeningOn(thread)) this.#statuses.delete(thread);
    this.#bundle = undefined;
    this.#deaths = 0;
    const waiting = channel
      .unfinished()
      .filter(({ site: { target } }) => target.module === this && target.actor === undefined);
    for (const call of waiting) channel.fail(call, error);
    if (waiting.length === 0) channel.mailbox.owner.report(error, 'opening a job module');
    this.#wanted?.reject(error);
    this.#wanted = undefined;
  }

  /** Whoever waits for it should look again. */
  changed(): void {
    this.channel.restore(this.parked.drain());
    this.#change.resolve();
    this.#change = deferred();
    this.#wanted?.resolve();
    this.#wanted = undefined;
  }
}

/** The plugin whose job has held the thread for long. */
function holderOf(thread: PoolThread): Channel | undefined {
  return thread.silence >= GRACE_MS ? thread.currentCall?.site.channel : undefined;
}

function isHeldByOther(thread: PoolThread, channel: Channel): boolean {
  return (holderOf(thread) ?? channel) !== channel;
}

/** Time spent behind somebody's long job does not count. A module that blocks the thread itself costs it its life. */
async function inTime<T>(thread: PoolThread, opening: Promise<T>): Promise<T> {
  while (!(await settlesWithin(opening, OPEN_LIMIT_MS))) {
    const { beat } = thread.flags;
    if (thread.currentCall !== undefined || (await settlesWithin(opening, 1000))) continue;
    const error = new Error(`it did not finish within ${OPEN_LIMIT_MS / 1000} s`);
    if (thread.flags.beat === beat) thread.kill(new Error('a job module blocked it while opening'));
    throw error;
  }
  return opening;
}
