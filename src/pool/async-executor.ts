import { checkBoolean, checkChoice, checkInteger, checkOptions, show } from '../core/checks.js';
import { pathOf, type ModuleSource } from '../loader/source.js';
import { Executor } from '../scheduler/executors/executor.js';
import type { Future } from '../scheduler/executors/future.js';
import { runnerOf, type Job, type RetryOptions } from '../scheduler/job.js';
import { Letter } from '../scheduler/mail/mail.js';
import { refuse } from '../scheduler/executors/refusals.js';
import { NO_SPAN, periodOf, spanOf, type DelayUnit, type Span } from '../scheduler/span.js';
import { labelOf } from '../scheduler/tasks/task.js';
import type { TaskList } from '../scheduler/tasks/task-list.js';
import { Ticks } from '../tick/ticks.js';
import type { Actor, RestartPolicy } from './actor.js';
import { CallSite, checkCallOptions, RETRY_OPTIONS, CallTarget } from './calls/call-site.js';
import { jobProxy } from './job-proxy.js';
import type { ActorHandle, ActorProxy, ClassNames, ConfigOf, ConstructorArgs, InstanceOf } from './job-types.js';
import type { Jobs, ModuleOptions, UntypedJobs } from './job-types.js';
import { checkRate } from './calls/rate-gate.js';
import type { Tenant } from './tenant.js';

/** An actor's class, by its exported name, with options. */
export interface ActorOptions extends Pick<RetryOptions, 'timeout'> {
  name: string;
  /** After its thread has died: 'fresh' (the default) constructs it again at its next call, and 'never' does not. */
  restart?: RestartPolicy;
}

/** A unit and then the job's arguments, or the arguments alone after delays in ticks. */
type UnitAndArgs<Args extends unknown[]> = [unit: DelayUnit, ...args: Args] | Args;

/** Runs jobs on the worker pool, for one plugin. Their outcomes come back inside ticks. */
export class AsyncExecutor extends Executor {
  readonly #tenant: Tenant;

  /** @internal */
  constructor(tasks: TaskList, tenant: Tenant) {
    super(tasks);
    this.#tenant = tenant;
  }

  /** The jobs of a TypeScript or JavaScript file: `module(() => import('./jobs.js'))`. Only workers import it. */
  module<Module>(load: () => Promise<Module>, options?: NoInfer<ModuleOptions<ConfigOf<Module>>>): Jobs<Module>;
  /** The same by its URL. Give `typeof import('./jobs.js')` as the type argument. */
  module(url: URL | string, options?: ModuleOptions): UntypedJobs;
  module<Module>(url: URL | string, options?: ModuleOptions<ConfigOf<Module>>): Jobs<Module>;
  module(url: ModuleSource, options: ModuleOptions = {}): unknown {
    checkOptions('module()', options, ['config', 'concurrency', 'rate', 'remote', ...RETRY_OPTIONS]);
    const { config, concurrency, rate, remote = false, ...defaults } = options;
    checkBoolean('The remote of module()', remote);
    checkCallOptions('module()', defaults);
    if (concurrency !== undefined) checkInteger('The concurrency of module()', concurrency, 1);
    const checkedRate = rate === undefined ? undefined : checkRate('module()', rate);
    this.assertAccepting();
    const module = this.#tenant.module(pathOf(url, 'module()'), config, concurrency, remote, checkedRate);
    return jobProxy((name) => new CallSite(module.target(name), this, defaults));
  }

