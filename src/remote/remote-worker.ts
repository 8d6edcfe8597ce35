import { WorkerCrashedError } from '../core/errors.js';
import { realNow } from '../core/process/time.js';
import { SLICE_MS } from '../tick/scope.js';
import type { Incoming } from '../wire/values/incoming.js';
import { AbortCause } from '../wire/shared-memory/flags.js';
import { Mode, type Note, type ServiceRequest } from '../wire/protocol.js';
import type { Copy } from '../wire/values/writer.js';
import type { Call } from '../pool/calls/call.js';
import { serve, type ServiceHost } from '../pool/calls/report.js';
import { timeoutError } from '../pool/calls/retries.js';
import { StreamCall } from '../pool/calls/stream-call.js';
import type { PeerConnection, Peer } from './exchange.js';
import { Kind, writeMessage, type RemoteMessage } from './protocol.js';
import type { RemoteModule } from './remote-module.js';

/** A worker times its own runs. Once it has been out of reach for this long, the server does. */
const OUT_OF_REACH_BEATS = 4;

export interface WorkerHost {
  readonly services: ServiceHost;
  /** Makes call ids unique beyond this server. */
  readonly idPrefix: string;
  /** A worker has drawn a ticket. Gives the call that it is to run, if one waits. */
  claim(): Call | undefined;
  /** A mailbox has more room. */
  wake(): void;
  lost(message: string): void;
}

/** A worker process, as a server sees it: the runs that it holds, and their way into the mailboxes. */
export class RemoteWorker implements Peer {
  readonly #connection: PeerConnection;
  readonly #host: WorkerHost;
  readonly #modules = new Map<number, RemoteModule>();
  readonly #runs = new Map<number, { call: Call; since: number }>();

  constructor(connection: PeerConnection, host: WorkerHost) {
    this.#connection = connection;
    this.#host = host;
  }

  receive(message: RemoteMessage): void {
    const { kind, id } = message;
    if (kind === Kind.Claim) return this.#hand(this.#host.claim());
    if (kind === Kind.Service) return this.#serve(message);
    const call = this.#runs.get(id)?.call;
    if (call === undefined) return;
    if (kind === Kind.TimedOut) return this.#timeOut(call);
    if (kind === Kind.Item) (call as StreamCall).itemArrived();
    const hasEnded = kind === Kind.Value || kind === Kind.Failure;
    if (hasEnded && !this.#endRun(call, kind === Kind.Value, () => failureOf(message, call))) return;
    this.#post(moduleOf(call), message, (refusal, incoming) => this.#deliver(call, message, refusal, incoming));
  }

  beat(quietBeats: number): void {
    if (quietBeats < OUT_OF_REACH_BEATS) return;
    for (const { call, since } of this.#runs.values()) {
      if (realNow() - since > (call.site.timeout ?? Infinity)) this.#timeOut(call);
    }
  }

  ended(why: string): void {
    const worker = `The worker ${this.#connection.name} ${why}`;
    const count = this.#runs.size;
    for (const module of this.#modules.values()) module.openOn.delete(this);
    for (const { call } of this.#runs.values()) {
      const { channel, target } = call.site;
      const error = new WorkerCrashedError(`${worker}, and ${target.subject} was running there.`);
      Object.assign(error, { job: target.name });
      if (this.#endRun(call, false, () => error)) channel.fail(call, error);
    }
    if (count > 0) this.#host.lost(`${worker}. Calls that it held: ${count}`);
  }

  /** The run keeps its key and its place in `concurrency` until the worker says that it has ended. */
  abort(call: Call, cause: number): void {
    if (call.isAbandoned) return;
    call.isAbandoned = true;
    this.#connection.send(writeMessage(Kind.Abort, call.id, [cause]));
  }

  note(note: Note<Copy>): void {
    this.#connection.send(writeMessage(Kind.Note, note[1], note));
  }

  close(module: RemoteModule): void {
    this.#modules.delete(module.id);
    for (const { call } of this.#runs.values()) if (moduleOf(call) === module) this.#endRun(call, false);
    this.#connection.send(writeMessage(Kind.Close, module.id));
  }

  #hand(call: Call | undefined): void {
    if (call === undefined) return this.#connection.send(writeMessage(Kind.NoCall));
    const { channel, target, timeout } = call.site;
    const module = moduleOf(call);
    if (!module.openOn.has(this)) this.#open(module);
    module.holders.set(call.id, this);
    this.#runs.set(call.id, { call, since: realNow() });
    const mode = call.mode & (Mode.Generator | Mode.Operator);
    // A retry must not wait for an attempt that may never end.
    const holdsKey = call.keyGate !== undefined && !call.mayRetry;
    const fields = [module.id, target.name, mode, call.attempts, timeout, `${this.#host.idPrefix}-${call.id}`];
    this.#connection.send(writeMessage(Kind.Call, call.id, [...fields, call.args, holdsKey], channel.shapes));
    if (call instanceof StreamCall) call.opened();
  }

  #open(module: RemoteModule): void {
    const { plugin, path, version } = module.code!;
    const config = module.channel.copier.copy(module.settings.config, 'config', 'module()');
    module.openOn.add(this);
    this.#modules.set(module.id, module);
    this.#connection.send(writeMessage(Kind.Open, module.id, [plugin, path, version, config]));
  }

  /** Returns whether the run's outcome is the call's. */
  #endRun(call: Call, succeeded: boolean, failure?: () => unknown): boolean {
    this.#runs.delete(call.id);
    moduleOf(call).holders.delete(call.id);
    return call.site.channel.runEnded(call, succeeded, failure);
  }

  #timeOut(call: Call): void {
    if (call.mayRetry) this.abort(call, AbortCause.TimedOut);
    else call.site.channel.fail(call, timeoutError(call), AbortCause.TimedOut);
  }

