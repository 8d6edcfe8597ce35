import { checkFunction, checkInteger, checkNumber, checkOptions, LONGEST_TIMER_MS, show } from '../../core/checks.js';
import type { Executor } from '../../scheduler/executors/executor.js';
import type { CallOptions } from '../../scheduler/job.js';
import { copyOf } from '../../wire/values/pack.js';
import { Mode, type TargetRef } from '../../wire/protocol.js';
import type { Copy } from '../../wire/values/writer.js';
import type { Actor } from '../actor.js';
import type { Channel } from './channel.js';
import type { Gate } from './gate.js';
import type { JobModule } from '../job-module.js';
import type { RateGate } from './rate-gate.js';

/** What a job is taken to cost until it has been measured: enough to be sent alone. */
const UNMEASURED_MS = 10;
export const RETRY_OPTIONS = ['timeout', 'retries', 'retryDelay', 'retryIf'];
export const CALL_OPTIONS = [...RETRY_OPTIONS, 'signal', 'key'];

/** A job, or a method of an actor. */
export class CallTarget {
  /** Milliseconds that a call holds a thread. */
  cost = UNMEASURED_MS;
  /** As errors call it. */
  readonly subject: string;
  /** Its TargetRef, as batches carry it. */
  readonly ref: Copy;
  /** Until when its slow arguments get no further warning. */
  quietUntil = 0;
  #isMeasured = false;

  constructor(
    readonly module: JobModule,
    readonly name: string,
    readonly actor?: Actor,
    readonly gate: Gate | undefined = actor === undefined ? module.gate : actor.gate,
    readonly rateGate: RateGate | undefined = actor === undefined ? module.rateGate : undefined,
  ) {
    this.subject = actor === undefined ? `job "${name}"` : `${actor.className}.${name}()`;
    this.ref = copyOf([module.id, actor?.id ?? 0, name] satisfies TargetRef);
  }

  /** Rises at once and falls slowly, because too large a batch does more harm than too small a one. */
  measured(cost: number): void {
    this.cost = this.#isMeasured ? Math.max(cost, (this.cost + cost) / 2) : cost;
    this.#isMeasured = true;
  }
}

/** A target with the options that it is called with. */
export class CallSite {
  readonly channel: Channel;
  readonly signal: AbortSignal | undefined;
  readonly timeout: number | undefined;
  readonly key: string | number | undefined;
  readonly retries: number;
  readonly retryDelay: number;
  readonly mode: number;
  readonly isAbortable: boolean;

  constructor(
    readonly target: CallTarget,
    readonly executor: Executor,
    readonly options: CallOptions,
  ) {
    this.channel = target.module.channel;
    const [own, scope] = [options.signal, executor.scopeSignal];
    this.signal = own && scope ? AbortSignal.any([own, scope]) : (own ?? scope);
    this.timeout = options.timeout === Infinity ? undefined : options.timeout;
    this.key = options.key;
    this.retries = options.retries ?? 0;
    this.retryDelay = options.retryDelay ?? 100;
    this.mode = this.timeout === undefined ? 0 : Mode.Timed;
    this.isAbortable = this.timeout !== undefined || this.signal !== undefined;
  }

  with(options: CallOptions): CallSite {
    return new CallSite(this.target, this.executor, withOptions(this.target.name, this.options, options));
  }
}

/** Checks what the `with()` of the job `name` was given, and lays it over the options that the job has. */
export function withOptions(name: string, present: CallOptions, options: CallOptions): CallOptions {
  const where = `${name}.with()`;
  checkOptions(where, options, CALL_OPTIONS);
  checkCallOptions(where, options);
  return { ...present, ...Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) };
}

export function checkCallOptions(where: string, options: CallOptions): void {
  const { timeout, retries, retryDelay, retryIf, signal, key } = options;
  if (retryIf !== undefined) checkFunction(`The retryIf of ${where}`, retryIf);
  if (timeout !== undefined && timeout !== Infinity) {
    checkNumber(`The timeout of ${where}, in milliseconds,`, timeout, 1, LONGEST_TIMER_MS);
  }
  if (retries !== undefined) checkInteger(`The retries of ${where}`, retries, 0, 1000);
  if (retryDelay !== undefined) checkNumber(`The retryDelay of ${where}`, retryDelay, 0, LONGEST_TIMER_MS);
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw new TypeError(`The signal of ${where} must be an AbortSignal, but got ${show(signal)}.`);
  }
  if (key !== undefined && typeof key !== 'string' && typeof key !== 'number') {
    throw new TypeError(`The key of ${where} must be a string or a number, but got ${show(key)}.`);
  }
}
