import type { Fact } from './evidence.js';

/** Which thread will import a bundle. */
export type Role = 'plugin' | 'jobs';

/** The outcome of a compilation, as it is cached. */
export interface Compiled {
  readonly code: string;
  /** The paths of the modules that the code opens on other threads, where it shows them. */
  readonly jobModules: readonly string[];
  /** While these hold, compiling again would give the same code. */
  readonly facts: readonly Fact[];
}
