import { ignore } from '../../core/deferred.js';
import { realNow, sharedTime } from '../../core/process/time.js';
import { Letter } from '../../scheduler/mail/mail.js';
import type { Mailbox } from '../../scheduler/mail/mailbox.js';
import type { Meter } from '../../tick/meter.js';
import { Copier } from '../../wire/values/copier.js';
import type { DataManager } from '../../data/index.js';
import { AbortCause } from '../../wire/shared-memory/flags.js';
import { Shapes } from '../../wire/values/shapes.js';
import type { Copy } from '../../wire/values/writer.js';
import { AbortWatch } from './abort-watch.js';
import { Admission, type PendingLimits } from './admission.js';
import type { Call } from './call.js';
import { CallQueue } from './call-queue.js';
import type { CallSite, CallTarget } from './call-site.js';
import type { Gate } from './gate.js';
import { KeyGate, Keys } from './keys.js';
import { RateGate } from './rate-gate.js';
import type { OpenRequest, ReentryWatch } from './reentry.js';
import { retryDelayOf, timeoutError, wantsRetry } from './retries.js';
import type { PoolThread } from '../threads/thread.js';

/** A plugin's calls that may be on threads at once. */
const RUNNING_LIMIT = 16_384;
/** With this much waiting in its mailbox, a plugin's calls are held back, so a backlog pushes back on the workers. */
const BACKLOG_ITEMS = 50_000;
const BACKLOG_BYTES = 64 * 2 ** 20;
const LARGE_ARGUMENTS_BYTES = 256 * 1024;
const SLOW_COPY_MS = 10;
const SLOW_COPY_QUIET_MS = 60_000;

export interface ChannelHost {
  /** The channel has calls to send, or room for more. */
  wake(channel: Channel): void;
  /** A started call was aborted; its thread must be watched in case it is blocked. */
  watch(call: Call, thread: PoolThread): void;
  threads(): readonly PoolThread[];
  readonly reentry: ReentryWatch;
}

/** Lets tests stand in for jobs. */
export interface Interceptor {
  /** Whether it takes this run in place of a thread. It then ends the run, later, with `Channel.answer`. */
  take(call: Call): boolean;
  /** Whether a job module's `setup()`, and with it its `teardown()`, is to be left out. */
  skipsSetup(channel: Channel): boolean;
}

/** One plugin's calls. Every change in a call's life is made here, so that each settles exactly once. */
export class Channel {
  /** Calls that may be sent, in call order. */
  readonly ready = new CallQueue();
  readonly admission: Admission;
  readonly keys: Keys;
  readonly copier: Copier;
  /** For the copies that go in batches. */
  readonly shapes = new Shapes();
  readonly resultsMeter: Meter;
  readonly sendingMeter: Meter;
  /** Calls on threads. */
  running = 0;
  /** Service calls of its jobs that a handler is working on. */
  openRequests = 0;
  /** One of its jobs has blocked a thread, so until then it must not take the spare ones too. */
  noSparesUntil = 0;
  completed = 0;
  /** Those of the completed calls that rejected. */
  failed = 0;
  /** Threads that this plugin's jobs have ended. */
  crashes = 0;
  backlogItems = 0;
  backlogBytes = 0;
  interceptor: Interceptor | undefined = undefined;
  readonly #host: ChannelHost;
  readonly #aborts = new AbortWatch();
  /** Calls that wait anywhere but in `ready`: at a gate, for their module's setup, for a retry, or elsewhere. */
  readonly #aside = new Set<Call>();

  constructor(
    readonly id: number,
    readonly mailbox: Mailbox,
    readonly data: DataManager,
    limits: PendingLimits,
    host: ChannelHost,
  ) {
    this.#host = host;
    this.admission = new Admission(mailbox, limits);
    this.keys = new Keys(mailbox.owner);
    this.copier = new Copier(data);
    this.resultsMeter = mailbox.meter('job results');
    this.sendingMeter = mailbox.meter('sending calls');
  }

  get reentry(): ReentryWatch {
    return this.#host.reentry;
  }

  /** How many more calls may go to threads. One that awaits a service leaves room, for the jobs that its handler calls. */
  get room(): number {
    return RUNNING_LIMIT - this.running + Math.min(this.running, this.openRequests);
  }

  get maySend(): boolean {
    return this.room > 0 && this.backlogItems < BACKLOG_ITEMS && this.backlogBytes < BACKLOG_BYTES;
  }

  wake(): void {
    if (this.ready.size > 0) this.#host.wake(this);
  }

