import { TickwrightError } from '../core/errors.js';

/** A target cannot be measured, for a reason that the user can fix. */
export class BenchError extends TickwrightError {
  override readonly code = 'PROGRAM_FAILED';
}
