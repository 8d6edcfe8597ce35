import type { Sample } from '../results.js';
import type { Operation } from '../scenario.js';

/** Turns a load into operations. */
export interface Workload {
  /** Called once a tick. Passes each of the tick's operations to `start`. */
  offer(load: number, start: (operation: Operation) => void): void;
  /** For a load that takes time to build up. */
  hasReached?(load: number): boolean;
  /** Waiting work that no operation stands for. */
  backlog?(): number;
  /** Milliseconds that the process of its real clients has been busy. */
  clientTime?(): number | undefined;
}

/** A tick loop with work to put on it. */
export interface Rig {
  readonly workload: Workload;
  /** From now on, `onTick` runs in every tick. */
  start(onTick: () => void): void;
  /** Begins to watch a server. The function that it returns tells what has happened since. */
  watch?(): (ticks: number) => Sample['server'];
  stop(): Promise<void> | void;
}

/** Starts `load` operations a second: the same share in every tick, however late the tick is. */
export function steadyRate(operation: Operation, tickRate: number): Workload {
  let owed = 0;
  return {
    offer(load, start) {
      for (owed += load / tickRate; owed >= 1; owed--) start(operation);
    },
  };
}
