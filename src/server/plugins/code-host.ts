import type { Owner } from '../../core/ownership/owner.js';
import type { JobHost } from '../../pool/closures/runner.js';
import type { ClosureTargets } from '../../pool/closures/targets.js';
import type { Meter } from '../../tick/meter.js';
import { runningMeter, type TickScope } from '../../tick/scope.js';

/** What a plugin does for the code that the loader has rewritten: it owns its time, its loops and its jobs. */
export class PluginCodeHost implements JobHost {
  /** Above zero during `setup` and the `onStop` hooks, whose loops may take as long as they need. */
  exemptions = 0;
  readonly #scope: TickScope;
  readonly #runawayTimeout: number | false;

  constructor(
    readonly owner: Owner,
    readonly closures: ClosureTargets,
    scope: TickScope,
    runawayTimeout: number | false,
  ) {
    this.#scope = scope;
    this.#runawayTimeout = runawayTimeout;
  }

  runawayLimit(): number | false {
    return this.exemptions === 0 && this.#runawayTimeout;
  }

  current(): Meter | undefined {
    return runningMeter();
  }

  /** Mostly the plugin's own mail has resumed its code, and the right plugin is being charged already. */
  enter(began: Meter | undefined): (() => void) | undefined {
    const { owner } = this;
    if (runningMeter()?.owner.root === owner) return undefined;
    const isTelling = began?.owner.root === owner && (this.exemptions > 0 || began.label !== 'setup()');
    return this.#scope.divert(isTelling ? began : this.#scope.meter(owner, 'code after an await'));
  }

  leave(restore: (() => void) | undefined): void {
    restore?.();
  }
}
