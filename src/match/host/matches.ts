import type { Owner } from '../../core/ownership/owner.js';
import type { BundleSource } from '../../loader/bundler.js';
import { pathOf, type ModuleSource } from '../../loader/source.js';
import type { MatchHandle } from './handle.js';
import { MatchLibrary } from './library.js';
import type { MatchOptions } from './options.js';
import type { MatchRegistry } from './registry.js';

/** What a class that extends `Match` takes and gives. */
export type MatchTypes<Class> = Class extends new () => { '~types'?: infer Types }
  ? Types extends { options: unknown; result: unknown; join: unknown }
    ? Types
    : never
  : never;

/** The names under which a module exports matches. */
export type MatchNames<Module> = {
  [Name in keyof Module & string]: [MatchTypes<Module[Name]>] extends [never] ? never : Name;
}[keyof Module & string];

/** The exports of a module whose type is not known. */
export type UntypedMatches = Record<
  string,
  new () => { '~types'?: { options: unknown; result: unknown; join: unknown } }
>;

/** The last argument of `start()`, which is needed only if the match needs options. */
export type MatchArguments<Options> = undefined extends Options
  ? [options?: MatchOptions<Options>]
  : [options: MatchOptions<Options> & { options: Options }];

/** Starts the matches of a plugin or a scope. They are cancelled when it ends. */
export class Matches {
  readonly #registry: MatchRegistry;
  readonly #owner: Owner;
  readonly #library: MatchLibrary;

  private constructor(registry: MatchRegistry, owner: Owner, library: MatchLibrary) {
    this.#registry = registry;
    this.#owner = owner;
    this.#library = library;
  }

  /** @internal */
  static of(registry: MatchRegistry, plugin: Owner, bundles: BundleSource): Matches {
    return new Matches(registry, plugin, new MatchLibrary(bundles));
  }

  /** @internal The same plugin's, for one of its scopes. */
  within(scope: Owner): Matches {
    return new Matches(this.#registry, scope, this.#library);
  }

  /**
   * Starts the match that a module exports as `name`, on the least loaded match thread. It resolves after the match's
   * `onStart`, inside a tick if it was called in one, and before any of the match's events.
   */
  start<Module = UntypedMatches, Name extends MatchNames<Module> = MatchNames<Module>>(
    module: ModuleSource<Module>,
    name: Name,
    ...options: NoInfer<MatchArguments<MatchTypes<Module[Name]>['options']>>
  ): Promise<MatchHandle<MatchTypes<Module[Name]>['result'], MatchTypes<Module[Name]>['join']>> {
    const find = (): string => pathOf(module, 'matches.start()');
    return this.#registry.start(this.#owner, this.#library, find, name, options[0] ?? {});
  }
}
