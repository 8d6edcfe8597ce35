import type { MessagePort } from 'node:worker_threads';
import { Queue } from '../../core/queue.js';
import { realNow } from '../../core/process/time.js';
import { TickLoop } from '../../tick/loop.js';
import { OVER_MEMORY } from '../../wire/protocol.js';
import { limitMemory } from '../../wire/thread-memory/limit.js';
import { ByteReader, ByteWriter } from '../bytes.js';
import { FeedReader } from '../feed.js';
import {
  packError,
  MatchRequest,
  StatusCell,
  type FromThread,
  type MatchThreadData,
  type ToThread,
} from '../protocol.js';
import { loadClass } from './code.js';
import { Simulation, type Witness } from './simulation.js';

/** The longest that a finished tick waits for others to share its report, and that a replay keeps ticks waiting. */
const SLICE_MS = 2;
const MOST_CATCH_UP = 5;
/** A report up to this size is copied sooner than it is transferred. */
const LARGEST_COPY = 64 * 1024;
const PULSE_MS = 100;
const NO_INPUT = new Uint8Array(0);

/** One copy of a match on this thread. */
class ThreadPlacement {
  simulation: Simulation | undefined;
  /** What is still to be replayed. */
  readonly log = new Queue<ByteReader>();
  readonly inputs = new ByteWriter();
  /** Seats that need the whole state. */
  wholes: number[] = [];
  /** The main thread has said to play, so the log is complete. */
  isWanted = false;
  isHeld = false;
  /** Under the manual clock, the tick to run up to. */
  lastDue = 0;

  constructor(
    readonly id: number,
    readonly tickRate: number,
  ) {}
}

/** The matches of one rate, which tick together so that the thread wakes once for all of them. */
interface Beat {
  readonly loop: TickLoop;
  readonly placements: Set<ThreadPlacement>;
}

/** Runs the matches of one thread. */
export class Stage {
  readonly #port: MessagePort;
  readonly #status: Int32Array;
  readonly #isManual: boolean;
  readonly #feed: FeedReader;
  readonly #isOverMemory: (() => boolean) | undefined;
  readonly #placements = new Map<number, ThreadPlacement>();
  readonly #beats = new Map<number, Beat>();
  /** Those with work that no beat drives: a replay, a first tick, or ticks of the manual clock. */
  readonly #behind = new Set<ThreadPlacement>();
  readonly #report = new ByteWriter();
  readonly #outputs = new ByteWriter();
  #reportSince = 0;
  #isCatchingUp = false;
  #pulse: NodeJS.Timeout | undefined;

  constructor(port: MessagePort, { feed, status, isManual, memory }: MatchThreadData) {
    this.#port = port;
    this.#status = status;
    this.#isManual = isManual;
    this.#feed = new FeedReader(feed, port, (message) => this.#receive(message));
    this.#isOverMemory = memory === undefined ? undefined : limitMemory(memory, () => port.postMessage(OVER_MEMORY));
  }

  post(message: FromThread): void {
    this.#flush();
    this.#port.postMessage(message);
  }