  /** One instance of an exported class, on one thread, whose methods run one call at a time. */
  actor<Module, Name extends ClassNames<Module>>(
    load: () => Promise<Module>,
    type: Name | (ActorOptions & { name: Name }),
    ...args: ConstructorArgs<Module, Name>
  ): Promise<ActorProxy<InstanceOf<Module, Name>>>;
  /** The same by its module's URL. Give the class as the type argument. */
  actor(url: URL | string, type: string | ActorOptions, ...args: unknown[]): Promise<UntypedJobs & ActorHandle>;
  actor<Instance>(url: URL | string, type: string | ActorOptions, ...args: unknown[]): Promise<ActorProxy<Instance>>;
  actor(url: ModuleSource, type: string | ActorOptions, ...args: unknown[]): Promise<unknown> {
    try {
      const options = typeof type === 'string' ? { name: type } : type;
      checkOptions('actor()', options, ['name', 'restart', 'timeout']);
      const { name, restart = 'fresh', ...defaults } = options;
      if (typeof name !== 'string')
        throw new TypeError(`actor() takes the name of an exported class, but got ${show(name)}.`);
      checkChoice('The restart of actor()', restart, ['fresh', 'never']);
      checkCallOptions('actor()', defaults);
      this.assertAccepting();
      const made = this.#tenant.actor(pathOf(url, 'actor()'), name, args, restart).then(([actor, module]) => {
        const proxy = jobProxy((method) => new CallSite(new CallTarget(module, method, actor), this, defaults));
        const dispose = { value: this.#disposerOf(actor) };
        return Object.defineProperties(proxy, { dispose, [Symbol.asyncDispose]: dispose });
      });
      return this.resume(made);
    } catch (error) {
      return refuse(this.tasks.mailbox, error);
    }
  }

  /** Resolves, inside a tick, when the plugin can make `calls` more calls without a QueueFullError. */
  room(calls = 1): Promise<void> {
    const { refusal } = this.tasks.mailbox;
    return refusal === undefined ? this.#tenant.channel.admission.room(calls) : refuse(this.tasks.mailbox, refusal);
  }

  /** Calls a job and forgets it. An error is logged against the plugin. */
  execute<Args extends unknown[]>(job: Job<Args>, ...args: Args): void {
    const runner = runnerOf(job, 'execute()').on(this);
    runner.checkArguments?.(args);
    this.assertAccepting();
    const reject = (error: unknown): void => this.tasks.owner.report(error, `job "${runner.name}"`);
    runner.start(args, { resolve: () => {}, reject });
  }

  /** Calls a job. Cancelling the future aborts it. */
  submit<Args extends unknown[], Result>(job: Job<Args, Result>, ...args: Args): Future<Result> {
    const runner = runnerOf(job, 'submit()').on(this);
    runner.checkArguments?.(args);
    return this.track((completion) => {
      const call = runner.start(args, {
        resolve: (value) => completion.resolve(value),
        reject: (error) => completion.reject(error),
      });
      completion.onCancel = (reason) => call.cancel(reason);
    });
  }

  /** Calls a job once, after a delay that is measured by the clock, whatever the lag. */
  schedule<Args extends unknown[], Result>(
    job: Job<Args, Result>,
    delay: Ticks | number,
    ...rest: NoInfer<UnitAndArgs<Args>>
  ): Future<Result> {
    const [unit, args] = splitUnit(delay, rest);
    return this.#schedule(job, args, spanOf('The delay', delay, unit), NO_SPAN, false);
  }

  /** Repeats a job, counting from when each run was due. Runs never overlap, and the first error ends them. */
  scheduleAtFixedRate<Args extends unknown[]>(
    job: Job<Args>,
    delay: Ticks | number,
    period: Ticks | number,
    ...rest: NoInfer<UnitAndArgs<Args>>
  ): Future<never> {
    const [unit, args] = splitUnit(period, rest);
    return this.#schedule(job, args, spanOf('The delay', delay, unit), periodOf(period, unit), false);
  }

  /** Repeats a job, counting from the end of each run. The first error ends it. */
  scheduleWithFixedDelay<Args extends unknown[]>(
    job: Job<Args>,
    delay: Ticks | number,
    period: Ticks | number,
    ...rest: NoInfer<UnitAndArgs<Args>>
  ): Future<never> {
    const [unit, args] = splitUnit(period, rest);
    return this.#schedule(job, args, spanOf('The delay', delay, unit), periodOf(period, unit), true);
  }

  override shutdownNow(): void {
    super.shutdownNow();
    if (this.scopeSignal?.aborted) return;
    for (const call of this.#tenant.callsOfAllPlugins()) if (call.site.executor === this) call.cancel(this.halted);
  }

  /** The tenant ends a plugin's actors. Those of a scope must end sooner. */
  #disposerOf(actor: Actor): () => Promise<void> {
    const { owner } = this.tasks;
    const dispose = (): Promise<void> => this.#tenant.disposeActor(actor);
    if (owner.root === owner) return () => this.resume(dispose());
    const withdraw = owner.own(() => {
      if (!owner.root.closed)
        dispose().catch((error: unknown) => owner.report(error, `disposing of ${actor.className}`));
    });
    return () => {
      withdraw();
      return this.resume(dispose());
    };
  }

  #schedule<T>(job: unknown, args: unknown[], delay: Span, interval: Span, fromEnd: boolean): Future<T> {
    const runner = runnerOf(job, 'An async executor').on(this);
    const call = runner.bind(args);
    const plan = { name: undefined, isAsync: true, delay, interval, fromEnd };
    return this.scheduleRun(plan, labelOf(undefined, runner), (resolve, reject, task) => {
      const finished = (succeeded: boolean): void => {
        if (succeeded && task.isRepeating) task.runEnded();
      };
      const launch = (): void => {
        try {
          if (task.isLive) this.whileAccepting(() => call({ resolve, reject, finished }));
        } catch (error) {
          task.mailbox.postNow(new Letter(task.meter, () => reject(error)));
        }
      };
      if (runner.copiesVariables) task.mailbox.post(new Letter(task.meter, launch));
      else launch();
    });
  }
}

/** A string straight after a plain number is its unit, so that a misspelt unit cannot pass for an argument. */
function splitUnit(amount: Ticks | number, rest: unknown[]): [DelayUnit, unknown[]] {
  if (amount instanceof Ticks || typeof rest[0] !== 'string') return ['ticks', rest];
  return [rest[0] as DelayUnit, rest.slice(1)];
}
