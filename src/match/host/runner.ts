import { LoadError, messageOf, WorkerCrashedError } from '../../core/errors.js';
import type { Owner } from '../../core/ownership/owner.js';
import { realNow } from '../../core/process/time.js';
import { ByteWriter } from '../bytes.js';
import { MatchRequest, type MatchCode, type MatchSetup } from '../protocol.js';
import { InputLog } from './input-log.js';
import type { MatchThread, PlacementListener, TickReport } from './thread.js';

/** How often a match may lose its thread through no fault of its own, with no tick in between. */
const MOST_LOSSES = 20;
/** The recent mean forgets a tick by this factor with each later one. */
const DECAY = 0.9;

/** Whoever a runner runs a match for. */
export interface RunnerClient {
  /** Such as 'match 7 (Duel)'. */
  readonly title: string;
  readonly owner: Owner;
  /** Receives a copy of each tick's part of the log. */
  readonly recording: ByteWriter | undefined;
  /** Each tick's outputs come exactly once, in order. */
  deliver(tick: number, outputs: Buffer): void;
  /** A new copy has taken over, which knows the inputs but none of the requests. */
  rebuilt(countAs?: 'recoveries' | 'moves'): void;
  fail(error: unknown): void;
  warn(sentence: string): void;
}

/** The system may clean the temporary folder that a bundle is in. `locate` then writes it again, under another URL. */
export type MovableCode = MatchCode & { locate(): Promise<string> };

/** Chooses threads. A match that has just killed one is kept apart from the others. */
export type ThreadChoice = (runner: MatchRunner, isSuspect: boolean) => MatchThread;

/** A copy of the match on a thread. */
interface HostPlacement extends PlacementListener {
  readonly runner: MatchRunner;
  readonly thread: MatchThread;
  id: number;
  /** How many chunks of the log it has been sent. */
  chunks: number;
}

export function runnerOf(listener: PlacementListener | undefined): MatchRunner | undefined {
  return (listener as HostPlacement | undefined)?.runner;
}

const input = new ByteWriter();

/** Keeps one match running on some thread, through deaths and moves, by keeping all that it has been given. */
export class MatchRunner {
  readonly log = new InputLog();
  /** The last tick whose outputs were delivered. */
  tick = -1;
  /** Milliseconds on its threads: lately for a tick, the most for a tick, and in all. */
  mspt = 0;
  worst = 0;
  time = 0;
  /** When it last began a move, or was set apart as a suspect. */
  movedAt = -Infinity;
  #code: MovableCode;
  readonly #maxLog: number;
  readonly #choose: ThreadChoice;
  /** The ticks in which it has killed a thread. */
  readonly #fatalTicks = new Set<number>();
  #lastFatalTick = -Infinity;
  #losses = 0;
  #current: HostPlacement | undefined;
  /** The copy that is catching up on another thread, while the current one plays on. */
  #next: HostPlacement | undefined;
  #due = 0;

  constructor(
    readonly client: RunnerClient,
    code: MovableCode,
    readonly setup: MatchSetup,
    maxLog: number,
    choose: ThreadChoice,
  ) {
    this.#code = code;
    this.#maxLog = maxLog;
    this.#choose = choose;
  }

  get thread(): MatchThread | undefined {
    return this.#current?.thread;
  }

