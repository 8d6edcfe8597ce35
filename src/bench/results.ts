import type { Selection } from '../plugin/discovery.js';
import type { ServerOptions } from '../server/options.js';

/** What is put under load. */
export type BenchTarget = { kind: 'built-in'; name: string } | { kind: 'file'; path: string } | FolderTarget;

/** A server folder, and what its simulated players do. */
export interface FolderTarget {
  kind: 'folder';
  /** What its server.conf says. */
  config: { dir: string; options: ServerOptions; plugins: Selection };
  /** What they type. If there are none, the plugins' commands are tried. */
  lines: string[];
  /** Seconds between one player's lines. */
  pace: number;
  operators: boolean;
  /** Whether they are real clients of the web gateway. */
  websocket: boolean;
}

/** What a target says about itself. */
export interface TargetSummary {
  name: string;
  description: string;
  /** What a load counts, such as 'jobs/s'. */
  unit: string;
  start: number;
  /** The contenders that are not Tickwright. */
  alternatives: string[];
}

export interface TrialSettings {
  threads: number;
  tickRate: number;
  /** Milliseconds that each load is measured for. */
  step: number;
  maxLatency: number;
}

/** Who spent main-thread time, in milliseconds a tick. */
export interface Spender {
  plugin: string;
  name: string;
  mspt: number;
}

/** What one load did to one contender. Times are in milliseconds. */
export interface Sample {
  tps: number;
  /** The main thread's busy time from one tick's start to the next. */
  tickTime: { mean: number; max: number };
  longestGap: number;
  /** From when an operation's tick was due until it finished. Missing if none was accepted. */
  latency?: { p50: number; p99: number };
  started: number;
  refused: number;
  failed: number;
  /** Operations that were still going when the step gave up on them. They count with their wait until then. */
  unfinished: number;
  /** The share of each tick's operations by which the unfinished ones grew. */
  backlogGrowth: number;
  firstError?: string;
  /** From 0 to 1: how busy the process of the WebSocket clients was. */
  clientUse?: number;
  /** Known for Tickwright only. */
  server?: {
    spenders: Spender[];
    mailbox: { depth: number; wait: number };
    /** From 0 to 1: the mean of the threads, and the busiest. */
    threadUse: { mean: number; max: number };
    /** Calls that met a full queue, whether or not an operation came to know. */
    refusedCalls: number;
    /** Error lines in the log, and the first of them. */
    loggedErrors: number;
    firstLoggedError?: string;
  };
}

export type CauseKind =
  'tick' | 'mailbox' | 'threads' | 'clients' | 'backlog' | 'refusals' | 'latency' | 'errors' | 'crash' | 'stuck';

export interface Cause {
  kind: CauseKind;
  /** A few words, for a table. */
  summary: string;
  /** The figures behind it, in sentences. */
  detail: string;
}

export interface LoadStep {
  load: number;
  /** Missing if the process crashed or stuck. */
  sample?: Sample;
  /** Missing if the load was held. */
  cause?: Cause;
}

export interface Ramp {
  contender: string;
  /** The highest load that held, below any that broke. */
  holds?: number;
  /** The lowest load that broke. */
  breaks?: { load: number; cause: Cause };
  /** The ticks a second at twice the load that held. */
  overloadedTps?: number;
  /** Lowest load first. */
  steps: LoadStep[];
  /** One for each of its scenario's `equalLoads`. */
  atEqualLoads?: LoadStep[];
}

export interface ScenarioResult extends Pick<TargetSummary, 'name' | 'description' | 'unit'> {
  ramps: Ramp[];
  /** The loads that every contender was put under. Missing if the run ended before that. */
  equalLoads?: number[];
}

/** One contender in one scenario, then and now. */
export interface LimitChange {
  scenario: string;
  unit: string;
  contender: string;
  /** The loads that held, or 0 if none did. */
  before: number;
  after: number;
  /** Nothing broke this time, so it may hold more than `after`. */
  isCapped: boolean;
  isPastMargin: boolean;
  /** Then and now, at the highest load that held both times. */
  atEqualLoad?: { load: number; tickTime: [number, number]; latency?: [number, number] };
}

/** A run against an earlier one. */
export interface Comparison {
  /** The earlier run's. */
  date: string;
  /** In percent. */
  margin: number;
  changes: LimitChange[];
  /** What could not be compared, and how the runs differed. */
  notes: string[];
}

/** The JSON that the command writes. */
export interface BenchReport {
  version: 1;
  date: string;
  /** False if the run was interrupted. */
  complete: boolean;
  machine: { cpu: string; cores: number; platform: string; node: string };
  settings: TrialSettings & { refine: number };
  scenarios: ScenarioResult[];
  against?: Comparison;
}
