import { messageOf, WorkerCrashedError } from '../../core/errors.js';
import type { Owner } from '../../core/ownership/owner.js';
import { realNow } from '../../core/process/time.js';
import { MemoryWatch } from '../../wire/thread-memory/watch.js';
import { leastLoaded, planMoves, ThreadLoad, type Weight } from './balance.js';
import { runnerOf, type MatchRunner } from './runner.js';
import { LOOK_MS, MatchThread } from './thread.js';

const LOOKS_TO_BALANCE = 3;
/** After this many looks in one hook, the thread's other matches are moved without waiting for its end. */
const STALLS_TO_LEAVE = 3;
const IMPORT_LIMIT_MS = 30_000;
const MOVE_PAUSE_MS = 2000;
/** A thread that has imported more versions of code than this is ended when it is next empty. */
const MOST_BUNDLES = 16;

export interface MatchThreadOptions {
  readonly matchThreads: number;
  readonly matchTimeout: number | false;
  readonly threadMemory: number | undefined;
  readonly clock: 'real' | 'manual';
}

/** One match thread. */
export interface MatchThreadStats {
  /** From 1. A thread that replaces another takes its id. */
  id: number;
  matches: number;
  /** The share of its time that its matches' ticks have lately taken. Above 1, they cannot keep their rate. */
  load: number;
}

type Weighed = Weight & { readonly runner: MatchRunner };

/** Starts the match threads as they are needed, ends those that are stuck, and spreads the matches over them. */
export class MatchThreads {
  deaths = 0;
  readonly runners = new Set<MatchRunner>();
  readonly #options: MatchThreadOptions;
  readonly #host: Owner;
  /** The last place is for suspects, so that a match which kills a thread again takes no others along. */
  readonly #places: (MatchThread | undefined)[];
  /** From the last look, with the matches that were placed since. */
  #loads: ThreadLoad<Weighed>[] | undefined;
  #memory: MemoryWatch | undefined;
  #looks = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(options: MatchThreadOptions, host: Owner) {
    this.#options = options;
    this.#host = host;
    this.#places = Array.from({ length: options.matchThreads + 1 }, () => undefined);
  }

  readonly choose = (runner: MatchRunner, isSuspect: boolean): MatchThread => {
    const loads = (this.#loads ??= this.#weigh());
    const load = isSuspect ? loads.at(-1)! : leastLoaded(loads.slice(0, -1))!;
    const thread = this.#threadAt(loads.indexOf(load));
    load.add(weightOf(runner));
    this.runners.add(runner);
    this.#timer ??= setInterval(() => this.#look(), LOOK_MS).unref();
    if (this.#options.threadMemory !== undefined) {
      this.#memory ??= new MemoryWatch(() => this.#places.filter((each) => each !== undefined));
    }
    return thread;
  };

  release(runner: MatchRunner): void {
    this.runners.delete(runner);
  }

  stats(): MatchThreadStats[] {
    const stats = this.#places.map((_, index) => ({ id: index + 1, matches: 0, load: 0 }));
    for (const { thread, load } of this.runners) {
      if (thread === undefined) continue;
      stats[thread.id - 1]!.matches++;
      stats[thread.id - 1]!.load += load;
    }
    return stats.filter((_, index) => this.#places[index] !== undefined);
  }

  /** A thread inside a native call may never end, so nobody waits for them. */
  close(): void {
    clearInterval(this.#timer);
    this.#memory?.close();
    for (const thread of this.#places) thread?.close();
    this.#places.fill(undefined);
  }

  #threadAt(index: number): MatchThread {
    try {
      return (this.#places[index] ??= new MatchThread(index + 1, {
        isManual: this.#options.clock === 'manual',
        memory: this.#options.threadMemory,
        onDeath: (thread, cause, culprit) => this.#bury(thread, cause, runnerOf(culprit)),
        onStray: (error) => this.#host.report(error, 'a promise that a match left behind'),
      }));
    } catch (cause) {
      throw new WorkerCrashedError(`A match thread could not be started: ${messageOf(cause)}`, { cause });
    }
  }

  #bury(thread: MatchThread, cause: unknown, culprit: MatchRunner | undefined): void {
    this.deaths++;
    this.#places[thread.id - 1] = undefined;
    this.#loads = undefined;
    const count = [...this.runners].filter((runner) => runner.thread === thread).length;
    const during = culprit === undefined ? '' : ` while running ${culprit.client.title}`;
    const sentence = `A match thread died${during}: ${messageOf(cause)}. Matches on it: ${count}`;
    (culprit?.client.owner ?? this.#host).logger.error({ err: cause }, sentence);
  }

  #weigh(): ThreadLoad<Weighed>[] {
    const loads = this.#places.map(() => new ThreadLoad<Weighed>());
    for (const runner of this.runners) {
      const thread = runner.destination;
      if (thread !== undefined && thread === this.#places[thread.id - 1]) loads[thread.id - 1]!.add(weightOf(runner));
    }
    return loads;
  }

  #look(): void {
    this.#loads = undefined;
    for (const thread of this.#places) if (thread !== undefined) this.#lookAt(thread);
    if (this.#options.clock === 'real' && ++this.#looks % LOOKS_TO_BALANCE === 0) this.#balance();
    if (this.runners.size > 0 || this.#places.some((thread) => thread?.isInUse)) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #lookAt(thread: MatchThread): void {
    const { matchTimeout } = this.#options;
    thread.look();
    if (thread.isEmpty && (thread === this.#places.at(-1) || thread.bundles.size > MOST_BUNDLES)) {
      this.#places[thread.id - 1] = undefined;
      return thread.close();
    }
    if (matchTimeout === false) return;
    const limit = thread.isImporting ? Math.max(IMPORT_LIMIT_MS, matchTimeout) : matchTimeout;
    if (thread.silence >= limit) thread.kill(new Error(`it was stuck for over ${limit} ms, and was ended`));
  }

  #balance(): void {
    const loads = this.#weigh();
    const suspects = loads.pop()!;
    const moves = planMoves(loads);
    for (const match of suspects.matches) {
      const target = match.canMove && leastLoaded(loads.filter((each) => each.suits(match)));
      if (!target) continue;
      target.add(match);
      moves.push([match, loads.indexOf(target)]);
    }
    try {
      for (const [{ runner }, index] of moves) if (runner.canMove) runner.moveTo(this.#threadAt(index));
    } catch (error) {
      this.#host.report(error, 'moving a match');
    }
  }
}

function weightOf(runner: MatchRunner): Weighed {
  const { thread } = runner;
  const isHolding = thread !== undefined && thread.stalls >= STALLS_TO_LEAVE && runnerOf(thread.holder) === runner;
  return {
    runner,
    mspt: Math.max(runner.mspt, isHolding ? thread.silence : 0),
    period: 1000 / runner.setup.tickRate,
    canMove: runner.canMove && !isHolding && realNow() - runner.movedAt > MOVE_PAUSE_MS,
  };
}
