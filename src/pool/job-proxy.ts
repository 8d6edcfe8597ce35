import { isProbedName, showAs } from '../core/looked-at.js';
import type { Executor } from '../scheduler/executors/executor.js';
import { RUNNER } from '../scheduler/job.js';
import type {
  AsyncRunner,
  CallHandle,
  CallOptions,
  JobStream,
  Receiver,
  StreamHandle,
  StreamReceiver,
} from '../scheduler/job.js';
import type { Mailbox } from '../scheduler/mail/mailbox.js';
import { refuse } from '../scheduler/executors/refusals.js';
import { Mode } from '../wire/protocol.js';
import type { Copy } from '../wire/values/writer.js';
import { Call } from './calls/call.js';
import { CallSite } from './calls/call-site.js';
import { jobStream } from './job-stream.js';
import { StreamCall } from './calls/stream-call.js';

let lastCallId = 0;
// A promise's executor that is shared, so that a call allocates no closure.
let capturedResolve: Receiver['resolve'];
let capturedReject: Receiver['reject'];
function capture(resolve: Receiver['resolve'], reject: Receiver['reject']): void {
  capturedResolve = resolve;
  capturedReject = reject;
}

/** What stands behind a job. */
export interface JobRunner extends AsyncRunner {
  call(args: unknown[]): Promise<unknown>;
  stream(args: unknown[]): JobStream<unknown>;
  with(options: CallOptions): JobRunner;
}

/** Makes calls at one site. */
export class SiteRunner implements JobRunner {
  static {
    showAs(this, ({ name }) => ({ name }));
  }

  readonly name: string;
  readonly mailbox: Mailbox;
  readonly #site: CallSite;
  readonly #explain: ((args: unknown[]) => void) | undefined;

  /** `explain` may throw a better error for arguments that cannot cross. */
  constructor(site: CallSite, explain?: (args: unknown[]) => void) {
    this.#site = site;
    this.#explain = explain;
    this.name = site.target.name;
    this.mailbox = site.channel.mailbox;
  }

  /** The hot path: `await jobs.name(…)`. */
  call(args: unknown[]): Promise<unknown> {
    const site = this.#site;
    const { channel } = site;
    // Under a flood this is the common case, and throwing would double its cost.
    const full = channel.admission.check();
    if (full !== undefined) return refuse(this.mailbox, full);
    let copy: Copy;
    try {
      this.#assertCallable();
      copy = this.#copy(args);
    } catch (error) {
      return refuse(this.mailbox, error);
    }
    const promise = new Promise(capture);
    const call = new Call(site, ++lastCallId, copy, capturedResolve, capturedReject);
    call.promise = promise;
    channel.accept(call);
    return promise;
  }

  with(options: CallOptions): SiteRunner {
    return new SiteRunner(this.#site.with(options));
  }

  on(executor: Executor): AsyncRunner {
    const site = this.#site;
    return executor === site.executor ? this : new SiteRunner(new CallSite(site.target, executor, site.options));
  }

  start(args: unknown[], receiver: Receiver): CallHandle {
    return this.#send(this.#copy(args), receiver);
  }

  bind(args: unknown[]): (receiver: Receiver) => CallHandle {
    const copy = this.#copy(args);
    return (receiver) => this.#send(copy, receiver);
  }

  pipe(args: unknown[], receiver: StreamReceiver): StreamHandle {
    return this.#open(this.#copy(args), Mode.Operator, receiver);
  }

  stream(args: unknown[]): JobStream<unknown> {
    const copy = this.#copy(args);
    return jobStream((receiver) => this.#open(copy, Mode.Generator, receiver), this.mailbox, this.#site.signal);
  }

  #copy(args: unknown[]): Copy {
    const { channel, target } = this.#site;
    try {
      return channel.copyArguments(args, target);
    } catch (error) {
      this.#explain?.(args);
      throw error;
    }
  }

  #send(copy: Copy, receiver: Receiver): Call {
    const call = new Call(this.#site, ++lastCallId, copy, receiver.resolve, receiver.reject);
    call.finished = receiver.finished;
    return this.#accept(call);
  }

  #open(copy: Copy, mode: number, receiver: StreamReceiver): StreamCall {
    const call = new StreamCall(this.#site, ++lastCallId, copy, receiver);
    call.mode |= mode;
    return this.#accept(call);
  }

  #accept<T extends Call>(call: T): T {
    const full = this.#site.channel.admission.check();
    if (full !== undefined) throw full;
    this.#assertCallable();
    this.#site.channel.accept(call);
    return call;
  }

  #assertCallable(): void {
    const { executor, signal, target } = this.#site;
    executor.assertAccepting();
    signal?.throwIfAborted();
    target.actor?.assertCallable();
  }
}

export function jobOf(runner: JobRunner): unknown {
  const { name } = runner;
  // A computed key names the function, at a fraction of the cost of redefining `name`.
  const { [name]: job } = { [name]: (...args: unknown[]) => runner.call(args) };
  return Object.assign(job!, {
    [RUNNER]: runner,
    with: (options: CallOptions) => jobOf(runner.with(options)),
    stream: (...args: unknown[]) => runner.stream(args),
  });
}

/** An object with a job under every name. Each is made on first use, and is an ordinary property from then on. */
export function jobProxy(siteOf: (name: string) => CallSite): Record<string | symbol, unknown> {
  const get = (plain: object, name: string | symbol): unknown => {
    if (typeof name !== 'string' || isProbedName(name)) return Reflect.get(plain, name);
    const value = jobOf(new SiteRunner(siteOf(name)));
    Object.defineProperty(jobs, name, { value, enumerable: true, writable: true, configurable: true });
    return value;
  };
  const jobs = Object.create(new Proxy({}, { get })) as Record<string | symbol, unknown>;
  return jobs;
}
