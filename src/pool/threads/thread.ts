import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { wrap, type Remote } from 'comlink';
import type { Piscina } from 'piscina';
import { ignore } from '../../core/deferred.js';
import { messageOf, WorkerCrashedError } from '../../core/errors.js';
import { realNow } from '../../core/process/time.js';
import { DataManager } from '../../data/index.js';
import type { DatabaseRequest, SqlDialect } from '../../wire/database.js';
import { endpointOf } from '../../wire/endpoint.js';
import { ThreadFlags, TICKETS } from '../../wire/shared-memory/flags.js';
import { copyOf, ownBuffer, pack, packList, unpack } from '../../wire/values/pack.js';
import { BATCH_CALLS, BATCH_HEAD, CALL_FIELDS, MODE_BITS, OVER_MEMORY, shortId } from '../../wire/protocol.js';
import type { Attachment, BatchCosts, Control, ControlReply, Note, StrayError } from '../../wire/protocol.js';
import { ReportRing } from '../../wire/shared-memory/report-ring.js';
import { revive } from '../../wire/values/revive.js';
import type { Copy } from '../../wire/values/writer.js';
import type { Call } from '../calls/call.js';
import type { CallTarget } from '../calls/call-site.js';
import type { Channel } from '../calls/channel.js';
import type { JobModule } from '../job-module.js';
import { afterInspection, heapLimitFor, memoryError, type WatchedThread } from '../../wire/thread-memory/watch.js';

const ENTRY = new URL('../../../workers/entry.js', import.meta.url).href;
/** In a longer gap between two looks at a thread, the whole process may have been paused, which is no fault of a job's. */
const LONGEST_LOOK_GAP_MS = 300;
const noClasses = new DataManager();
/** Each batch is put together here, its fields first, unless it is too large. */
const scratch = Buffer.allocUnsafeSlow((BATCH_HEAD + BATCH_CALLS * CALL_FIELDS) * 8 + 64 * 1024);
const batchFields = new Float64Array(scratch.buffer);
let batchBytes = 0;
const allocateBatch = (size: number): Buffer => ((batchBytes = size) <= scratch.length ? scratch : ownBuffer(size));

type PortMessage = ArrayBuffer | null | DatabaseRequest | StrayError | typeof OVER_MEMORY;

export interface ThreadHost {
  readonly idPrefix: string;
  /** The memory limit of each thread, in MiB. */
  readonly threadMemory: number | undefined;
  readonly dialect: SqlDialect | undefined;
  report(thread: PoolThread, report: Buffer): void;
  connectDatabase(request: DatabaseRequest): void;
  strayError(source: StrayError, error: unknown): void;
  /** The thread has finished a batch. */
  hasRoom(): void;
  /** The thread has notes to send. */
  wake(): void;
  /** A thread has been added, or could not be. */
  started(): void;
  died(thread: PoolThread, cause: unknown): void;
}

/** What a thread is for, if not for every plugin's jobs. */
export interface ThreadRole {
  /** It holds this plugin's actors, and runs no jobs. */
  readonly actorsOf?: Channel;
  /** It stands in while jobs block the others. */
  readonly isSpare?: boolean;
}

/** One pool thread, now. */
export interface ThreadStats {
  /** Node's `threadId`. A replacement has a new one. */
  id: number;
  /** Milliseconds that it has spent running code. */
  busy: number;
  /** Milliseconds that it has spent waiting. */
  idle: number;
  /** The calls that it holds, started or not. */
  calls: number;
  actors: number;
  /** The job that is on its stack. */
  current: { plugin: string; job: string } | undefined;
}

/** A batch whose calls have not all had their turn on the thread. */
export interface SentBatch {
  readonly ticket: number;
  readonly channel: Channel;
  readonly calls: Call[];
  /** Estimated milliseconds. */
  readonly cost: number;
}

/** One worker thread, in a Piscina of its own so that calls can be routed to it. It is never restarted, only replaced. */
export class PoolThread implements WatchedThread {
  readonly flags = new ThreadFlags();
  readonly actorsOf: Channel | undefined;
  readonly isSpare: boolean;
  isAlive = true;
  inspection: Promise<void> | undefined;
  batches: SentBatch[] = [];
  /** How many calls it holds. */
  held = 0;
  actors = 0;
  /** When it last finished a batch, or was given one while it had none. */
  progressedAt = 0;
  /** Its waiting calls were taken away, and it gets no others until it has finished a batch. */
  isStalled = false;
  readonly #host: ThreadHost;
  readonly #piscina: Piscina;
  readonly #reports = new ReportRing();
  readonly #mail: MessagePort;
  readonly #controlPort: MessagePort;
  readonly #control: Remote<Control>;
  readonly #asking = new Set<(error: Error) => void>();
  readonly #calls: (Call | undefined)[] = [];
  readonly #freeTickets: number[] = [];
  readonly #forgotten = new Map<number, { module: JobModule; ended: () => void }[]>();
  #notes: Note<Copy>[] = [];
  #batchesEnded = 0;

  #lastLook = { beat: 0, at: 0, silence: 0 };