  /** Arguments are copied at the call, so the budget cannot spread that work. The log names a call where it shows. */
  copyArguments(args: unknown[], target: CallTarget): Copy {
    const copy = this.copier.copy(args, 'args', target.subject, this.shapes);
    if (copy.bytes < LARGE_ARGUMENTS_BYTES) return copy;
    const start = this.copier.grewAt;
    const time = realNow() - start;
    if (time < SLOW_COPY_MS || start < target.quietUntil) return copy;
    target.quietUntil = start + SLOW_COPY_QUIET_MS;
    this.mailbox.owner.logger.warn(
      `Copying the arguments of ${target.subject} (${(copy.bytes / 2 ** 20).toFixed(1)} MiB) held the main thread for ` +
        `${Math.round(time)} ms. Send them as a stream, with pipeInWorker(), or in parts, with plugin.sync.forEach().`,
    );
    return copy;
  }

  accept(call: Call): void {
    const { site } = call;
    this.admission.calls++;
    this.admission.bytes += call.args!.bytes;
    site.executor.outstanding++;
    site.target.actor?.calls.add(call);
    if (site.signal !== undefined) this.#aborts.add(site.signal, call);
    (this.mailbox.scope.origin as OpenRequest | undefined)?.adopt(call);
    this.#advance(call);
  }

  /** Lets through whatever a gate whose limit was raised now has room for. */
  reopen(gate: Gate): void {
    for (let call = gate.admitNext(); call !== undefined; call = gate.admitNext()) this.#passed(call, gate);
  }

  park(call: Call, queue: CallQueue): void {
    this.#aside.add(call);
    queue.push(call);
  }

  /** Puts calls that were parked, or taken back from a thread, at the front of the queue. */
  restore(calls: Call[]): void {
    for (const call of calls) this.#aside.delete(call);
    this.ready.restore(calls);
    this.wake();
  }

  sent(call: Call): void {
    this.running++;
    if (call.site.timeout === undefined) return;
    call.thread!.flags.setStartTime(call.ticket, 0);
    call.timer = setTimeout(() => this.#checkTimeout(call), call.site.timeout);
  }

  /** Takes a call that has not started off its thread. */
  takeBack(call: Call): boolean {
    if (!call.thread!.flags.takeBack(call.ticket, call.id)) return false;
    this.#leaveThread(call);
    return true;
  }

  /** A run has ended. Returns whether its outcome is to be delivered. `failure` is read only if a retry may follow. */
  runEnded(call: Call, succeeded: boolean, failure?: () => unknown): boolean {
    if (call.thread === undefined) this.#aside.delete(call);
    else this.#leaveThread(call);
    if (!call.isDecided && (call.isAbandoned || (!succeeded && call.mayRetry))) {
      this.#considerRetry(call, call.isAbandoned ? timeoutError(call) : failure?.());
      return false;
    }
    this.#release(call, succeeded && !call.isDecided);
    return !call.isDecided;
  }

  /** Keeps a call's key for a run that has been given up on, until the returned function is called. */
  keepKey({ keyGate }: Call): () => void {
    keyGate?.hold();
    return () => keyGate && this.#passed(keyGate.leave(), keyGate);
  }

  /** Ends a run that the interceptor took. */
  answer(call: Call, succeeded: boolean, outcome: unknown): void {
    if (call.isDecided) return;
    if (!succeeded) return call.mayRetry ? this.#considerRetry(call, outcome) : this.fail(call, outcome);
    this.#aside.delete(call);
    this.#release(call, true);
    const deliver = (): void => (call.isDecided ? undefined : this.resolve(call, outcome));
    this.mailbox.post(new Letter(this.resultsMeter, deliver, (refusal) => this.fail(call, refusal)));
  }

  /** Decides that the call rejects with `reason`, and stops its job if it has one. */
  fail(call: Call, reason: unknown, cause: number = AbortCause.Cancelled): void {
    if (call.isDecided) return;
    call.isDecided = true;
    if (call.thread !== undefined && !this.takeBack(call)) this.#abandon(call, cause);
    else if (call.args !== undefined && !call.site.target.module.remoteRunner?.abort(call, cause)) {
      call.queue?.discard(call);
      clearTimeout(call.timer);
      this.#aside.delete(call);
      this.#release(call, false);
    }
    const reject = (): void => this.reject(call, reason);
    this.mailbox.post(new Letter(this.resultsMeter, reject, reject));
  }

  /** Every call whose outcome is not yet known, in call order. */
  unfinished(): Call[] {
    const onThreads = this.#host.threads().flatMap((thread) => thread.heldCalls());
    return [...onThreads.filter((call) => call.site.channel === this), ...this.ready.list(), ...this.#aside]
      .filter((call) => !call.isDecided)
      .sort((a, b) => a.id - b.id);
  }

  resolve(call: Call, value: unknown): void {
    this.#settle(call);
    call.resolve(value);
  }

  reject(call: Call, reason: unknown): void {
    this.#settle(call);
    this.failed++;
    if (!call.site.signal?.aborted) this.mailbox.owner.noteFailure(reason, call.site.target.subject);
    // Nobody is at fault for not handling the end of their own plugin.
    if (reason === this.mailbox.refusal) call.promise?.catch(ignore);
    call.reject(reason);
  }

  countSettled({ executor }: CallSite): void {
    this.completed++;
    this.admission.settled();
    if (--executor.outstanding === 0) executor.checkTermination();
  }

  #settle(call: Call): void {
    const { site } = call;
    call.isDecided = true;
    if (site.signal !== undefined) this.#aborts.delete(site.signal, call);
    if (call.origin !== undefined) this.mailbox.scope.origin = call.origin;
    this.countSettled(site);
  }

  /** Takes a call through the gates that it has not passed, and then into the queue. */
  #advance(call: Call): void {
    const { key, target } = call.site;
    if (key !== undefined && call.keyGate === undefined && !this.keys.enter(key, call))
      return void this.#aside.add(call);
    if (target.gate !== undefined && call.targetGate === undefined) {
      if (!target.gate.enter(call)) return void this.#aside.add(call);
      call.targetGate = target.gate;
    }
    if (target.rateGate?.enter(call) === false) this.#aside.add(call);
    else this.#enqueue(call);
  }

