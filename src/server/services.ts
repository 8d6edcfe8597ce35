import { isThenable, show } from '../core/checks.js';
import { PluginUnloadedError } from '../core/errors.js';
import { didYouMean } from '../core/nearest.js';
import type { Owner } from '../core/owner.js';
import type { ServiceHost } from '../pool/report.js';
import type { TickScope } from '../tick/scope.js';

interface Provision {
  /** Missing for a built-in service, whose time is its caller's. */
  provider: Owner | undefined;
  serviceFor(caller: Owner): object;
}

/** The services that jobs can call. */
export class ServiceRegistry implements ServiceHost {
  readonly #scope: TickScope;
  readonly #provisions = new Map<string, Provision>();

  constructor(scope: TickScope) {
    this.#scope = scope;
  }

  provideBuiltIn(name: string, serviceFor: (caller: Owner) => object): void {
    this.#provisions.set(name, { provider: undefined, serviceFor });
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
    const provision = { provider, serviceFor: () => service };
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

  call(caller: Owner, name: string, method: string, args: unknown[]): unknown {
    const { provider, invoke } = this.find(caller, name, method);
    if (provider === undefined) return invoke(args);
    const result = this.#scope.run(this.#scope.meter(provider, `service ${name}.${method}()`), () => invoke(args));
    if (!isThenable(result) || provider.closed) return result;
    // A handler that is awaiting when its plugin goes may never answer.
    return new Promise((resolve, reject) => {
      const gone = (): void => reject(new PluginUnloadedError(`The plugin that provides "${name}" was unloaded.`));
      const withdraw = provider.own(gone);
      void Promise.resolve(result).then(resolve, reject).finally(withdraw);
    });
  }

  /** Throws, with the nearest name, unless the method exists. */
  find(
    caller: Owner,
    name: string,
    method: string,
  ): { provider: Owner | undefined; invoke: (args: unknown[]) => unknown } {
    const provision = this.#provisions.get(name);
    if (provision === undefined) {
      const hint = didYouMean(String(name), this.#provisions.keys()) || ' A plugin must call plugin.provide() first.';
      throw new TypeError(`There is no service named ${show(name)}.${hint}`);
    }
    const service = provision.serviceFor(caller) as Record<string, unknown>;
    const handler = method in Object.prototype ? undefined : service[method];
    if (typeof handler !== 'function') {
      throw new TypeError(
        `The service "${name}" has no method ${show(method)}.${didYouMean(String(method), Object.keys(service))}`,
      );
    }
    return { provider: provision.provider, invoke: (args) => Reflect.apply(handler, service, args) as unknown };
  }
}
