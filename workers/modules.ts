import { LoadError } from '../src/core/errors.js';
import { didYouMean } from '../src/core/text/nearest.js';
import { DataManager } from '../src/data/index.js';
import { Copier } from '../src/wire/values/copier.js';
import type { ModuleRef } from '../src/wire/protocol.js';
import type { Closures } from './closures/closures.js';
import { Lane } from './calls/lane.js';
import { LateCosts } from './calls/late-costs.js';
import { ReportOutbox, type MainLink } from './calls/link.js';
import { markHolder } from './calls/marks.js';
import { within } from './calls/running.js';

export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

const HOOKS = ['setup', 'teardown'];
const modules = new Map<number, HostedModule>();

/** One instance of a job module on this thread. */
export class HostedModule {
  readonly data = new DataManager();
  readonly copier = new Copier(this.data);
  /** Shared with the plugin's other modules, so that its calls start in order and its results arrive in order. */
  readonly outbox: ReportOutbox;
  readonly lane: Lane;
  /** Called when it is removed. */
  readonly endings: (() => void)[] = [];
  readonly lateCosts = new LateCosts();
  isSetUp = false;
  isRemoved = false;
  exports: Record<string, unknown> = {};
  /** Set if the loader made this module, of a file's `job()` calls. */
  closures: Closures | undefined;

  constructor(
    readonly ref: ModuleRef,
    readonly link: MainLink,
  ) {
    const sibling = [...modules.values()].find((module) => module.ref.channel === ref.channel);
    this.outbox = sibling?.outbox ?? new ReportOutbox(link, ref.channel);
    this.lane = sibling?.lane ?? new Lane({ spent: 0, bookedUntil: 0 });
    modules.set(ref.id, this);
  }

  async import(): Promise<void> {
    // Node keeps source maps only for what it loads from now on, which spares the start of the thread.
    process.setSourceMapsEnabled(true);
    const url = `${this.ref.url}?module=${this.ref.id}`;
    this.link.flags.imports++;
    try {
      this.exports = (await within(this, () => import(url))) as Record<string, unknown>;
    } finally {
      this.link.flags.imports--;
    }
  }

  hook(name: 'setup' | 'teardown'): AnyFunction | undefined {
    return typeof this.exports[name] === 'function' ? (this.exports[name] as AnyFunction) : undefined;
  }

  /** `kind` is what the caller takes it for, such as 'job'. */
  exported(name: string, kind: string): AnyFunction {
    if (this.closures !== undefined) return this.closures.run;
    const found = this.exports[name];
    if (typeof found === 'function' && !HOOKS.includes(name)) return found as AnyFunction;
    const { path } = this.ref;
    if (HOOKS.includes(name)) throw new LoadError(`${name}() in ${path} is not a ${kind}: the pool calls it itself.`);
    const names = Object.keys(this.exports).filter(
      (key) => typeof this.exports[key] === 'function' && !HOOKS.includes(key),
    );
    const offer = names.length === 0 ? 'It exports no functions.' : `It exports: ${names.join(', ')}.`;
    throw new LoadError(`${path} exports no ${kind} named "${name}".${didYouMean(name, names)} ${offer}`);
  }

  /** Runs code of the module that is no job, and so has no ticket to show who holds the thread. */
  hold<T>(work: () => T): T {
    const outer = markHolder(this);
    try {
      return within(this, work);
    } finally {
      markHolder(outer);
    }
  }

  /** Whether another plugin has a module on this thread. */
  get hasNeighbours(): boolean {
    for (const { ref } of modules.values()) if (ref.channel !== this.ref.channel) return true;
    return false;
  }

  remove(): void {
    this.isRemoved = true;
    modules.delete(this.ref.id);
    for (const ending of this.endings.splice(0)) ending();
  }
}

export function findModule(id: number): HostedModule | undefined {
  return modules.get(id);
}

/** The module whose bundle was imported under `url`. */
export function moduleAt(url: string): HostedModule {
  return modules.get(Number(new URL(url).searchParams.get('module')))!;
}