  #enqueue(call: Call): void {
    const { target } = call.site;
    const { rateGate } = target;
    rateGate?.keepPlace(call, () => this.#passed(rateGate.leave(), rateGate));
    if (this.interceptor?.take(call)) return void this.#aside.add(call);
    if (target.module.remoteRunner !== undefined) {
      this.#aside.add(call);
      return target.module.remoteRunner.take(call);
    }
    this.ready.push(call);
    if (this.ready.size === 1) this.#host.wake(this);
  }

  #passed(call: Call | undefined, gate: Gate): void {
    if (call === undefined) return;
    this.#aside.delete(call);
    if (gate instanceof RateGate) return this.#enqueue(call);
    if (gate instanceof KeyGate) gate.give(call);
    else call.targetGate = gate;
    this.#advance(call);
  }

  #leaveThread(call: Call): void {
    call.thread!.release(call);
    this.running--;
    if (call.timer !== undefined) clearTimeout(call.timer);
  }

  /** The call will not run again. */
  #release(call: Call, succeeded: boolean): void {
    const { keyGate } = call;
    this.admission.argumentsDropped(call.args!.bytes);
    call.args = call.keyGate = undefined;
    this.#leaveTargetGate(call);
    if (keyGate !== undefined) this.#passed(keyGate.leave(), keyGate);
    call.site.target.actor?.callEnded(call);
    call.finished?.(succeeded);
  }

  #leaveTargetGate(call: Call): void {
    const gate = call.targetGate;
    if (gate === undefined) return;
    call.targetGate = undefined;
    this.#passed(gate.leave(), gate);
  }

  #abandon(call: Call, cause: number): void {
    if (call.isAbandoned) return;
    const thread = call.thread!;
    call.isAbandoned = true;
    thread.flags.abort(call.ticket, cause);
    thread.note(['abort', call.id]);
    this.#host.watch(call, thread);
  }

  /** The timer is set when the call is sent, and set again for as long as the run's own start leaves it time. */
  #checkTimeout(call: Call): void {
    const { thread, attempts, site } = call;
    thread!.receive();
    if (call.thread !== thread || call.attempts !== attempts) return;
    const start = thread!.flags.startTime(call.ticket);
    const left = start === 0 ? site.timeout! : start + site.timeout! - sharedTime();
    if (left > 0) call.timer = setTimeout(() => this.#checkTimeout(call), Math.ceil(left));
    else if (call.mayRetry) this.#abandon(call, AbortCause.TimedOut);
    else this.fail(call, timeoutError(call), AbortCause.TimedOut);
  }

  /** It keeps its key meanwhile, so that later calls with that key stay behind it. */
  #considerRetry(call: Call, error: unknown): void {
    const delay = retryDelayOf(call, error);
    call.attempts++;
    call.isAbandoned = false;
    this.#leaveTargetGate(call);
    this.#aside.add(call);
    const retry = (): void => {
      this.#aside.delete(call);
      call.site.target.actor?.ensurePlaced();
      this.#advance(call);
    };
    const decide = (): void => {
      if (call.isDecided) return;
      if (wantsRetry(call, error)) call.timer = setTimeout(retry, delay);
      else this.fail(call, error);
    };
    if (call.site.options.retryIf === undefined) decide();
    else this.mailbox.post(new Letter(this.resultsMeter, decide, (refusal) => this.fail(call, refusal)));
  }
}