  constructor(Pool: typeof Piscina, host: ThreadHost, { actorsOf, isSpare = false }: ThreadRole) {
    this.actorsOf = actorsOf;
    this.isSpare = isSpare;
    this.#host = host;
    this.#piscina = new Pool({
      filename: ENTRY,
      // With a minimum, Piscina would replace a dead thread itself, at once and without limit.
      minThreads: 0,
      maxThreads: 1,
      idleTimeout: Infinity,
      concurrentTasksPerWorker: TICKETS,
      // By default an idle worker blocks, which freezes its timers and connections.
      atomics: 'disabled',
      recordTiming: false,
      ...heapLimitFor(host.threadMemory),
      // Threads inherit the host's flags, and this one would stop them from starting.
      ...(process.execArgv.some((flag) => flag.startsWith('--input-type')) && { execArgv: [] }),
    });
    const [mail, control] = [new MessageChannel(), new MessageChannel()];
    this.#mail = mail.port1.on('message', (message: PortMessage) => this.#take(message));
    this.#controlPort = control.port1;
    this.#control = wrap<Control>(endpointOf(control.port1));
    const attachment: Attachment = {
      memory: this.flags.memory,
      reports: this.#reports.memory,
      mail: mail.port2,
      control: control.port2,
      threadMemory: host.threadMemory,
      idPrefix: host.idPrefix,
      dialect: host.dialect,
    };
    this.#piscina.on('error', (error) => this.kill(error));
    this.#piscina
      .run(attachment, { transferList: [mail.port2, control.port2] as never })
      .catch((error: unknown) => this.kill(error));
  }

  /** 0 once it has gone. */
  get threadId(): number {
    return this.#piscina.threads[0]?.threadId ?? 0;
  }

  /** The estimated milliseconds of the batches that it has not finished. */
  get load(): number {
    return this.batches.reduce((sum, batch) => sum + batch.cost, 0);
  }

  /** For how long its event loop has been seen not to turn, in milliseconds. It counts from the first look. */
  get silence(): number {
    const { beat } = this.flags;
    const now = realNow();
    const last = this.#lastLook;
    const isSilent = beat === last.beat && beat !== 0;
    const silence = isSilent ? last.silence + Math.min(now - last.at, LONGEST_LOOK_GAP_MS) : 0;
    this.#lastLook = { beat, at: now, silence };
    return silence;
  }

  get hasForgottenRuns(): boolean {
    return this.#forgotten.size > 0;
  }

  /** The modules of the runs that have been given up on, and have not ended. */
  get forgottenModules(): JobModule[] {
    return [...this.#forgotten.values()].flat().map(({ module }) => module);
  }

  takesJobsOf(channel: Channel): boolean {
    return this.actorsOf === undefined && !(this.isSpare && realNow() < channel.noSparesUntil);
  }

  get hasReports(): boolean {
    return !this.#reports.isEmpty;
  }

  get spareTickets(): number {
    return TICKETS - this.#calls.length + this.#freeTickets.length;
  }

  callAt(ticket: number): Call {
    return this.#calls[ticket]!;
  }

  heldCalls(): Call[] {
    return this.#calls.filter((call) => call !== undefined).sort((a, b) => a.id - b.id);
  }

  /** The call whose job is on the thread's stack. */
  get currentCall(): Call | undefined {
    return this.#calls[this.flags.current];
  }

  stats(): ThreadStats {
    const [worker] = this.#piscina.threads;
    const { active = 0, idle = 0 } = worker?.performance.eventLoopUtilization() ?? {};
    const site = this.currentCall?.site;
    const current = site && { plugin: site.channel.mailbox.owner.id, job: site.target.name };
    return { id: this.threadId, busy: active, idle, calls: this.held, actors: this.actors, current };
  }

  send(channel: Channel, calls: Call[], cost: number): void {
    const batch: SentBatch = { ticket: this.#takeTicket(), channel, calls, cost };
    const targets: CallTarget[] = [];
    const values = calls.map((call) => call.args!);
    let at = 0;
    batchFields[at++] = batch.ticket;
    batchFields[at++] = calls.length;
    this.flags.offer(batch.ticket, 0);
    for (const call of calls) {
      const { target } = call.site;
      let index = target === targets.at(-1) ? targets.length - 1 : targets.indexOf(target);
      if (index < 0) index = targets.push(target) - 1;
      call.thread = this;
      call.ticket = this.#takeTicket();
      this.#calls[call.ticket] = call;
      this.flags.offer(call.ticket, call.id);
      batchFields[at++] = call.ticket;
      batchFields[at++] = call.id;
      batchFields[at++] = index;
      batchFields[at++] = call.mode | (call.attempts << MODE_BITS);
      channel.sent(call);
    }
    this.held += calls.length;
    if (this.batches.push(batch) === 1) this.progressedAt = realNow();

    values.push(copyOf(targets.map((target) => target.ref)));
    const message = packList(values, at * 8, channel.shapes, allocateBatch);
    if (message !== scratch) scratch.copy(message, 0, 0, at * 8);
    const running =
      message === scratch
        ? this.#piscina.run(scratch.toString('latin1', 0, batchBytes))
        : this.#piscina.run(message.buffer, { transferList: [message.buffer] as never });
    this.flags.countBatchSent();
    running.then((costs: BatchCosts) => {
      costs.forEach((each, index) => each >= 0 && targets[index]!.measured(each));
      this.sweep();
      this.readRing();
      this.#host.hasRoom();
    }, ignore);
  }

  release(call: Call): void {
    this.#calls[call.ticket] = call.thread = undefined;
    this.#freeTickets.push(call.ticket);
    this.held--;
  }

  /** Calls `ended` when a run that has been given up on really ends, if only with the thread. */
  untilForgottenRunEnds(call: Call, ended: () => void): void {
    const id = shortId(call.id);
    this.#forgotten.set(id, [...(this.#forgotten.get(id) ?? []), { module: call.site.target.module, ended }]);
  }

  forgottenRunEnded(id: number): void {
    const attempts = this.#forgotten.get(id) ?? [];
    attempts.pop()?.ended();
    if (attempts.length === 0) this.#forgotten.delete(id);
  }

  /** Forgets the batches that have ended. Shared memory says so even while a tick keeps Piscina's replies waiting. */
  sweep(): void {
    const { batchesEnded } = this.flags;
    if (batchesEnded === this.#batchesEnded) return;
    this.#batchesEnded = batchesEnded;
    this.progressedAt = realNow();
    this.isStalled = false;
    this.batches = this.batches.filter(
      ({ ticket }) => !this.flags.hasStarted(ticket) || !this.#freeTickets.push(ticket),
    );
  }

  /** Pulls the reports that have come, without waiting for the event loop, until `until` at the latest. */
  receive(until = Infinity): void {
    if (!this.readRing(until)) return;
    for (let entry = receiveMessageOnPort(this.#mail); entry !== undefined; entry = receiveMessageOnPort(this.#mail)) {
      this.#take(entry.message as PortMessage);
      if (realNow() > until) return;
    }
  }

  note(note: Note<Copy>): void {
    if (this.isAlive && this.#notes.push(note) === 1) this.#host.wake();
  }

  sendNotes(): void {
    if (this.#notes.length === 0) return;
    const buffer = pack(this.#notes);
    this.#notes = [];
    this.#mail.postMessage(buffer, [buffer]);
  }

  /** A call through Comlink, which by itself would never settle if the thread died. */
  ask<T>(question: (control: Remote<Control>) => Promise<ControlReply<T>>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (!this.isAlive) throw crashError('before it could be asked', undefined);
      this.#asking.add(reject);
      question(this.#control).then((reply) => {
        this.#asking.delete(reject);
        if ('value' in reply) resolve(reply.value);
        else reject(unpackThrown(reply.failure));
      }, reject);
    });
  }

  /** Ends the thread, or takes note that it has ended. Nothing waits for it to go: native code can hold that up. */
  kill(cause: unknown): void {
    if (!this.isAlive) return;
    // Results that were sent before the end still count.
    this.receive();
    if (!this.isAlive) return;
    this.isAlive = false;
    this.#mail.removeAllListeners('message').close();
    this.#controlPort.close();
    afterInspection(this, () => void this.#piscina.destroy().catch(ignore));
    for (const reject of this.#asking) reject(crashError('', cause));
    this.#host.died(this, cause);
    for (const { ended } of [...this.#forgotten.values()].flat()) ended();
  }

  /** As `receive`, for the ring alone, which costs nothing if it is empty. Returns whether it got to the end. */
  readRing(until = Infinity): boolean {
    while (this.isAlive && !this.#reports.isEmpty) {
      this.#host.report(this, this.#reports.take());
      if (until !== Infinity && realNow() > until) return false;
    }
    return true;
  }

  #take(message: PortMessage): void {
    this.readRing();
    if (message === null) return;
    if (message === OVER_MEMORY) return this.kill(memoryError(this.#host.threadMemory!));
    if (message instanceof ArrayBuffer) {
      this.#reports.tookFromPort();
      this.#host.report(this, Buffer.from(message));
    } else if ('database' in message) this.#host.connectDatabase(message);
    else this.#host.strayError(message, unpackThrown(message.stray));
  }

  #takeTicket(): number {
    return this.#freeTickets.pop() ?? this.#calls.push(undefined) - 1;
  }
}

/** `when` completes "A pool thread died …". */
export function crashError(when: string, cause: unknown): WorkerCrashedError {
  const why = cause === undefined ? '.' : `: ${messageOf(cause)}`;
  const exitCode = /^worker exited with code: (\d+)/.exec(messageOf(cause))?.[1];
  const error = new WorkerCrashedError(`${`A pool thread died ${when}`.trim()}${why}`, { cause });
  return exitCode === undefined ? error : Object.assign(error, { exitCode: Number(exitCode) });
}

function unpackThrown(buffer: ArrayBuffer): unknown {
  return revive(unpack(buffer)[0], noClasses);
}
