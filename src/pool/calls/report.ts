import { isThenable } from '../../core/checks.js';
import { ignore } from '../../core/deferred.js';
import type { Owner } from '../../core/ownership/owner.js';
import type { Mail } from '../../scheduler/mail/mail.js';
import type { Meter } from '../../tick/meter.js';
import { SLICE_MS } from '../../tick/scope.js';
import { Incoming } from '../../wire/values/incoming.js';
import {
  ReportEntry,
  ENTRY_BITS,
  ENTRY_HAS_TAGS,
  ENTRY_KIND,
  NO_TICKET,
  REPORT_HEAD,
  type Note,
  type ServiceRequest,
} from '../../wire/protocol.js';
import type { Copy } from '../../wire/values/writer.js';
import type { Call } from './call.js';
import type { CallSite } from './call-site.js';
import type { Channel } from './channel.js';
import { OpenRequest } from './reentry.js';
import type { StreamCall } from './stream-call.js';
import type { PoolThread } from '../threads/thread.js';

/** Answers jobs' service calls. The server supplies it. */
export interface ServiceHost {
  /** Runs inside a tick. */
  call(caller: Owner, service: string, method: string, args: unknown[]): unknown;
}

export function channelOfReport(buffer: Buffer): number {
  return buffer.readInt32LE(0);
}

/** What a thread has sent to one plugin. Its values stay packed until the mailbox reaches it. */
export class Report implements Mail {
  readonly meter: Meter;
  remaining: number;
  readonly #buffer: Buffer;
  readonly #count: number;
  /**
   * For each entry, who is to get it. A plain value that nothing can cancel needs only its promise's `resolve`, and its
   * call is let go at once: what waits for a tick outlives the young generation, and copying it is the main cost here.
   */
  readonly #recipients: (Call | Call['resolve'] | undefined)[];
  readonly #promises: Call['promise'][];
  /** That of its first plain value. Only calls of the same executor are let go, so that it can count for them all. */
  #site: CallSite | undefined;
  readonly #channel: Channel;
  readonly #thread: PoolThread;
  readonly #services: ServiceHost;
  readonly #incoming: Incoming;

  /** Does at once what needs no tick: frees tickets, opens gates and starts retries. */
  constructor(buffer: Buffer, channel: Channel, thread: PoolThread, services: ServiceHost) {
    this.meter = channel.resultsMeter;
    this.remaining = this.#count = buffer.readInt32LE(4);
    this.#buffer = buffer;
    this.#incoming = new Incoming(buffer, (REPORT_HEAD + this.#count) * 4, channel.data);
    this.#channel = channel;
    this.#thread = thread;
    this.#services = services;
    this.#recipients = listOf(this.#count);
    this.#promises = listOf(this.#count);
    for (let index = 0; index < this.#count; index++) {
      const word = this.#wordAt(index);
      const call = this.#arrive(index, word & ENTRY_KIND, word >> ENTRY_BITS);
      const isPlain =
        (word & (ENTRY_KIND | ENTRY_HAS_TAGS)) === ReportEntry.Value &&
        call?.isCancellable === false &&
        call.origin === undefined &&
        call.site.executor === (this.#site ??= call.site).executor;
      this.#recipients[index] = isPlain ? call.resolve : call;
      this.#promises[index] = call?.promise;
    }
    channel.backlogItems += this.remaining;
    channel.backlogBytes += buffer.byteLength;
  }

  deliver(refusal: Error | undefined): void {
    const channel = this.#channel;
    if (!this.#incoming.read(SLICE_MS)) return;
    const index = this.#count - this.remaining--;
    const { values } = this.#incoming;
    if (this.remaining === 0) {
      channel.backlogItems -= this.#count;
      channel.backlogBytes -= this.#buffer.byteLength;
      channel.wake();
    }
    const call = this.#recipients[index];
    if (typeof call === 'function') {
      channel.countSettled(this.#site!);
      if (refusal === undefined) return call(values[index]);
      // Nobody is at fault for not handling the end of their own plugin.
      this.#promises[index]!.catch(ignore);
      return call(Promise.reject(refusal));
    }
    const word = this.#wordAt(index);
    try {
      if ((word & ENTRY_KIND) === ReportEntry.Service) this.#serve(index, call);
      else if (call !== undefined && !call.isDecided) this.#deliverTo(call, index, refusal);
    } catch (error) {
      channel.mailbox.owner.report(error, 'a handler of job results');
    }
  }

  #wordAt(index: number): number {
    return this.#buffer.readInt32LE((REPORT_HEAD + index) * 4);
  }

  #arrive(index: number, kind: number, ticket: number): Call | undefined {
    if (kind === ReportEntry.ForgottenEnded) this.#thread.forgottenRunEnded(ticket);
    if (kind === ReportEntry.ForgottenEnded || ticket === NO_TICKET) return undefined;
    const call = this.#thread.callAt(ticket);
    if (kind === ReportEntry.Value) return this.#channel.runEnded(call, true) ? call : undefined;
    if (kind === ReportEntry.Forgotten) this.#thread.untilForgottenRunEnds(call, this.#channel.keepKey(call));
    if (kind === ReportEntry.Failure || kind === ReportEntry.Forgotten) return this.#failed(index, call);
    if (kind === ReportEntry.Item) (call as StreamCall).itemArrived();
    if (kind !== ReportEntry.Opened) return call;
    (call as StreamCall).opened();
    return undefined;
  }

  #failed(index: number, call: Call): Call | undefined {
    const readError = (): unknown => {
      this.#incoming.read(Infinity);
      try {
        return withJob(this.#incoming.revive(index), call);
      } catch (error) {
        return withJob(error, call);
      }
    };
    return this.#channel.runEnded(call, false, readError) ? call : undefined;
  }

  #deliverTo(call: Call, index: number, refusal: Error | undefined): void {
    const channel = this.#channel;
    if (refusal !== undefined) return channel.fail(call, refusal);
    const word = this.#wordAt(index);
    let value = this.#incoming.values[index];
    try {
      if ((word & ENTRY_HAS_TAGS) !== 0) value = this.#incoming.revive(index);
    } catch (error) {
      return channel.fail(call, withJob(error, call));
    }
    const kind = word & ENTRY_KIND;
    if (kind === ReportEntry.Value) channel.resolve(call, value);
    else if (kind === ReportEntry.Failure) channel.reject(call, withJob(value, call));
    else if (kind === ReportEntry.Item) (call as StreamCall).receiver.item(value);
    else (call as StreamCall).receiver.consumed?.(value as number);
  }

