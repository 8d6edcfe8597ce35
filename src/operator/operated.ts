import type { Logger } from 'pino';
import type { DurableRunner } from '../durable/runner.js';
import type { Players } from '../game/players/players.js';
import type { MatchStats, MatchTimings } from '../match/host/stats.js';
import type { PluginFile } from '../plugin/catalog.js';
import type { Profiler } from '../profiler/profiler.js';
import type { Engine } from '../scheduler/engine/engine.js';
import type { TaskIndex } from '../scheduler/tasks/task-list.js';
import type { TickRecord, TickTimes } from '../tick/history.js';
import type { LateTickCause, LateTickStats } from '../tick/late-ticks.js';

/** What the commands use of a server. */
export interface OperatedServer {
  readonly logger: Logger;
  readonly players: Players;
  readonly profiler: Profiler;
  readonly state: string;
  readonly tick: number;
  readonly tickRate: number;
  readonly isFrozen: boolean;
  readonly plugins: readonly { id: string; version?: string | undefined }[];
  readonly pluginFiles: PluginFile[];
  freeze(): void;
  unfreeze(): void;
  step(): Promise<void>;
  setTickRate(rate: number): void;
  reload(id?: string): Promise<string[]>;
  save(): Promise<void>;
  stop(): Promise<void>;
  stats(): {
    skippedTicks: number;
    lateTicks: LateTickStats;
    mailbox: { depth: number };
    pool: { pending: number };
    matches: MatchStats;
    plugins: Record<string, Record<'mspt' | 'tasks' | 'listeners' | 'pendingCalls' | 'errors', number>>;
  };
  timings(): {
    tps: Record<string, number>;
    tickTime: TickTimes;
    work: (Record<'plugin' | 'name', string> & Record<'mspt' | 'worst' | 'time' | 'runs', number>)[];
    matches: MatchTimings[];
    slowestTicks: TickRecord[];
    lateTicks: LateTickCause[];
  };
}

/** What the operator's commands work on. */
export interface Operated {
  readonly server: OperatedServer;
  readonly engine: Engine;
  readonly durable: DurableRunner;
  readonly taskIndex: TaskIndex;
}
