import { isThenable, show } from '../../core/checks.js';
import type { Owner } from '../../core/ownership/owner.js';

/** Something that `own()` can end. */
export type Ownable = { unsubscribe(): void } | Disposable | AsyncDisposable | (() => unknown);

/** Ends `resource` when `owner` closes. */
export function endWith<Resource extends Ownable>(owner: Owner, resource: Resource): Resource {
  const end = endingOf(resource);
  const withdraw = owner.own(() => {
    const result = end.call(resource);
    if (isThenable(result)) result.then(undefined, (error: unknown) => owner.report(error, 'clean-up'));
  });
  // An RxJS subscription that ends by itself must not be held until then.
  const { add, closed } = resource as { add?: (teardown: () => void) => void; closed?: boolean };
  if (typeof add === 'function' && typeof closed === 'boolean') add.call(resource, withdraw);
  return resource;
}

function endingOf(resource: unknown): (this: unknown) => unknown {
  const members = Object(resource) as Record<string | symbol, unknown>;
  const end = [members['unsubscribe'], members[Symbol.dispose], members[Symbol.asyncDispose], resource].find(
    (candidate) => typeof candidate === 'function',
  );
  if (end !== undefined) return end as () => unknown;
  throw new TypeError(
    `own() takes a subscription, a Disposable or a function, but got ${show(resource)}. Wrap it: own(() => it.close()).`,
  );
}