  /** The thread that it is moving to, or else its own. */
  get destination(): MatchThread | undefined {
    return (this.#next ?? this.#current)?.thread;
  }

  /** The share of a thread that it takes. */
  get load(): number {
    return (this.mspt * this.setup.tickRate) / 1000;
  }

  get canMove(): boolean {
    return this.log.isWhole && this.#next === undefined && this.tick >= Math.max(0, this.#lastFatalTick);
  }

  /** Under the manual clock: whether it has ticks to run. */
  get isBehind(): boolean {
    return this.#current !== undefined && this.tick < this.#due;
  }

  start(): void {
    this.#play(this.#open(this.#choose(this, false)));
  }

  /** Sends the match an input, which is kept, or a request, which is not. */
  give(kind: number, seat: number, content?: Uint8Array): void {
    if (this.#current === undefined) return;
    input.count(this.#current.id);
    const start = input.length;
    input.byte(kind);
    input.count(seat);
    input.count(content?.length ?? 0);
    if (content !== undefined) input.bytes(content);
    if (kind < MatchRequest.Whole) input.appendTo(this.log.waiting, start);
    this.#current.thread.feed(input);
    input.clear();
  }

  /** Under the manual clock: runs up to `tick`. */
  advance(tick: number): void {
    if (tick <= this.#due) return;
    this.#due = tick;
    this.#current?.thread.post({ type: 'advance', placement: this.#current.id, tick });
  }

  /** The match plays on where it is until its copy on `thread` has caught up. */
  moveTo(thread: MatchThread): void {
    this.movedAt = realNow();
    this.#next = this.#open(thread);
  }

  stop(): void {
    this.#callOffMove();
    this.#current?.thread.dismiss(this.#current.id);
    this.#current = undefined;
    this.log.giveUp();
  }

  #open(thread: MatchThread): HostPlacement {
    const log = this.log.chunks();
    const placement: HostPlacement = {
      runner: this,
      thread,
      id: 0,
      chunks: log.length,
      ticked: (report) => this.#ticked(report),
      ready: () => this.#arrive(placement),
      failed: (error) => (placement === this.#next ? this.#stay(error) : void this.#failed(placement, error)),
      lost: (cause, tick) => this.#lost(placement, cause, tick),
    };
    placement.id = thread.enrol(placement);
    const { path, url } = this.#code;
    thread.bundles.add(url);
    thread.post({ type: 'open', placement: placement.id, code: { path, url }, setup: this.setup, log });
    return placement;
  }

  #play(placement: HostPlacement): void {
    const { thread, id, chunks } = placement;
    this.#current = placement;
    const waiting = new Uint8Array(this.log.waiting.view());
    thread.post({ type: 'play', placement: id, log: this.log.chunks().slice(chunks), waiting });
    if (this.#due > 0) thread.post({ type: 'advance', placement: id, tick: this.#due });
  }

  #ticked({ tick, taken, digest, time, outputs }: TickReport): void {
    if (tick !== this.tick + 1)
      return this.client.fail(new Error(`Tick ${tick} was reported after tick ${this.tick}.`));
    const { log } = this;
    this.tick = tick;
    this.#losses = 0;
    this.time += time;
    this.worst = Math.max(this.worst, time);
    // Tick 0 builds the match, which says nothing of what its ticks will cost.
    if (tick > 0) this.mspt = this.mspt * DECAY + time * (1 - DECAY);
    log.addTick(taken, digest, this.client.recording);
    if (log.isWhole && log.bytes > this.#maxLog) {
      this.#callOffMove();
      log.giveUp();
      this.client.warn(`Its input has passed maxLog, ${this.#maxLog} bytes. It plays on, but can no longer recover`);
    }
    this.client.deliver(tick, outputs);
  }

  async #failed(placement: HostPlacement, error: unknown): Promise<void> {
    const code = this.#code;
    const url = error instanceof LoadError ? await code.locate().catch(() => code.url) : code.url;
    if (placement !== this.#current) return;
    if (url === code.url) return this.client.fail(error);
    this.#code = { ...code, url };
    placement.thread.dismiss(placement.id);
    this.#play(this.#open(placement.thread));
    this.client.rebuilt();
  }

  #arrive(placement: HostPlacement): void {
    if (placement !== this.#next) return;
    this.#next = undefined;
    this.#current!.thread.dismiss(this.#current!.id);
    this.#play(placement);
    this.client.rebuilt('moves');
  }

  /** A match that cannot be replayed is still fine where it is. */
  #stay(error: unknown): void {
    this.#callOffMove();
    this.movedAt = Infinity;
    this.client.warn(`It could not be moved to a faster thread, and would not outlive its own: ${messageOf(error)}`);
  }

  #callOffMove(): void {
    this.#next?.thread.dismiss(this.#next.id);
    this.#next = undefined;
  }

  #lost(placement: HostPlacement, cause: unknown, fatalTick: number | undefined): void {
    if (placement === this.#next) return fatalTick === undefined ? this.#callOffMove() : this.#stay(cause);
    if (placement !== this.#current) return;
    const fault = this.#whyNotRecover(fatalTick);
    if (fault !== undefined) {
      const message = `The thread of ${this.client.title} died ${fault}: ${messageOf(cause)}`;
      return this.client.fail(new WorkerCrashedError(message, { cause }));
    }
    if (fatalTick !== undefined) {
      this.#fatalTicks.add(fatalTick);
      this.movedAt = realNow();
      this.#lastFatalTick = Math.max(this.#lastFatalTick, fatalTick, 0);
    }
    this.#callOffMove();
    try {
      this.#play(this.#open(this.#choose(this, fatalTick !== undefined || this.tick < this.#lastFatalTick)));
    } catch (error) {
      return this.client.fail(error);
    }
    this.client.rebuilt('recoveries');
  }

  #whyNotRecover(fatalTick: number | undefined): string | undefined {
    if (fatalTick !== undefined && this.#fatalTicks.has(fatalTick)) {
      return fatalTick < 0 ? 'twice while its module was imported' : `twice in the match's tick ${fatalTick}`;
    }
    if (!this.log.isWhole) return 'after its input had passed maxLog';
    if (++this.#losses > MOST_LOSSES) return `${this.#losses} times in a row`;
    return undefined;
  }
}
