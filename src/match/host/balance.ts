/** A thread that is busy for more than this share of the time is slow for all its matches. */
const FULL = 0.8;
/** What a match counts for before it has been measured, so that a burst of new ones is spread out. */
const LEAST_LOAD = 0.001;

/** What balancing needs to know of a match. */
export interface Weight {
  /** Milliseconds that a tick takes, and that lie between ticks. */
  readonly mspt: number;
  readonly period: number;
  readonly canMove: boolean;
}

/** The matches of one thread, summed up. */
export class ThreadLoad<Match extends Weight = Weight> {
  readonly matches: Match[] = [];
  load = 0;
  heaviest: Match | undefined;
  shortestPeriod = Infinity;

  add(match: Match): void {
    this.matches.push(match);
    this.load += loadOf(match);
    this.shortestPeriod = Math.min(this.shortestPeriod, match.period);
    if (match.mspt >= (this.heaviest?.mspt ?? 0)) this.heaviest = match;
  }

  /** Whether a match here is late, because of the others' sum or of one long tick among them. */
  delays({ period }: Weight): boolean {
    return this.load > FULL || (this.heaviest?.mspt ?? 0) > period / 2;
  }

  /** Whether the match would be on time here, and would delay none that is here. */
  suits(match: Weight): boolean {
    return !this.delays(match) && this.load + loadOf(match) < FULL && match.mspt < this.shortestPeriod / 2;
  }
}

function loadOf({ mspt, period }: Weight): number {
  return Math.max(LEAST_LOAD, mspt / period);
}

export function leastLoaded<Load extends ThreadLoad>(threads: readonly Load[]): Load | undefined {
  return threads.reduce<Load | undefined>((best, each) => (best && best.load <= each.load ? best : each), undefined);
}

/**
 * Says which matches to move to which thread. The heaviest match of a thread always stays, because a move replays all
 * its ticks. `threads` is changed.
 */
export function planMoves<Match extends Weight>(threads: readonly ThreadLoad<Match>[]): [Match, thread: number][] {
  const moves: [Match, number][] = [];
  for (const source of threads) {
    for (const match of source.matches) {
      if (match === source.heaviest || !match.canMove || !source.delays(match)) continue;
      const target = leastLoaded(threads.filter((each) => each !== source && each.suits(match)));
      if (target === undefined) continue;
      source.load -= loadOf(match);
      target.add(match);
      moves.push([match, threads.indexOf(target)]);
    }
  }
  return moves;
}
