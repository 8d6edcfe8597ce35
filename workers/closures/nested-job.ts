import { roundTrip } from '../../src/wire/values/round-trip.js';
import type { AnyFunction, HostedModule } from '../modules.js';

/** These say only what a job is called and where it runs, which the outer call has settled. */
const HARMLESS_OPTIONS = ['name', 'remote'];

/** `job()` in code that is on a worker already. It runs in place, as part of the call that is running. */
export function nestedJob(work: AnyFunction, options: object, module: HostedModule | undefined): unknown {
  const copy = (value: unknown, root: string): unknown =>
    module === undefined ? value : roundTrip(module.copier.copy(value, root, 'a job inside a job'), module.data);
  const start = (args: unknown[]): unknown => {
    const [option] =
      Object.entries(options).find(([key, value]) => value !== undefined && !HARMLESS_OPTIONS.includes(key)) ?? [];
    if (option === undefined) return work(...(copy(args, 'args') as unknown[]));
    throw new TypeError(
      `A job that another job calls runs as part of that call, so its ${option} cannot apply. ` +
        'Give the option to the outer job, and let both call a plain function.',
    );
  };
  return Object.assign(async (...args: unknown[]) => copy(await start(args), 'result'), {
    with: (more: object) => nestedJob(work, { ...options, ...more }, module),
    stream: (...args: unknown[]) => ({
      async *[Symbol.asyncIterator]() {
        for await (const item of (await start(args)) as AsyncIterable<unknown>) yield copy(item, 'item');
      },
    }),
  });
}
