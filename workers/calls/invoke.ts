import { isThenable } from '../../src/core/checks.js';
import { sharedTime } from '../../src/core/process/time.js';
import { Mode, MODE_BITS } from '../../src/wire/protocol.js';
import { revive } from '../../src/wire/values/revive.js';
import type { HostedActor } from '../actors.js';
import { markHolder } from './marks.js';
import type { AnyFunction, HostedModule } from '../modules.js';
import { JobRun } from './run.js';
import { within } from './running.js';
import { isGenerator, pipeThrough, streamFrom } from './streams.js';

export interface HostedTarget {
  readonly module: HostedModule;
  readonly actor: HostedActor | undefined;
  readonly name: string;
  readonly subject: string;
  /** Looked up by the first call. */
  work: AnyFunction | undefined;
}

/** Starts one call, unless the main thread has taken it back. Never throws. */
export function invoke(
  target: HostedTarget,
  ticket: number,
  id: number,
  mode: number,
  args: unknown[],
): JobRun | undefined {
  const { module } = target;
  const { flags } = module.link;
  if (!flags.start(ticket, id)) return undefined;
  if ((mode & Mode.Timed) !== 0) flags.setStartTime(ticket, sharedTime());
  const run = new JobRun(module, target.name, target.subject, ticket, id, (mode >> MODE_BITS) + 1);
  const outer = markHolder(run);
  within(run, () => begin(run, target, mode, args));
  markHolder(outer);
  if (!run.hasEnded) run.suspend();
  // Its result may wait behind a long job of the same stint, and must not time out there.
  else if ((mode & Mode.Timed) !== 0) flags.setStartTime(ticket, 0);
  return run;
}

function begin(run: JobRun, target: HostedTarget, mode: number, args: unknown[]): void {
  const { module, actor, name } = target;
  try {
    target.work ??= actor === undefined ? module.exported(name, 'job') : actor.method(name);
    if ((mode & Mode.Relayed) !== 0) run.relayedId = args.shift() as string;
    if ((mode & Mode.HasTags) !== 0) revive(args, module.data);
    const result = target.work.apply(actor?.instance, args);
    if (!isThenable(result)) return conclude(run, mode, result);
    result.then(
      (value) => conclude(run, mode, value),
      (error: unknown) => run.fail(error),
    );
  } catch (error) {
    run.fail(error);
  }
}

function conclude(run: JobRun, mode: number, result: unknown): void {
  if ((mode & (Mode.Generator | Mode.Operator)) !== 0) {
    const streaming = (mode & Mode.Generator) !== 0 ? streamFrom(run, result) : pipeThrough(run, result);
    streaming.then(
      () => run.succeed(undefined),
      (error: unknown) => run.fail(error),
    );
  } else if (isGenerator(result)) {
    run.fail(
      new TypeError(`"${run.name}" is a generator: read it with \`for await (… of jobs.${run.name}.stream())\`.`),
    );
  } else {
    run.succeed(result);
  }
}
