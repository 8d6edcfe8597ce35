import type { RunawayError } from '../errors.js';
import type { Owner } from './owner.js';

/** The last runaway of each plugin that has had one. A task learns of its own from here, even if it caught the error. */
export const lastRunaways = new WeakMap<Owner, RunawayError>();
