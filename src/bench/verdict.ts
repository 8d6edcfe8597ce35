import { milliseconds, percent, whole } from '../core/text/figures.js';
import type { Cause, Sample, TrialSettings } from './results.js';

/** A load holds while the tick rate and the finished work both stay within this share of what was asked. */
const TOLERANCE = 0.05;
const SATURATED = 0.85;
/** A main thread this busy has spent about all of the share of a tick that mail gets. */
const BUDGET_SPENT = 0.75;

/** The lowest rate at which a server still keeps time. */
export function leastTps(tickRate: number): number {
  return tickRate * (1 - TOLERANCE);
}

/** What broke under a load, or undefined if nothing did. */
export function causeOf(sample: Sample, settings: TrialSettings): Cause | undefined {
  const { tps, tickTime, started, refused, failed, latency } = sample;
  const period = 1000 / settings.tickRate;
  if (tps < leastTps(settings.tickRate)) {
    const times =
      tickTime.mean >= period
        ? `The main thread needed ${milliseconds(tickTime.mean)} a tick, and has ${milliseconds(period)}.`
        : `Ticks took ${milliseconds(tickTime.mean)} on average, but one pause lasted ${milliseconds(sample.longestGap)}.`;
    const detail = `The rate fell to ${tps.toFixed(1)} TPS. ${times}${blame(sample)}`;
    const culprit = sample.server?.spenders.find(({ mspt }) => mspt >= tickTime.mean / 3);
    return { kind: 'tick', summary: `ticks ran late${culprit ? ` (${culprit.plugin})` : ''}`, detail };
  }
  if (failed > 0) {
    const detail = `${whole(failed)} of ${whole(started)} operations failed. The first: ${sample.firstError}`;
    return { kind: 'errors', summary: 'operations failed', detail };
  }
  if (refused > 0) {
    const detail = `A queue was full, so ${whole(refused)} of ${whole(started)} operations were refused.`;
    return { kind: 'refusals', summary: 'work was refused', detail };
  }
  if (sample.server?.refusedCalls) {
    const detail = `A plugin's queue was full, so ${whole(sample.server.refusedCalls)} job calls were refused.`;
    return { kind: 'refusals', summary: 'work was refused', detail };
  }
  const isPilingUp = sample.backlogGrowth > TOLERANCE;
  const isSlow = latency !== undefined && (latency.p99 > settings.maxLatency || sample.unfinished > 0);
  if ((isPilingUp || isSlow) && (sample.clientUse ?? 0) >= SATURATED && tickTime.mean < period * BUDGET_SPENT) {
    const detail = `The bench's own clients were ${percent(sample.clientUse!)} busy, so the server may hold more.`;
    return { kind: 'clients', summary: 'the clients were saturated', detail };
  }
  if (isPilingUp) return bottleneckOf(sample, period);
  if (isSlow) {
    const detail =
      `Some operations took ${milliseconds(latency.p99)} or more, and the limit is ` +
      `${milliseconds(settings.maxLatency)}.${blame(sample)}`;
    return { kind: 'latency', summary: 'operations took too long', detail };
  }
  return undefined;
}

/** Whether one pause of the machine could explain the failure. */
export function isMarginal({ tps, backlogGrowth, failed, refused, unfinished }: Sample, tickRate: number): boolean {
  const shortfall = Math.max(1 - tps / tickRate, backlogGrowth);
  return shortfall < 3 * TOLERANCE && failed + refused + unfinished === 0;
}

function bottleneckOf(sample: Sample, period: number): Cause {
  const { server, tickTime } = sample;
  const behind = `The tick kept time, but ${percent(Math.min(1, sample.backlogGrowth))} of the work piled up.`;
  if (server !== undefined && server.mailbox.depth > 0 && tickTime.mean >= period * BUDGET_SPENT) {
    const detail = `${behind} Ticks were full, so work waited ${milliseconds(server.mailbox.wait)} for its turn in one.`;
    return { kind: 'mailbox', summary: 'the mailbox backed up', detail: detail + blame(sample) };
  }
  if (server !== undefined && server.threadUse.max >= SATURATED) {
    const { mean, max } = server.threadUse;
    const use = mean >= SATURATED ? `The threads were ${percent(mean)} busy.` : `One thread was ${percent(max)} busy.`;
    return { kind: 'threads', summary: 'the threads were saturated', detail: `${behind} ${use}` };
  }
  const threads = server === undefined ? '' : ` and the threads ${percent(server.threadUse.mean)}`;
  const detail = `${behind} The main thread was ${percent(Math.min(1, tickTime.mean / period))} busy${threads}.`;
  return { kind: 'backlog', summary: 'work piled up', detail };
}

function blame({ server, tickTime }: Sample): string {
  const heavy = server?.spenders.filter(({ mspt }) => mspt >= Math.max(1, tickTime.mean / 10)).slice(0, 3) ?? [];
  const names = heavy.map(({ plugin, name, mspt }) => `${plugin} ${milliseconds(mspt)} (${name})`);
  return names.length === 0 ? '' : ` Heaviest: ${names.join(', ')}.`;
}
