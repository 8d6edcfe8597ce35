import { isThenable, show } from '../../core/checks.js';
import { PluginUnloadedError } from '../../core/errors.js';
import { didYouMean } from '../../core/text/nearest.js';
import type { Owner } from '../../core/ownership/owner.js';
import type { ServiceHost } from '../../pool/calls/report.js';
import type { Engine } from '../../scheduler/engine/engine.js';
import type { Meter } from '../../tick/meter.js';
import { handleOf, membersOf } from './service-handle.js';

interface Provision {
  readonly name: string;
  /** Missing for a built-in service, whose time is its caller's. */
  provider: Owner | undefined;
  serviceFor(caller: Owner): object;
  /** By method. */
  readonly meters: Map<string, Meter>;
}

/** The services that jobs and other plugins can call. */
export class ServiceRegistry implements ServiceHost {
  readonly #engine: Engine;
  readonly #provisions = new Map<string, Provision>();
  readonly #handles = new WeakMap<Owner, Map<string, object>>();

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  provideBuiltIn(name: string, serviceFor: (caller: Owner) => object): void {
    this.#provisions.set(name, { name, provider: undefined, serviceFor, meters: new Map() });
  }

  /** Returns a function that withdraws it. */
  provide(provider: Owner, name: string, service: object): () => void {
    if (typeof name !== 'string' || name === '' || name === 'then') {
      throw new TypeError(`A service's name must be a string such as 'economy', but got ${show(name)}.`);
    }
    if (typeof service !== 'object' || service === null) {
      throw new TypeError(`The service "${name}" must be an object with methods, but got ${show(service)}.`);
    }
    provider.assertOpen('provide a service');
    const taken = this.#provisions.get(name);
    if (taken !== undefined) {
      const holder = taken.provider === undefined ? 'the server' : `plugin "${taken.provider.id}"`;
      throw new Error(`The service "${name}" is already provided by ${holder}. Choose another name.`);
    }
    const provision = { name, provider, serviceFor: () => service, meters: new Map<string, Meter>() };
    this.#provisions.set(name, provision);
    return () => {
      if (this.#provisions.get(name) === provision) this.#provisions.delete(name);
    };
  }

  namesOf(provider: Owner): string[] {
    return [...this.#provisions].filter(([, provision]) => provision.provider === provider).map(([name]) => name);
  }

  withdrawAll(provider: Owner): void {
    for (const name of this.namesOf(provider)) this.#provisions.delete(name);
  }

  /** The caller's handle on a service. Throws, with the nearest name, if nobody provides it. */
  use(caller: Owner, name: string): object {
    const handle = this.tryUse(caller, name);
    if (handle !== undefined) return handle;
    const advice = ' Name the plugin that provides it in dependencies, or call tryUse() if you can do without it.';
    const others = [...this.#provisions.keys()].filter((other) => other !== name);
    throw new TypeError(`There is no service named ${show(name)}.${didYouMean(name, others) || advice}`);
  }

  tryUse(caller: Owner, name: string): object | undefined {
    if (typeof name !== 'string') throw new TypeError(`A service's name must be a string, but got ${show(name)}.`);
    if (this.#open(name) === undefined) return undefined;
    let handles = this.#handles.get(caller);
    if (handles === undefined) this.#handles.set(caller, (handles = new Map<string, object>()));
    let handle = handles.get(name);
    if (handle === undefined) handles.set(name, (handle = this.#handleFor(caller, name)));
    return handle;
  }

  call(caller: Owner, name: string, method: string, args: unknown[]): unknown {
    return this.#invoke(caller, this.#provisionOf(name), method, args);
  }

  /** Throws, with the nearest name, unless the method exists. */
  find(caller: Owner, name: string, method: string): { provider: Owner | undefined } {
    const provision = this.#provisionOf(name);
    handlerOf(provision.serviceFor(caller), name, method);
    return provision;
  }

  #provisionOf(name: string): Provision {
    const provision = this.#provisions.get(name);
    if (provision !== undefined) return provision;
    const hint = didYouMean(String(name), this.#provisions.keys()) || ' A plugin must call plugin.provide() first.';
    throw new TypeError(`There is no service named ${show(name)}.${hint}`);
  }

  #invoke(caller: Owner, provision: Provision, method: string, args: unknown[]): unknown {
    const { name, provider, meters } = provision;
    const service = provision.serviceFor(caller);
    const handler = handlerOf(service, name, method);
    if (provider === undefined) return handler.apply(service, args);
    const { scope } = this.#engine;
    let meter = meters.get(method);
    if (meter === undefined) meters.set(method, (meter = scope.meter(provider, `service ${name}.${method}()`)));
    const result = scope.run(meter, () => handler.apply(service, args));
    return isThenable(result) && !provider.closed ? untilUnload(provider, name, result) : result;
  }

  /** A plugin that is being unloaded still serves jobs, for the sake of their `teardown()`, but no other plugin. */
  #open(name: string): Provision | undefined {
    const provision = this.#provisions.get(name);
    return provision?.provider?.closed ? undefined : provision;
  }

  #handleFor(caller: Owner, name: string): object {
    const absence = (): Error =>
      new PluginUnloadedError(
        `The service "${name}" is no longer provided: its plugin was unloaded, or withdrew it. ` +
          `Name that plugin in dependencies, or call tryUse('${name}') each time.`,
      );
    return handleOf(name, {
      absence,
      current: () => this.#open(name)?.serviceFor(caller),
      call: (method, args) => {
        const provision = this.#open(name);
        if (provision === undefined) throw absence();
        const result = this.#invoke(caller, provision, method, args);
        // Whatever the provider awaits, the caller continues inside a tick and on its own account.
        return isThenable(result) && this.#engine.scope.inTick ? this.#engine.resume(result, caller) : result;
      },
    });
  }
}

function handlerOf(service: object, name: string, method: string): (...args: unknown[]) => unknown {
  const handler = method in Object.prototype ? undefined : (service as Record<string, unknown>)[method];
  if (typeof handler === 'function') return handler as () => unknown;
  const hint = didYouMean(String(method), membersOf(service));
  throw new TypeError(`The service "${name}" has no method ${show(method)}.${hint}`);
}

/** A handler that is awaiting when its plugin goes may never answer. */
function untilUnload(provider: Owner, name: string, answer: PromiseLike<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const gone = (): void => reject(new PluginUnloadedError(`The plugin that provides "${name}" was unloaded.`));
    const withdraw = provider.own(gone);
    void Promise.resolve(answer).then(resolve, reject).finally(withdraw);
  });
}
