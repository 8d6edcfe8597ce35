import { messageOf, TickwrightError } from '../core/errors.js';
import { printable } from '../core/text/printable.js';

/** A command could not do what was asked, for a reason that the user can fix. */
export class ProgramError extends TickwrightError {
  override readonly code = 'PROGRAM_FAILED';
}

/** The program was called wrongly. It exits with 2, as for the mistakes that Commander finds. */
export class UsageError extends Error {}

/** A user's mistake or a refusal by the system gets its message; only a bug gets a stack. */
export function describeFailure(error: unknown): string {
  const isBug = error instanceof Error && !(error instanceof TickwrightError) && !('syscall' in error);
  return printable(isBug ? (error.stack ?? error.message) : messageOf(error), { keepLineBreaks: true });
}
