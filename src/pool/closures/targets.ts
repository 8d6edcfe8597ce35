import type { JobSite } from '../../loader/runtime/plugin-code.js';
import type { Executor } from '../../scheduler/executors/executor.js';
import { CallTarget } from '../calls/call-site.js';
import { Gate } from '../calls/gate.js';
import { isSameRate, RateGate, type Rate } from '../calls/rate-gate.js';
import type { Tenant } from '../tenant.js';

/** Those options of `job()` that are not a call's. */
export interface JobSettings {
  readonly name: string;
  readonly remote: boolean;
  readonly concurrency: number | undefined;
  readonly rate: Rate | undefined;
}

/** One plugin's `job()` functions on the pool. A handler that calls `job()` each time it runs finds the same target. */
export class ClosureTargets {
  readonly #tenant: Tenant;
  readonly #targets = new Map<JobSite, JobSettings & { target: CallTarget }>();

  constructor(
    tenant: Tenant,
    readonly executor: Executor,
  ) {
    this.#tenant = tenant;
  }

  /** Opens its module, if that is not yet open. */
  targetOf(site: JobSite, settings: JobSettings): CallTarget {
    const { name, remote, concurrency, rate } = settings;
    const known = this.#targets.get(site);
    const hasSameRate = isSameRate(known?.rate, rate);
    if (known?.name === name && known.remote === remote && known.concurrency === concurrency && hasSameRate)
      return known.target;
    const { refusal } = this.#tenant.channel.mailbox;
    if (refusal !== undefined) throw refusal;
    const module = this.#tenant.module(site.module, undefined, undefined, remote);
    let gate = known?.concurrency === concurrency ? known?.target.gate : undefined;
    if (concurrency !== undefined) gate ??= new Gate(concurrency);
    const rateGate = hasSameRate ? known?.target.rateGate : rate && new RateGate(rate);
    const target = new CallTarget(module, name, undefined, gate, rateGate);
    this.#targets.set(site, { ...settings, target });
    return target;
  }
}
