import type { Fact } from './evidence.js';

/** Which thread will import a bundle. */
export type Role = 'plugin' | 'jobs';

/** The outcome of a compilation, as it is cached. */
export interface Compiled {
  readonly code: string;
  /** The paths that the code names in `module(new URL(…))` and `actor(new URL(…))`. */
  readonly jobModules: readonly string[];
  /** While these hold, compiling again would give the same code. */
  readonly facts: readonly Fact[];
}