  #post({ channel }: RemoteModule, message: RemoteMessage, deliver: Deliver): void {
    const { length } = message.bytes;
    let incoming: Incoming | undefined;
    const mail = {
      meter: channel.resultsMeter,
      remaining: 1,
      deliver: (refusal: Error | undefined): void => {
        if (!(incoming ??= message.incoming(channel.data)).read(SLICE_MS)) return;
        mail.remaining = 0;
        const wasHeldBack = !channel.maySend;
        channel.backlogItems--;
        channel.backlogBytes -= length;
        if (wasHeldBack) {
          channel.wake();
          this.#host.wake();
        }
        deliver(refusal, incoming);
      },
    };
    channel.backlogItems++;
    channel.backlogBytes += length;
    channel.mailbox.post(mail);
  }

  #deliver(call: Call, message: RemoteMessage, refusal: Error | undefined, incoming: Incoming): void {
    const { channel } = call.site;
    if (call.isDecided) return;
    if (refusal !== undefined) return channel.fail(call, refusal);
    let value: unknown;
    try {
      value = incoming.revive(0);
    } catch (error) {
      return channel.fail(call, error);
    }
    if (message.kind === Kind.Value) return channel.resolve(call, value);
    if (message.kind === Kind.Item) return (call as StreamCall).receiver.item(value);
    if (message.kind === Kind.Consumed) return (call as StreamCall).receiver.consumed?.(value as number);
    if (value instanceof Error && typeof value.stack === 'string') {
      value.stack += `\n    at the worker ${this.#connection.name}`;
    }
    channel.reject(call, value);
  }

  #serve(message: RemoteMessage): void {
    const module = this.#modules.get(message.id);
    // The worker rejects the requests of a module when it hears of its close.
    if (module === undefined) return;
    this.#post(module, message, (refusal, incoming) => {
      if (refusal !== undefined) return;
      serve(
        incoming.values as ServiceRequest,
        () => incoming.revive(3),
        module.channel,
        this.#host.services,
        ([, request, ...outcome]) => this.#connection.send(writeMessage(Kind.Reply, request, outcome)),
      );
    });
  }
}

type Deliver = (refusal: Error | undefined, incoming: Incoming) => void;

function failureOf(message: RemoteMessage, { site }: Call): unknown {
  const incoming = message.incoming(site.channel.data);
  incoming.read(Infinity);
  try {
    return incoming.revive(0);
  } catch (error) {
    return error;
  }
}

function moduleOf(call: Call): RemoteModule {
  return call.site.target.module as RemoteModule;
}
