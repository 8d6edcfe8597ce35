import { milliseconds, whole } from '../../core/text/figures.js';
import { printable } from '../../core/text/printable.js';
import type { ScenarioResult, LoadStep } from '../results.js';

/** A line on standard error for every step. */
export class BenchProgress {
  readonly #ramps: number;
  #begun = 0;
  #unit = '';

  constructor(ramps: number) {
    this.#ramps = ramps;
  }

  beginRamp({ name, unit }: ScenarioResult, contender: string): void {
    this.#unit = unit;
    write(`[${++this.#begun}/${this.#ramps}] ${name}: ${contender}`);
  }

  beginComparison({ name }: ScenarioResult, contender: string): void {
    write(`${name}: ${contender}, at the loads of the others`);
  }

  step({ load, sample, cause }: LoadStep): void {
    const figures = sample && [
      `${sample.tps.toFixed(1).padStart(5)} TPS`,
      `gap ${milliseconds(sample.longestGap).padStart(8)}`,
      `tick ${milliseconds(sample.tickTime.mean).padStart(7)}`,
      `p99 ${(sample.latency ? milliseconds(sample.latency.p99) : '-').padStart(8)}`,
    ];
    write([`${whole(load).padStart(10)} ${this.#unit}`, ...(figures ?? []), cause?.summary ?? 'holds'].join('  '));
  }
}

function write(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}
