import { realNow } from '../../core/process/time.js';
import type { Courier, Engine } from '../../scheduler/engine/engine.js';
import { BRIEF_MS, BriefWait } from '../../wire/shared-memory/brief-wait.js';
import { BATCH_CALLS } from '../../wire/protocol.js';
import type { Call } from '../calls/call.js';
import type { Channel } from '../calls/channel.js';
import type { Supervisor } from './supervisor.js';
import type { PoolThread } from './thread.js';

// A batch: the cost of a message is shared by many calls, yet it is small enough to pack or run without a stall.
const BATCH_BYTES = 256 * 1024;
const BATCH_MS = 5;
const SPLIT_CALLS = 64;
// What one plugin may have waiting on one thread: enough to keep it busy while the main thread is in a handler.
const WINDOW_MS = 25;
const WINDOW_BATCHES = 32;
/** The longest that sending or receiving holds the main thread in one go. */
const STINT_MS = 1;
/** Inside a tick. More often makes for smaller batches, and less often leaves the threads idle. */
const EXCHANGE_EVERY_MS = 5;
const RECEIVE_AT_TICK_START_MS = 5;
// A thread that has finished no batch for this long loses its waiting calls: to an idle thread, or else to any.
const STALL_BESIDE_IDLE_MS = 5;
const STALL_MS = 100;

/** Cuts each plugin's queue into batches, sized by what its jobs were measured to cost, and feeds the threads. */
export class Dispatcher implements Courier {
  readonly #supervisor: Supervisor;
  readonly #engine: Engine;
  readonly #waiting = new Set<Channel>();
  readonly #wait = new BriefWait();
  #wantsPump = false;
  #pumpQueued = false;
  #lastExchange = 0;
  #stallTimer: NodeJS.Timeout | undefined;

  constructor(supervisor: Supervisor, engine: Engine) {
    this.#supervisor = supervisor;
    this.#engine = engine;
  }

