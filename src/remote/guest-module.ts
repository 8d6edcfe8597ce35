import { CancelledError, JobTimeoutError, PluginUnloadedError } from '../core/errors.js';
import type { Owner } from '../core/ownership/owner.js';
import type { Executor } from '../scheduler/executors/executor.js';
import type { StreamReceiver } from '../scheduler/job.js';
import { Mode, type Note } from '../wire/protocol.js';
import { revive } from '../wire/values/revive.js';
import { Call } from '../pool/calls/call.js';
import { CallSite } from '../pool/calls/call-site.js';
import type { JobModule } from '../pool/job-module.js';
import { StreamCall } from '../pool/calls/stream-call.js';
import type { Tenant } from '../pool/tenant.js';
import type { PeerConnection } from './exchange.js';
import { Kind, writeMessage, type CallFields } from './protocol.js';

let lastCallId = 0;

/** A place on a worker's pool. */
export interface GuestTenant {
  readonly owner: Owner;
  readonly tenant: Tenant;
  readonly executor: Executor;
  readonly module: JobModule;
  /** After the tenant has closed. */
  release(): void;
}

/** One server's instance of a job module, on a worker. Its calls become ordinary calls on the worker's own pool. */
export class GuestModule {
  readonly #connection: PeerConnection;
  readonly #guest: GuestTenant;
  /** By the server's id. */
  readonly #runs = new Map<number, { call: Call; done: () => void }>();

  constructor(connection: PeerConnection, guest: GuestTenant) {
    this.#connection = connection;
    this.#guest = guest;
  }

  /** Calls `done` once the run has ended and its outcome is on its way. */
  start(id: number, [, name, mode, attempts, timeout, jobId, args, holdsKey]: CallFields, done: () => void): void {
    const { executor, module } = this.#guest;
    const { channel } = module;
    const site = new CallSite(module.target(name), executor, { timeout, key: holdsKey ? id : undefined });
    const { finished, ...receiver } = this.#receiver(id, site, done);
    try {
      const values = [jobId, ...(revive(args, channel.data) as unknown[])];
      const copy = channel.copier.copy(values, 'args', site.target.subject, channel.shapes);
      const call =
        mode === 0
          ? new Call(site, ++lastCallId, copy, receiver.resolve, receiver.reject)
          : new StreamCall(site, ++lastCallId, copy, receiver);
      call.mode |= mode | Mode.Relayed;
      call.attempts = attempts;
      call.finished = (succeeded) => channel.keys.whenFree(site.key, () => finished!(succeeded));
      this.#runs.set(id, { call, done });
      channel.accept(call);
    } catch (error) {
      finished!(false);
      receiver.reject(error);
    }
  }

  abort(id: number, cause: number): void {
    const call = this.#runs.get(id)?.call;
    call?.site.channel.fail(call, new CancelledError('The server has given the call up.'), cause);
  }

  note(note: Note): void {
    const stream = this.#runs.get(note[1])?.call;
    if (!(stream instanceof StreamCall)) return;
    const { data } = stream.site.channel;
    if (note[0] === 'credit') for (let count = 0; count < note[2]; count++) stream.acknowledge();
    else if (note[0] === 'input') stream.write(revive(note[2], data));
    else if (note[0] === 'end') stream.end(note[2] ? { error: revive(note[3], data) } : undefined);
  }

  /** Aborts what still runs, which rejects with `reason`, and then runs `teardown()`. */
  async close(reason: Error): Promise<void> {
    const { owner, tenant } = this.#guest;
    owner.close(new PluginUnloadedError(reason.message));
    await tenant.close(reason);
    for (const { done } of this.#runs.values()) done();
    this.#guest.release();
  }

  /** An aborted run can outlast its rejection, and the server must not retry it, or free its key, before it ends. */
  #receiver(id: number, { channel, target }: CallSite, done: () => void): StreamReceiver {
    const { copier, shapes } = channel;
    const message = (kind: number, value: unknown): Buffer =>
      writeMessage(kind, id, [copier.copy(value, 'result', target.subject, shapes)], shapes);
    let outcome: Buffer | undefined;
    let hasEnded = false;
    const conclude = (): void => {
      if (outcome === undefined || !hasEnded) return;
      this.#runs.delete(id);
      this.#connection.send(outcome);
      done();
    };
    return {
      resolve: (value) => {
        outcome = message(Kind.Value, value);
        conclude();
      },
      reject: (error) => {
        if (!hasEnded && error instanceof JobTimeoutError) this.#connection.send(writeMessage(Kind.TimedOut, id));
        outcome = writeMessage(Kind.Failure, id, [copier.copyThrown(error, target.subject)]);
        conclude();
      },
      finished: () => {
        hasEnded = true;
        conclude();
      },
      item: (value) => this.#connection.send(message(Kind.Item, value)),
      consumed: (count) => this.#connection.send(message(Kind.Consumed, count)),
    };
  }
}
