import { realNow } from '../../core/process/time.js';
import type { Channel } from '../calls/channel.js';
import { MOST_SPARES, type Supervisor } from './supervisor.js';
import type { Tenant } from '../tenant.js';
import type { PoolThread } from './thread.js';

const LOOK_MS = 250;
/** A thread whose event loop has not turned for this long is blocked. */
const BLOCKED_MS = 1000;
/** A job that keeps nobody else waiting is named after this long. */
const LONG_JOB_MS = 30_000;
/** For this long after a plugin has blocked a thread, the spare threads stay, and it gets none of them. */
const MEMORY_MS = 60_000;

/** Names a job that holds its thread, and starts a spare thread for the plugins that it keeps waiting. */
export class StarvationWatch {
  readonly #supervisor: Supervisor;
  readonly #tenants: () => Tenant[];
  /** The heartbeat at which each thread's block was last named. */
  readonly #named = new WeakMap<PoolThread, { beat: number; starves: boolean }>();
  #timer: NodeJS.Timeout | undefined;
  #lastBlock = -Infinity;

  constructor(supervisor: Supervisor, tenants: () => Tenant[]) {
    this.#supervisor = supervisor;
    this.#tenants = tenants;
  }

  /** It then watches for as long as the pool has work. */
  start(): void {
    this.#timer ??= setInterval(() => this.#look(), LOOK_MS).unref();
  }

  #look(): void {
    const tenants = this.#tenants();
    const now = realNow();
    const blocked = this.#supervisor.threads.filter((thread) => thread.silence >= BLOCKED_MS);
    const blockers = new Map(blocked.map((thread) => [thread, blockerOf(thread, tenants)]));
    for (const [thread, blocker] of blockers) {
      if (thread.actorsOf !== undefined) continue;
      this.#lastBlock = now;
      if (blocker !== undefined) blocker.channel.noSparesUntil = now + MEMORY_MS;
    }
    const { retirement } = this.#supervisor;
    const jobThreads = this.#supervisor.jobThreads.filter(
      (thread) => blockers.has(thread) || !retirement.isRetiring(thread),
    );
    const isAllBlocked = jobThreads.length > 0 && jobThreads.every((thread) => blockers.has(thread));
    const starved = isAllBlocked ? tenants.filter((tenant) => isStarved(tenant, jobThreads, now)) : [];
    const hasSpare = starved.length > 0 && this.#supervisor.addSpare();
    for (const [thread, blocker] of blockers) {
      this.#name(thread, blocker, thread.actorsOf === undefined ? starved : [], hasSpare);
    }

    if (now - this.#lastBlock < MEMORY_MS) return;
    this.#supervisor.retireSpares();
    if (tenants.some(({ channel, isOpening }) => isOpening || channel.admission.calls > 0)) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #name(thread: PoolThread, blocker: Blocker | undefined, starved: Tenant[], hasSpare: boolean): void {
    const { silence, flags } = thread;
    const stranded = thread
      .heldCalls()
      .filter((call) => call.site.channel !== blocker?.channel && !call.isWaitingToStart && !call.isDecided).length;
    const starves = starved.length > 0;
    const named = this.#named.get(thread);
    if (named?.beat === flags.beat && (named.starves || !starves)) return;
    if (!starves && silence < (stranded > 0 ? LONG_JOB_MS / 6 : LONG_JOB_MS)) return;
    this.#named.set(thread, { beat: flags.beat, starves });
    const ids = starved.map(({ channel }) => channel.mailbox.owner.id).join(', ');
    const sentences = [
      `A pool thread has been held for ${Math.round(silence / 1000)} s by ${blocker?.subject ?? 'a callback of some job'}.`,
      starves && hasSpare && `A spare thread starts for the plugins that wait: ${ids}.`,
      starves && !hasSpare && `All ${MOST_SPARES} spare threads are held too, so these plugins must wait: ${ids}.`,
      stranded > 0 && `Calls of other plugins that had started there, and wait for it: ${stranded}.`,
      'A job with a timeout is ended when that has passed.',
    ];
    (blocker?.channel.mailbox.owner.logger ?? this.#supervisor.logger).warn(sentences.filter(Boolean).join(' '));
  }
}

interface Blocker {
  channel: Channel;
  subject: string;
}

function blockerOf(thread: PoolThread, tenants: Tenant[]): Blocker | undefined {
  const site = thread.currentCall?.site;
  if (site !== undefined) return { channel: site.channel, subject: site.target.subject };
  const module = tenants.flatMap(({ modules }) => modules).find(({ id }) => id === thread.flags.holder);
  return module && { channel: module.channel, subject: `code of ${module.settings.path}` };
}

function isStarved({ channel, modules }: Tenant, threads: readonly PoolThread[], now: number): boolean {
  if (now < channel.noSparesUntil) return false;
  const hasWaiting = (thread: PoolThread): boolean => thread.batches.some((batch) => batch.channel === channel);
  const next = channel.ready.peek();
  if (next !== undefined && next.site.target.actor === undefined) return true;
  return modules.some((module) => module.isOpening) || threads.some(hasWaiting);
}
