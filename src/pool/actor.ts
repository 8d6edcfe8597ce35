import { deferred, ignore, settlesWithin, type Deferred } from '../core/deferred.js';
import { CancelledError } from '../core/errors.js';
import type { Call } from './calls/call.js';
import { Gate } from './calls/gate.js';
import type { JobModule } from './job-module.js';
import { crashError, type PoolThread } from './threads/thread.js';

/** Calls that may wait on the actor's thread; later ones wait on this side. */
const CALLS_ON_THREAD = 2048;
const DISPOSE_LIMIT_MS = 5000;

/** What happens to an actor whose thread dies. Its pending calls, or else its next one, reject either way. */
export type RestartPolicy = 'fresh' | 'never';

/** One instance of a class on one thread. It is made and disposed through Comlink; its calls go in batches. */
export class Actor {
  /** Shut while there is no instance. */
  readonly gate = new Gate(0);
  /** Its calls whose outcome is not yet known. */
  readonly calls = new Set<Call>();
  thread: PoolThread | undefined;
  readonly #module: JobModule;
  readonly #args: ArrayBuffer;
  readonly #restart: RestartPolicy;
  #placing: Promise<void> | undefined;
  /** What calls get once it is gone for good. */
  #gone: Error | undefined;
  /** The loss of its state, until a caller has been told of it. */
  #untoldLoss: Error | undefined;
  #idle: Deferred<void> | undefined;
  #disposal: Promise<void> | undefined;

  constructor(
    readonly id: number,
    module: JobModule,
    readonly className: string,
    args: ArrayBuffer,
    restart: RestartPolicy,
  ) {
    this.#module = module;
    this.#args = args;
    this.#restart = restart;
  }

  get isPlacing(): boolean {
    return this.#placing !== undefined;
  }

  /** Constructs the instance. */
  start(): Promise<void> {
    return (this.#placing = this.#place().finally(() => (this.#placing = undefined)));
  }

  async #place(): Promise<void> {
    const thread = await this.#module.threadForActor();
    try {
      await thread.ask((control) => control.createActor(this.#module.id, this.id, this.className, this.#args));
    } catch (error) {
      thread.actors--;
      throw error;
    }
    if (!thread.isAlive) throw crashError(`while ${this.className} was being made`, undefined);
    this.thread = thread;
    this.gate.limit = CALLS_ON_THREAD;
    this.#module.channel.reopen(this.gate);
  }

  callEnded(call: Call): void {
    this.calls.delete(call);
    if (this.calls.size === 0) this.#idle?.resolve();
  }

  assertCallable(): void {
    const error = this.#gone ?? this.#untoldLoss;
    this.#untoldLoss = undefined;
    if (error !== undefined) throw error;
    this.ensurePlaced();
  }

  ensurePlaced(): void {
    if (this.thread !== undefined || this.#placing !== undefined) return;
    this.start().catch((error: unknown) => this.#failCalls(error));
  }

  /** Calls that were made for the old state must not run on a new one, so they all reject, or else the next one does. */
  lost(cause: unknown): void {
    const error = crashError(`and took the actor ${this.className} with it`, cause);
    this.thread = undefined;
    this.gate.limit = 0;
    if (this.#restart === 'never') this.#gone ??= error;
    if ([...this.calls].every((call) => call.isDecided)) this.#untoldLoss = error;
    this.#failCalls(error);
  }

  /** Lets the calls that were already made finish first. */
  dispose(): Promise<void> {
    this.#gone ??= new CancelledError(`The actor ${this.className} has been disposed.`);
    return (this.#disposal ??= this.#disposeWhenIdle());
  }

  /** For an unload, which must end whatever the instance does. */
  async close(): Promise<void> {
    const { owner } = this.#module.channel.mailbox;
    const disposal = this.dispose().catch((error: unknown) => owner.report(error, `${this.className}.dispose()`));
    if (await settlesWithin(disposal, DISPOSE_LIMIT_MS)) return;
    owner.logger.warn(`${this.className}.dispose() did not finish within ${DISPOSE_LIMIT_MS / 1000} s`);
  }

  async #disposeWhenIdle(): Promise<void> {
    await this.#placing?.catch(ignore);
    if (this.calls.size > 0) await (this.#idle = deferred()).promise;
    const { thread } = this;
    this.thread = undefined;
    if (thread === undefined) return;
    thread.actors--;
    await thread.ask((control) => control.disposeActor(this.id));
  }

  #failCalls(error: unknown): void {
    for (const call of this.calls) call.cancel(error);
  }
}
