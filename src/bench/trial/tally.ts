import { createHistogram } from 'node:perf_hooks';
import { isThenable } from '../../core/checks.js';
import { realNow } from '../../core/process/time.js';
import type { Sample } from '../results.js';
import type { Operation } from '../scenario.js';
import { withPlace } from './user-error.js';

let nextIndex = 0;

/** Starts operations, and counts how and when they end. */
export class OperationTally {
  started = 0;
  #refused = 0;
  #failed = 0;
  #firstError: string | undefined;
  readonly #microseconds = createHistogram();
  readonly #cohorts: { due: number; open: number }[] = [];

  get open(): number {
    return this.#cohorts.reduce((sum, { open }) => sum + open, 0);
  }

  /** A starter for one tick's operations. They are timed from `due`, so a late tick cannot hide its lateness. */
  cohort(due: number): (operation: Operation) => void {
    const cohort = { due, open: 0 };
    this.#cohorts.push(cohort);
    const succeed = (): void => {
      cohort.open--;
      this.#record(due);
    };
    const fail = (error: unknown): void => {
      cohort.open--;
      if ((error as { code?: unknown } | undefined)?.code === 'QUEUE_FULL') this.#refused++;
      else if (this.#failed++ === 0) this.#firstError = withPlace(error);
    };
    return (operation) => {
      this.started++;
      cohort.open++;
      try {
        const result = operation(nextIndex++);
        if (isThenable(result)) result.then(succeed, fail);
        else succeed();
      } catch (error) {
        fail(error);
      }
    };
  }

  close(): Pick<Sample, 'latency' | 'started' | 'refused' | 'failed' | 'unfinished' | 'firstError'> {
    for (const { due, open } of this.#cohorts) for (let count = 0; count < open; count++) this.#record(due);
    const at = (percentile: number): number => this.#microseconds.percentile(percentile) / 1000;
    return {
      latency: this.#microseconds.count === 0 ? undefined : { p50: at(50), p99: at(99) },
      started: this.started,
      refused: this.#refused,
      failed: this.#failed,
      unfinished: this.open,
      firstError: this.#firstError,
    };
  }

  #record(due: number): void {
    this.#microseconds.record(Math.max(1, Math.round((realNow() - due) * 1000)));
  }
}