  /** Calls made in one turn of the event loop leave together, and those made inside a tick leave between its slices. */
  wake(channel?: Channel): void {
    if (channel !== undefined) this.#waiting.add(channel);
    this.#wantsPump = true;
    if (!this.#engine.scope.inTick) this.#queuePump();
  }

  wakeIfWaiting(): void {
    if (this.#waiting.size > 0) this.wake();
  }

  exchange(tickStarting: boolean, now: number): void {
    const { threads } = this.#supervisor;
    if (tickStarting || now - this.#lastExchange >= EXCHANGE_EVERY_MS) {
      const until = now + (tickStarting ? RECEIVE_AT_TICK_START_MS : STINT_MS);
      for (const thread of threads) thread.receive(until);
      this.#pump();
      this.#lastExchange = realNow();
      return;
    }
    if (this.#wantsPump && threads.some((thread) => thread.flags.isIdle)) this.#pump();
    for (const thread of threads) thread.readRing(now + STINT_MS);
  }

  flush(): void {
    if (this.#wantsPump) this.#pump();
    if (this.#wantsPump) this.#queuePump();
    else if (this.#engine.postOffice.isPrompt && this.#answering() !== undefined && this.#wait.isWorthIt()) {
      setImmediate(this.#awaitAnswer);
    }
  }

  /** A thread that has so little to do that it is about to answer. */
  #answering(): PoolThread | undefined {
    return this.#supervisor.threads.find((thread) => thread.batches.length > 0 && thread.load < BRIEF_MS);
  }

  readonly #awaitAnswer = (): void => {
    const thread = this.#answering();
    if (thread === undefined || this.#engine.isBusy) return;
    this.#wait.until(() => thread.hasReports || thread.flags.isIdle);
    thread.readRing();
  };

  #queuePump(): void {
    if (this.#pumpQueued) return;
    this.#pumpQueued = true;
    setImmediate(() => {
      this.#pumpQueued = false;
      this.flush();
    });
  }

  #pump(): void {
    this.#wantsPump = false;
    const { threads } = this.#supervisor;
    for (const thread of threads) thread.sweep();
    if (this.#waiting.size > 0) this.#sendWaiting();
    for (const thread of threads) thread.sendNotes();
    const { jobThreads } = this.#supervisor;
    if (
      jobThreads.length > 1 &&
      this.#stallTimer === undefined &&
      jobThreads.some((thread) => thread.batches.length > 0)
    ) {
      this.#stallTimer = setTimeout(() => this.#relieveStalled(), STALL_BESIDE_IDLE_MS);
    }
  }

  #sendWaiting(): void {
    const until = realNow() + STINT_MS;
    // Each thread gets a share of a burst, for jobs whose real cost comes after an `await`, where none is measured.
    const threadCount = Math.max(1, this.#supervisor.jobThreads.length);
    const turns = [...this.#waiting].map((channel) => ({
      channel,
      share: Math.ceil(channel.ready.size / threadCount),
    }));
    for (const turn of turns) {
      const { channel, share } = turn;
      const hasSent = this.#engine.scope.run(channel.sendingMeter, () => this.#sendBatch(channel, share));
      if (channel.ready.size === 0) this.#waiting.delete(channel);
      else if (hasSent) {
        // To the back of this round, and of the next.
        turns.push(turn);
        this.#waiting.delete(channel);
        this.#waiting.add(channel);
      }
      if (hasSent && realNow() > until) return this.wake();
    }
  }

  /** Returns whether the queue moved. */
  #sendBatch(channel: Channel, share: number): boolean {
    const { ready } = channel;
    const first = ready.peek();
    if (first === undefined || !channel.maySend) return false;
    const { module, actor } = first.site.target;
    if (actor === undefined) module.openOnAllThreads();
    const thread = actor === undefined ? this.#threadFor(first) : actor.thread;
    if (thread === undefined) return this.#holdBack(channel, first);

    // An idle thread gets half at first, so that it has the rest to work on while the first results are delivered.
    const portion =
      thread.flags.isIdle && share >= SPLIT_CALLS && first.site.target.cost < BRIEF_MS ? Math.ceil(share / 2) : share;
    const most = Math.min(portion, BATCH_CALLS, channel.room, thread.spareTickets - 1);
    const calls: Call[] = [];
    let [cost, bytes] = [0, 0];
    let last = first.site;
    for (let call: Call | undefined = first; call !== undefined && calls.length < most; call = ready.peek()) {
      const { site } = call;
      if (calls.length > 0 && (cost + site.target.cost > BATCH_MS || bytes + call.args!.bytes > BATCH_BYTES)) break;
      // A call that may get its thread killed starts a batch, so that the results before it have been sent.
      if (site !== last && (!canRunOn(call, thread) || (site.isAbortable && !last.isAbortable))) break;
      calls.push(ready.shift()!);
      cost += site.target.cost;
      bytes += call.args!.bytes;
      last = site;
    }
    if (calls.length > 0) thread.send(channel, calls, cost);
    return calls.length > 0;
  }

  /** The least loaded thread that has the call's module and room for its plugin. */
  #threadFor(call: Call): PoolThread | undefined {
    let best: PoolThread | undefined;
    for (const thread of this.#supervisor.jobThreads) {
      if (thread.isStalled || !canRunOn(call, thread) || !hasRoom(thread, call.site.channel)) continue;
      if (best === undefined || (thread.load - best.load || thread.held - best.held) < 0) best = thread;
    }
    return best;
  }

  /** A queue keeps its order behind a call that waits for a thread, but not behind a `setup()` that is awaiting. */
  #holdBack(channel: Channel, first: Call): boolean {
    const { module } = first.site.target;
    if (this.#supervisor.isExhausted) {
      const error = this.#supervisor.exhaustedError();
      for (const call of channel.ready.list()) if (call.site.target.actor === undefined) channel.fail(call, error);
    } else if (module.isSettingUp) {
      while (channel.ready.peek()?.site.target.module === module) channel.park(channel.ready.shift()!, module.parked);
    }
    return channel.ready.peek() !== first;
  }

  #relieveStalled(): void {
    this.#stallTimer = undefined;
    const threads = this.#supervisor.jobThreads;
    for (const thread of threads) thread.sweep();
    const patience = threads.some((thread) => thread.batches.length === 0) ? STALL_BESIDE_IDLE_MS : STALL_MS;
    for (const thread of threads) {
      if (thread.isStalled || thread.batches.length === 0 || realNow() - thread.progressedAt < patience) continue;
      thread.isStalled = true;
      for (const { channel, calls } of thread.batches.toReversed()) {
        const movable = calls.filter((call) => call.thread === thread);
        channel.restore(movable.filter((call) => channel.takeBack(call)));
      }
    }
    this.#pump();
  }
}

function canRunOn(call: Call, thread: PoolThread): boolean {
  const { module, actor } = call.site.target;
  return actor === undefined ? module.isReadyOn(thread) : actor.thread === thread;
}

/** Two batches always fit, so that the thread finds the next waiting when it finishes one. */
function hasRoom(thread: PoolThread, channel: Channel): boolean {
  let [count, cost] = [0, 0];
  for (const batch of thread.batches) {
    if (batch.channel !== channel) continue;
    count++;
    cost += batch.cost;
  }
  return count < 2 || (cost < WINDOW_MS && count < WINDOW_BATCHES);
}