  #receive(message: ToThread): void {
    if (message.type === 'feed') return this.#sort(new ByteReader(message.bytes));
    if (message.type === 'open') return void this.#open(message);
    const placement = this.#placements.get(message.placement);
    if (placement === undefined) return;
    if (message.type === 'close') return this.#close(placement);
    if (message.type === 'advance') placement.lastDue = message.tick;
    else {
      for (const chunk of message.log) placement.log.push(new ByteReader(chunk));
      placement.inputs.bytes(message.waiting);
      placement.isWanted = true;
    }
    this.#catchUpSoon(placement);
  }

  #sort(feed: ByteReader): void {
    while (!feed.isDone) {
      const placement = this.#placements.get(feed.count());
      const start = feed.at;
      const kind = feed.byte();
      const seat = feed.count();
      feed.skip(feed.count());
      if (placement === undefined) continue;
      if (kind < MatchRequest.Whole) placement.inputs.bytes(feed.buffer, start, feed.at);
      else if (kind === MatchRequest.Whole) placement.wholes.push(seat);
      else placement.isHeld = kind === MatchRequest.Hold;
    }
  }

  async #open({ placement: id, code, setup, log }: ToThread & { type: 'open' }): Promise<void> {
    const placement = new ThreadPlacement(id, setup.tickRate);
    const witness = this.#witnessFor(id);
    for (const chunk of log) placement.log.push(new ByteReader(chunk));
    this.#placements.set(id, placement);
    this.#pulse ??= setInterval(() => this.#status[StatusCell.Pulse]!++, PULSE_MS);
    this.#suspect(id, -1);
    try {
      placement.simulation = new Simulation(await loadClass(code, setup.name), setup, witness);
      this.#catchUpSoon(placement);
    } catch (error) {
      this.#fail(placement, error);
    } finally {
      this.#clear(id);
    }
  }

  #witnessFor(id: number): Witness {
    const status = this.#status;
    return {
      enter: (tick) => {
        status[StatusCell.Pulse]!++;
        status[StatusCell.HolderTick] = tick;
        status[StatusCell.Holder] = id;
      },
      leave: () => {
        // It waits for its end with the match still shown as the holder, which is how that one gets the blame.
        if (this.#isOverMemory?.()) Atomics.wait(status, StatusCell.Holder, id);
        status[StatusCell.Holder] = 0;
      },
      linger: (tick) => {
        this.#suspect(id, tick);
        // In a microtask, because for now a timer would count as the match's own.
        queueMicrotask(() => setImmediate(() => this.#clear(id)));
      },
    };
  }

  #suspect(id: number, tick: number): void {
    this.#status[StatusCell.SuspectTick] = tick;
    this.#status[StatusCell.Suspect] = id;
  }

  #clear(id: number): void {
    if (this.#status[StatusCell.Suspect] === id) this.#status[StatusCell.Suspect] = 0;
  }

  #catchUpSoon(placement: ThreadPlacement): void {
    if (placement.simulation === undefined || !this.#placements.has(placement.id)) return;
    this.#behind.add(placement);
    if (!this.#isCatchingUp) setImmediate(this.#catchUp);
    this.#isCatchingUp = true;
  }

  readonly #catchUp = (): void => {
    const until = realNow() + SLICE_MS;
    this.#feed.poll();
    for (const placement of this.#behind) {
      while (realNow() < until && this.#workOn(placement));
      if (realNow() >= until) break;
    }
    this.#flush();
    this.#isCatchingUp = this.#behind.size > 0;
    if (this.#isCatchingUp) setImmediate(this.#catchUp);
  };

  /** Does one tick's worth for a placement that is behind. Returns whether it still is. */
  #workOn(placement: ThreadPlacement): boolean {
    const simulation = placement.simulation!;
    const chunk = placement.log.peek();
    if (chunk !== undefined) {
      try {
        simulation.replay(chunk);
        if (chunk.isDone) placement.log.shift();
      } catch (error) {
        this.#fail(placement, error);
      }
    } else if (placement.isWanted && simulation.nextTick <= placement.lastDue) this.#step(placement);
    else {
      this.#behind.delete(placement);
      if (!placement.isWanted) this.post({ type: 'ready', placement: placement.id });
      else if (!this.#isManual) this.#beatOf(placement.tickRate).placements.add(placement);
    }
    return this.#behind.has(placement);
  }

  #beatOf(tickRate: number): Beat {
    const existing = this.#beats.get(tickRate);
    if (existing !== undefined) return existing;
    const placements = new Set<ThreadPlacement>();
    const tick = (_deadline: number, _skipped: number, done: () => void): void => {
      this.#feed.poll();
      for (const placement of placements) if (!placement.isHeld) this.#step(placement);
      this.#flush();
      // A tick shows as well as the timer that the thread is alive, and spares it a waking.
      this.#status[StatusCell.Pulse]!++;
      this.#pulse?.refresh();
      done();
    };
    const loop = new TickLoop({ tick, resting: () => {} }, { overload: 'catchUp', maxCatchUp: MOST_CATCH_UP });
    this.#beats.set(tickRate, { loop, placements });
    // Its first tick comes at once, and must find the match that it is made for.
    setImmediate(() => placements.size > 0 && loop.start(1000 / tickRate));
    return { loop, placements };
  }

  #step(placement: ThreadPlacement): void {
    const { id, inputs, wholes } = placement;
    const simulation = placement.simulation!;
    const report = this.#report;
    const outputs = this.#outputs;
    const tick = simulation.nextTick;
    const taken = tick === 0 ? NO_INPUT : inputs.view();
    const start = realNow();
    while (wholes.length > 0) simulation.askForWhole(wholes.pop()!);
    let digest;
    try {
      digest = simulation.step(taken, outputs);
    } catch (error) {
      outputs.clear();
      return this.#fail(placement, error);
    }
    const end = realNow();
    if (report.length === 0) this.#reportSince = start;
    report.count(id);
    report.count(tick);
    report.count(taken.length);
    report.word(digest);
    report.count(Math.round((end - start) * 1000));
    report.count(outputs.length);
    outputs.moveTo(report);
    if (tick > 0) inputs.clear();
    if (simulation.outcome !== undefined) this.#close(placement);
    if (end - this.#reportSince >= SLICE_MS) this.#flush();
  }

  #flush(): void {
    if (this.#report.length === 0) return;
    const bytes = this.#report.take();
    this.#port.postMessage(bytes, bytes.length > LARGEST_COPY ? [bytes.buffer] : undefined);
  }

  #fail(placement: ThreadPlacement, error: unknown): void {
    this.#close(placement);
    this.post({ type: 'failed', placement: placement.id, error: packError(error) });
  }

  #close(placement: ThreadPlacement): void {
    const beat = this.#beats.get(placement.tickRate);
    placement.simulation?.close();
    this.#placements.delete(placement.id);
    this.#behind.delete(placement);
    if (beat?.placements.delete(placement) && beat.placements.size === 0) {
      beat.loop.stop();
      this.#beats.delete(placement.tickRate);
    }
    if (this.#placements.size > 0) return;
    clearInterval(this.#pulse);
    this.#pulse = undefined;
  }
}
