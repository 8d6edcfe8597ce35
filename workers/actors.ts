import { LoadError } from '../src/core/errors.js';
import { didYouMean } from '../src/core/text/nearest.js';
import { Queue } from '../src/core/queue.js';
import { realNow } from '../src/core/process/time.js';
import { Lane, type LaneWork } from './calls/lane.js';
import type { AnyFunction, HostedModule } from './modules.js';
import type { JobRun } from './calls/run.js';

const actors = new Map<number, HostedActor>();

/** One instance of an exported class. Its calls start one at a time, each when the last has ended. */
export class HostedActor implements LaneWork {
  readonly instance: Record<string | symbol, unknown>;
  readonly #module: HostedModule;
  readonly #lane: Lane;
  readonly #calls = new Queue<() => JobRun | undefined>();
  #isBusy = false;

  constructor(
    readonly id: number,
    module: HostedModule,
    readonly className: string,
    args: unknown[],
  ) {
    const type = module.exported(className, 'class');
    this.instance = module.hold(() => Reflect.construct(type, args) as Record<string | symbol, unknown>);
    this.#module = module;
    this.#lane = new Lane(module.lane.account);
  }

  method(name: string): AnyFunction {
    const found = this.instance[name];
    if (typeof found === 'function' && name !== 'constructor') return found as AnyFunction;
    const names = Object.getOwnPropertyNames(Object.getPrototypeOf(this.instance)).filter(
      (key) => key !== 'constructor',
    );
    throw new LoadError(`${this.className} has no method "${name}".${didYouMean(name, names)}`);
  }

  enqueue(start: () => JobRun | undefined): void {
    this.#calls.push(start);
    if (!this.#isBusy) this.#proceed();
  }

  run(until: number): boolean {
    do {
      const run = this.#calls.shift()!();
      if (run === undefined || run.hasEnded) continue;
      run.onEnd(() => this.#proceed());
      return true;
    } while (this.#calls.size > 0 && realNow() < until);
    this.#proceed();
    return true;
  }

  afterStint(): void {
    this.#module.link.flags.pulse();
    this.#module.link.flush();
  }

  async dispose(): Promise<void> {
    actors.delete(this.id);
    const hook = this.instance['dispose'] ?? this.instance[Symbol.asyncDispose] ?? this.instance[Symbol.dispose];
    if (typeof hook === 'function') await this.#module.hold((): unknown => hook.call(this.instance));
  }

  #proceed(): void {
    this.#isBusy = this.#calls.size > 0;
    if (this.#isBusy) this.#lane.add(this);
  }
}

export function addActor(actor: HostedActor): void {
  actors.set(actor.id, actor);
}

export function findActor(id: number): HostedActor | undefined {
  return actors.get(id);
}
