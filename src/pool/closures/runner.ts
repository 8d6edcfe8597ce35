import type { CodeHost, MovedFunction } from '../../loader/runtime/plugin-code.js';
import type { Executor } from '../../scheduler/executors/executor.js';
import type { AsyncRunner, CallHandle, CallOptions, JobStream, Receiver } from '../../scheduler/job.js';
import type { StreamHandle, StreamReceiver } from '../../scheduler/job.js';
import type { Mailbox } from '../../scheduler/mail/mailbox.js';
import { refuse } from '../../scheduler/executors/refusals.js';
import { roundTrip } from '../../wire/values/round-trip.js';
import { CallSite, withOptions } from '../calls/call-site.js';
import { SiteRunner, type JobRunner } from '../job-proxy.js';
import { enclose, throwRefusal } from './enclosure.js';
import type { ClosureTargets, JobSettings } from './targets.js';

/** A plugin whose code makes jobs. */
export interface JobHost extends CodeHost {
  readonly closures: ClosureTargets;
}

interface BoundSite {
  readonly host: JobHost;
  readonly site: CallSite;
  readonly runner: SiteRunner;
}

/** Calls the function of a `job()`. It finds its plugin late, because the top level of a file runs before there is one. */
export class ClosureRunner implements JobRunner {
  readonly name: string;
  readonly #moved: MovedFunction;
  readonly #settings: JobSettings;
  readonly #options: CallOptions;
  readonly #executor: Executor | undefined;
  #binding: BoundSite | undefined;

  constructor(moved: MovedFunction, settings: JobSettings, options: CallOptions, executor?: Executor) {
    this.name = settings.name;
    this.#moved = moved;
    this.#settings = settings;
    this.#options = options;
    this.#executor = executor;
  }

  get mailbox(): Mailbox {
    return this.#bound().runner.mailbox;
  }

  get copiesVariables(): boolean {
    return this.#moved.site.copied.length > 0;
  }

  /** Opens its module, so that the first call need not wait. */
  prepare(): void {
    try {
      this.#bound();
    } catch {
      // The first call meets the same error, and has somebody to give it to.
    }
  }

  with(options: CallOptions): ClosureRunner {
    const merged = withOptions(this.name, this.#options, options);
    return new ClosureRunner(this.#moved, this.#settings, merged, this.#executor);
  }

  on(executor: Executor): AsyncRunner {
    return new ClosureRunner(this.#moved, this.#settings, this.#options, executor);
  }

  checkArguments(args: unknown[]): void {
    const missing = this.#moved.site.required.slice(args.length);
    if (missing.length === 0) return;
    throw new TypeError(
      `The job "${this.name}" is given nothing for ${missing.map((name) => `"${name}"`).join(', ')}. Pass its ` +
        'arguments after the job: execute(job(…), ...args). A job is not given its task, which stays on the main ' +
        'thread: to cancel a task from its result, use onResult((result, task) => task.cancel()).',
    );
  }

  call(args: unknown[]): Promise<unknown> {
    try {
      return this.#bound().runner.call(this.#enclose(args));
    } catch (error) {
      const host = this.#moved.code.host as JobHost | undefined;
      return host === undefined ? Promise.reject(error) : refuse(host.closures.executor.tasks.mailbox, error);
    }
  }

  start(args: unknown[], receiver: Receiver): CallHandle {
    return this.#bound().runner.start(this.#enclose(args), receiver);
  }

  /** The arguments are those of now, and the variables those of each start. */
  bind(args: unknown[]): (receiver: Receiver) => CallHandle {
    this.checkArguments(args);
    const { channel, target } = this.#bound().site;
    const fixed = roundTrip(channel.copier.copy(args, 'args', target.subject), channel.data) as unknown[];
    return (receiver) => this.start(fixed, receiver);
  }

  pipe(args: unknown[], receiver: StreamReceiver): StreamHandle {
    return this.#bound().runner.pipe(this.#enclose(args), receiver);
  }

  stream(args: unknown[]): JobStream<unknown> {
    return this.#bound().runner.stream(this.#enclose(args));
  }

  #enclose(args: unknown[]): unknown[] {
    // oxlint-disable-next-line unicorn/no-new-array -- an array that grows is allocated twice
    const all = new Array<unknown>(args.length + 1);
    all[0] = enclose(this.#moved, this.#binding!.host.owner.logger);
    for (let index = 0; index < args.length; index++) all[index + 1] = args[index];
    return all;
  }

  #bound(): BoundSite {
    const host = this.#moved.code.host as JobHost | undefined;
    if (host === undefined) {
      throw new Error(
        `The job "${this.name}" cannot be used before its plugin is loaded. Use it in setup(), or later.`,
      );
    }
    if (this.#binding?.host === host) return this.#binding;
    const target = host.closures.targetOf(this.#moved.site, this.#settings);
    const site = new CallSite(target, this.#executor ?? host.closures.executor, this.#options);
    const runner = new SiteRunner(site, (args) => throwRefusal(this.#moved, site, args));
    return (this.#binding = { host, site, runner });
  }
}
