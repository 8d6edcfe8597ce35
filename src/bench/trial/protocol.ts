import type { BenchTarget, TrialSettings } from '../results.js';

export type TrialRequest =
  | { type: 'describe'; target: BenchTarget; settings: TrialSettings }
  | { type: 'prepare'; target: BenchTarget; contender: string; settings: TrialSettings }
  | { type: 'measure'; load: number };

export type TrialReply = { value: unknown } | { failure: string };

/** How long a workload may take to reach its load, before it is measured as it is. */
export const LONGEST_BUILD_UP_MS = 10_000;

/** The milliseconds after which a step's silence means that the main thread is stuck. */
export function answerTime({ step, maxLatency, tickRate }: TrialSettings): number {
  return LONGEST_BUILD_UP_MS + 5000 + 3 * (step + maxLatency) + 20_000 / tickRate;
}

/** What a trial asks of the process that holds its WebSocket clients. */
export type ClientAction = { name: string } & ({ type: 'join' | 'leave' } | { type: 'input'; line: string });
export type ClientOrder = ClientAction & { id: number };

export interface ClientNews {
  ends: { id: number; failure: string | undefined }[];
  /** Milliseconds that the process has been busy. */
  busy: number;
}

/** A client sends a packet of this type behind each line, and the line has ended when that comes back. */
export const RECEIPT = 'bench:receipt';
