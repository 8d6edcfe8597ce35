import { checkFunction, show } from '../core/checks.js';
import { JobTimeoutError } from '../core/errors.js';
import { CLOSURES } from '../loader/source.js';
import type { Call } from '../pool/calls/call.js';
import type { Channel, Interceptor } from '../pool/calls/channel.js';
import { StreamCall } from '../pool/calls/stream-call.js';
import { Letter } from '../scheduler/mail/mail.js';
import { Mode } from '../wire/protocol.js';
import { roundTrip } from '../wire/values/round-trip.js';
import type { Copy } from '../wire/values/writer.js';

/** Stands in for a job. It may be async or throw, and for a stream it returns something to iterate. */
export type JobStub = (...args: never[]) => unknown;

/** A job that has been replaced. */
export interface Stub {
  /** The arguments of each run, retries included. */
  readonly calls: readonly unknown[][];
  /** Later calls go to the stub that this one replaced, or to the real job. */
  restore(): void;
}

interface InstalledStub {
  readonly name: string;
  readonly run: JobStub;
  readonly calls: unknown[][];
  readonly times: number;
}

/** Runs stubs on the main thread, outside any tick. Values are copied, and outcomes delivered, as a thread's are. */
export class Stubs implements Interceptor {
  /** Newest first. */
  #entries: InstalledStub[] = [];
  /** Calls whose stub is awaiting something of the test's, such as a latch. */
  readonly held = new Set<Call>();

  constructor(private readonly outsideTick: (callback: () => void) => void) {}

  add(name: string, run: JobStub, times = Infinity): Stub {
    if (typeof name !== 'string' || name === '') {
      throw new TypeError(`A stub takes a job's name, such as 'loadProfile' or 'shop:buy', but got ${show(name)}.`);
    }
    checkFunction(`The stub of "${name}"`, run);
    const entry: InstalledStub = { name, run, calls: [], times };
    this.#entries.unshift(entry);
    return { calls: entry.calls, restore: () => void (this.#entries = this.#entries.filter((each) => each !== entry)) };
  }

  /** For the stop, which must not wait for a stub that the test never let go of. */
  abandon(channel: Channel, reason: unknown): void {
    for (const call of this.held) if (call.site.channel === channel) call.cancel(reason);
  }

  skipsSetup(channel: Channel): boolean {
    return this.#find(channel, 'setup') !== undefined;
  }

  take(call: Call): boolean {
    const { channel, target } = call.site;
    const entry = this.#find(channel, target.actor ? `${target.actor.className}.${target.name}` : target.name);
    if (entry === undefined) return false;
    const args = crossed(call.args!, channel) as unknown[];
    // The variables that a job() copies travel as a first argument, which is not the job's own.
    if (target.module.settings.path.endsWith(CLOSURES)) args.shift();
    entry.calls.push(args);
    queueMicrotask(() => this.outsideTick(() => this.#start(call, () => entry.run(...(args as never[])))));
    return true;
  }

  #find({ mailbox }: Channel, job: string): InstalledStub | undefined {
    return this.#entries.find(
      ({ name, calls, times }) => calls.length < times && [job, `${mailbox.owner.id}:${job}`].includes(name),
    );
  }

  #start(call: Call, run: () => unknown): void {
    if (call.isDecided) return;
    const { channel, target, timeout } = call.site;
    let hasEnded = false;
    const end = (succeeded: boolean, outcome: unknown): void => {
      if (hasEnded) return;
      hasEnded = true;
      clearTimeout(timer);
      this.held.delete(call);
      if (!succeeded && outcome instanceof Error) Object.assign(outcome, { job: target.name });
      channel.answer(call, succeeded, outcome);
    };
    const expire = () => end(false, new JobTimeoutError(`The ${timeout} ms time-out of ${target.subject} has passed.`));
    const timer = timeout === undefined ? undefined : setTimeout(expire, timeout).unref();
    this.held.add(call);
    outcomeOf(call, run).then(
      (value) => end(true, value),
      (error: unknown) => end(false, crossed(channel.copier.copyThrown(error, target.subject), channel)),
    );
  }
}

async function outcomeOf(call: Call, run: () => unknown): Promise<unknown> {
  const { channel, target } = call.site;
  const copy = (value: unknown, root: string) => crossed(channel.copier.copy(value, root, target.subject), channel);
  const result = await run();
  if (!(call instanceof StreamCall)) return copy(result, 'result');
  if ((call.mode & Mode.Operator) !== 0) {
    throw new TypeError(`The stub of ${target.subject} can only throw, because pipeInWorker() needs a real thread.`);
  }
  for await (const item of result as AsyncIterable<unknown>) {
    const value = copy(item, 'item');
    call.itemArrived();
    await new Promise<unknown>((delivered) => {
      const deliver = (): void => delivered(call.isDecided || call.receiver.item(value));
      channel.mailbox.post(new Letter(channel.resultsMeter, deliver, delivered));
    });
    if (call.isDecided) break;
  }
  return undefined;
}

function crossed(copy: Copy, { shapes, data }: Channel): unknown {
  return roundTrip(copy, data, shapes);
}
