import { createRequire } from 'node:module';
import type * as Croner from 'croner';
import { show } from '../core/checks.js';
import { messageOf } from '../core/errors.js';

let croner: typeof Croner | undefined;

/** The first time after `after` that the pattern matches, if there is one. Throws for a wrong pattern or zone. */
export function nextCronTime(pattern: string, timezone: string, after: number): number | undefined {
  // Loaded here, so that a server without a cron does not wait for it at its start.
  croner ??= createRequire(import.meta.url)('croner') as typeof Croner;
  try {
    return new croner.Cron(pattern, { timezone }).nextRun(new Date(after))?.getTime();
  } catch (error) {
    throw new TypeError(
      `The cron ${show(pattern)} is not valid. ${messageOf(error)
        .replace(/^Cron\w*: /, '')
        .replace(/\.?$/, '.')} ` + "Give the minute, hour, day, month and weekday, such as '0 4 * * *'.",
    );
  }
}

export function checkTimezone(timezone: unknown): string {
  try {
    if (typeof timezone === 'string' && new Intl.DateTimeFormat('en', { timeZone: timezone }).format()) return timezone;
  } catch {
    // The message below says more than Intl's.
  }
  throw new TypeError(`A timezone must be a name such as 'Europe/Berlin' or 'UTC', but got ${show(timezone)}.`);
}