  #serve(index: number, caller: Call | undefined): void {
    const request = this.#incoming.values[index] as ServiceRequest;
    const readArgs = (): unknown => this.#incoming.revive(index, request[3]);
    serve(request, readArgs, this.#channel, this.#services, (reply) => this.#thread.note(reply), caller);
  }
}

type ServiceReply = Extract<Note<Copy>, { 0: 'reply' }>;

/** Answers a job's service call, inside a tick. */
export function serve(
  [request, service, method]: ServiceRequest,
  readArgs: () => unknown,
  channel: Channel,
  services: ServiceHost,
  send: (reply: ServiceReply) => void,
  caller?: Call,
): void {
  const { copier, mailbox } = channel;
  const subject = `services.${service}.${method}()`;
  const fail = (error: unknown): void => {
    if (request !== 0) send(['reply', request, true, copier.copyThrown(error, subject)]);
  };
  const succeed = (value: unknown): void => {
    if (request !== 0) send(['reply', request, false, copier.copy(value, 'result', subject)]);
  };
  const open = request === 0 ? undefined : caller && new OpenRequest(caller, subject, channel.reentry);
  mailbox.scope.origin = open;
  try {
    const result = services.call(mailbox.owner, service, method, readArgs() as unknown[]);
    if (!isThenable(result)) succeed(result);
    else {
      channel.openRequests++;
      channel.wake();
      const answered = (): void => {
        channel.openRequests--;
        open?.close();
      };
      return void Promise.resolve(result).then(succeed).catch(fail).then(answered);
    }
  } catch (error) {
    fail(error);
  }
  open?.close();
}

function listOf<T>(length: number): (T | undefined)[] {
  // oxlint-disable-next-line unicorn/no-new-array -- Array.from is many times slower
  return new Array<T | undefined>(length);
}

function withJob(thrown: unknown, { site: { target } }: Call): unknown {
  if (!(thrown instanceof Error)) return thrown;
  if (typeof thrown.stack === 'string') thrown.stack += `\n    at ${target.subject}, on a pool thread`;
  return 'job' in thrown ? thrown : Object.assign(thrown, { job: target.name });
}
