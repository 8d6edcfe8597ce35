import { AsyncFrame, type Marker } from '../src/core/ownership/await-marks.js';
import { Closures, type ClosureMaker } from './closures/closures.js';
import { nestedJob } from './closures/nested-job.js';
import { markerOf } from './calls/marks.js';
import { moduleAt, type AnyFunction, type HostedModule } from './modules.js';

/** What the loader's rewritten code calls on a worker. Each bundle makes one as it starts. */
export class JobHooks {
  /** Undefined on a thread that is not the pool's. */
  readonly #module: HostedModule | undefined;
  readonly #marker: Marker<unknown, unknown>;

  constructor(bundleUrl: string) {
    this.#module = moduleAt(bundleUrl);
    this.#marker = markerOf(this.#module);
  }

  frame(): AsyncFrame<unknown, unknown> {
    return new AsyncFrame(this.#marker);
  }

  addClosure(id: number, make: ClosureMaker): void {
    (this.#module!.closures ??= new Closures(this.#module!)).add(id, make);
  }

  job(work: AnyFunction, options: object = {}): unknown {
    return nestedJob(work, options, this.#module);
  }
}
