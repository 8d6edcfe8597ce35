import { LoadError, messageOf, TickwrightError } from '../core/errors.js';
import type { BundleSource } from '../loader/bundler.js';
import { Build, buildOf } from './build.js';
import type { Definition } from './definition.js';
import type { FoundPlugin } from './discovery.js';
import type { Obstacle } from './order.js';
import { placeOfError, placeOfValue } from './places.js';

/** A place that a plugin's code comes from, and what became of the last attempt to load it. */
export class PluginSource<Context> {
  /** The version that was last loaded. It may have been unloaded since. */
  definition: Definition<Context> | undefined;
  /** The version that was last run, whether or not it could be loaded. */
  latest: Definition<Context> | undefined;
  error: LoadError | undefined;
  /** Describes all that the last attempt depended on, so that it is not repeated until some of that changes. */
  attempt: string | undefined;
  /** The files of every build that has been seen. */
  readonly inputs = new Set<string>();

  constructor(
    readonly found: FoundPlugin,
    /** Whether it goes when the folder no longer has it. */
    readonly isOfFolder: boolean,
  ) {}

  /** Until its code has run, its name stands in. */
  get id(): string {
    return (this.definition ?? this.latest)?.id ?? this.found.name;
  }

  /** Never rejects: a failure is an outcome, which can be compared with the last. */
  async compile(bundler: BundleSource): Promise<Build | LoadError> {
    try {
      const previous = this.definition && buildOf(this.definition);
      const build = await Build.compile(bundler, await this.found.entry(), previous);
      for (const input of build.inputs) this.inputs.add(input);
      return build;
    } catch (error) {
      if (error instanceof LoadError) return error;
      return new LoadError(`${this.found.location} cannot be compiled: ${messageOf(error)}`, { cause: error });
    }
  }

  async instantiate(compiled: Build | LoadError): Promise<Definition<Context>> {
    if (compiled instanceof LoadError) throw compiled;
    return (this.latest = await compiled.instantiate<Context>());
  }

  /** Adds the file and line to what `planLoad` found. */
  static async explain(definition: object, { message, property, value }: Obstacle): Promise<LoadError> {
    const main = buildOf(definition)?.main;
    if (main === undefined) return new LoadError(message);
    return new LoadError(`${await placeOfValue([main.path, ...main.inputs], property, value)}: ${message}`);
  }

  /** Adds the file and line to what a `setup()` threw. */
  static explainSetup(definition: { readonly id: string }, error: unknown): LoadError {
    const build = buildOf(definition);
    const place = build && `${placeOfError(error, build.inputs) ?? build.main.path}: `;
    const what = error instanceof TickwrightError ? '' : `The setup() of plugin "${definition.id}" failed: `;
    return new LoadError(`${place ?? ''}${what}${messageOf(error)}`, { cause: error });
  }
}
