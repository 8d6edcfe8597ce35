import type { Server, ServerStats, ThreadStats } from '../../index.js';

const KEPT_POINTS = 300;
/** The server's TPS looks 5 to 6 s back. */
const TPS_WINDOW_MS = 6000;
const LAGGING = 0.95;
const OVERLOADED = 0.5;

export type HealthStatus = 'ok' | 'lagging' | 'overloaded' | 'frozen' | 'starting' | 'stopping';

/** One second on the charts. Tick times are null if no tick ran. */
export interface Point {
  /** As `Date.now()`. */
  at: number;
  tps: number;
  meanTick: number | null;
  worstTick: number | null;
  /** The longest that a timer waited for the main thread. */
  loopDelay: number;
  mail: number;
  calls: number;
}

/** Keeps what the server does not: the last minutes second by second, and how busy each thread has just been. */
export class Monitor {
  /** Oldest first. */
  readonly points: Point[] = [];
  /** From 0 to 1, by thread id. */
  threadUse = new Map<number, number>();
  readonly #server: Server;
  #tick: number;
  #threads: ThreadStats[] = [];
  #pace: number;
  #paceChangedAt = -Infinity;

  constructor(server: Server) {
    this.#server = server;
    this.#tick = server.tick;
    this.#pace = server.tickRate;
  }

  /** Adds a point, and gives the durations of the ticks since the last. */
  sample(stats: ServerStats, loopDelay: number): number[] {
    const server = this.#server;
    const durations = server.tickDurations(server.tick - this.#tick);
    this.#tick = server.tick;
    const hasTicked = durations.length > 0;
    const point: Point = {
      at: Date.now(),
      tps: stats.tps,
      meanTick: hasTicked ? durations.reduce((sum, duration) => sum + duration) / durations.length : null,
      worstTick: hasTicked ? Math.max(...durations) : null,
      loopDelay,
      mail: stats.mailbox.depth,
      calls: stats.pool.pending,
    };
    if (this.points.push(point) > KEPT_POINTS) this.points.shift();

    const before = new Map(this.#threads.map((thread) => [thread.id, thread]));
    this.#threads = server.threads();
    this.threadUse = new Map(this.#threads.map((thread) => [thread.id, useOf(thread, before.get(thread.id))]));
    this.#notePace();
    return durations;
  }

  /** By the tick rate alone. */
  status({ tps, mspt }: ServerStats): HealthStatus {
    const { state, isFrozen, tick, tickRate } = this.#server;
    this.#notePace();
    if (state !== 'running') return state === 'created' ? 'starting' : 'stopping';
    if (isFrozen) return 'frozen';
    if (tick === 0) return 'starting';
    // After a freeze or a change of rate the TPS is out of date for a while, and the tick time has to stand in.
    const rate = performance.now() - this.#paceChangedAt < TPS_WINDOW_MS ? 1000 / mspt : tps;
    if (rate < tickRate * OVERLOADED) return 'overloaded';
    return rate < tickRate * LAGGING ? 'lagging' : 'ok';
  }

  #notePace(): void {
    const pace = this.#server.isFrozen ? 0 : this.#server.tickRate;
    if (pace !== this.#pace) this.#paceChangedAt = performance.now();
    this.#pace = pace;
  }
}

function useOf({ busy, idle }: ThreadStats, before = { busy: 0, idle: 0 }): number {
  const share = (busy - before.busy) / (busy + idle - before.busy - before.idle);
  return Math.min(1, Math.max(0, share || 0));
}
