import { AsyncFrame, type Marker } from '../../core/ownership/await-marks.js';
import { LoopGuard, type Guarded } from './loop-guard.js';

/** The members of a copied variable that a job uses. Null stands for all of the value. */
export type Members = { readonly [key: string]: Members } | null;

/** What the loader knows of one `job()` in the source. */
export interface JobSite {
  /** Finds its function on a worker. It changes with the function's code, and is the same on every machine. */
  readonly id: number;
  /** The path of the job module that holds its file's functions. */
  readonly module: string;
  /** That of its variable, or else its file and line. */
  readonly name: string;
  /** The parameters that a call must fill. */
  readonly required: readonly string[];
  /** The variables that are copied at each call. */
  readonly copied: readonly { name: string; members: Members }[];
}

/** What a loaded plugin does for its code. */
export interface CodeHost extends Guarded, Marker<unknown, unknown> {}

/** What `job()` is given in place of a function that the loader has moved to the workers. */
export class MovedFunction {
  constructor(
    readonly code: PluginCode,
    readonly site: JobSite,
    /** Gives a new `Enclosure` (wire/closure.ts), with the present values of the copied variables. */
    readonly read: () => unknown[],
  ) {}
}

const NOBODY: Marker<unknown, unknown> = { current() {}, enter() {}, leave() {} };

/** One run of a plugin's bundle. The rewritten code calls it, from before there is a plugin to own that code. */
export class PluginCode {
  readonly loops = new LoopGuard();
  host: CodeHost | undefined;
  readonly #waiting: (() => void)[] = [];

  attach(host: CodeHost): void {
    this.host = this.loops.guarded = host;
    for (const callback of this.#waiting.splice(0)) callback();
  }

  whenAttached(callback: () => void): void {
    if (this.host === undefined) this.#waiting.push(callback);
    else callback();
  }

  frame(): AsyncFrame<unknown, unknown> {
    return new AsyncFrame(this.host ?? NOBODY);
  }

  moved(site: JobSite, read: () => unknown[]): MovedFunction {
    return new MovedFunction(this, site, read);
  }
}
