// An error that no call awaits is logged against its plugin. It must not cost the other plugins their thread.
import { realNow } from '../src/core/process/time.js';
import type { StrayError } from '../src/wire/protocol.js';
import { packThrown } from './control.js';
import type { MainLink } from './calls/link.js';
import { moduleOf, runningJobIfAny, starter } from './calls/running.js';
import { serviceFailureOf } from './service-proxy.js';

/** A callback that threw may be the one that was to settle its job, so a job that is still open after this fails. */
const ORPHAN_MS = 1000;
/** For each plugin. More would be a flood of their own. */
const MOST_A_SECOND = 20;

const recent = new Map<number, { since: number; count: number }>();

export function catchStrayErrors(link: MainLink): void {
  process.on('unhandledRejection', (reason) => report(link, reason, 'a promise that nobody awaited'));
  process.on('uncaughtException', (error) => {
    report(link, error, 'a callback');
    const run = runningJobIfAny();
    if (run?.hasEnded === false) setTimeout(() => run.fail(error), ORPHAN_MS);
  });
}

function report(link: MainLink, error: unknown, what: string): void {
  const service = serviceFailureOf(error);
  const holder = service?.module ?? starter();
  const module = holder && moduleOf(holder);
  const channel = module?.ref.channel ?? 0;
  if (module?.isRemoved || isFlooding(channel)) return;
  const source =
    holder === undefined ? 'on a pool thread' : `from ${'ticket' in holder ? holder.subject : holder.ref.path}`;
  const during = service === undefined ? `${what}, ${source}` : `${service.subject}, which no job awaited`;
  link.port.postMessage({ stray: packThrown(error), channel, during } satisfies StrayError);
}

function isFlooding(channel: number): boolean {
  const now = realNow();
  for (const [each, { since }] of recent) if (now - since >= 1000) recent.delete(each);
  const second = recent.get(channel) ?? { since: now, count: 0 };
  recent.set(channel, second);
  return ++second.count > MOST_A_SECOND;
}
