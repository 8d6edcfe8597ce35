import { ignore, settlesWithin } from '../core/deferred.js';
import { LoadError, messageOf } from '../core/errors.js';
import type { Bundle, BundleSource } from '../loader/bundler.js';
import { runFactory } from '../loader/factory.js';
import { PluginCode } from '../loader/runtime/plugin-code.js';
import { CLOSURES, findSource } from '../loader/source.js';
import { checkDefinition, noteOrigin, type Definition } from './definition.js';
import { placeOfError } from './places.js';

const IMPORT_LIMIT_MS = 10_000;

const runs = new WeakMap<object, { build: Build; code: PluginCode }>();

/** The build that a definition came from, if it came from a file. */
export function buildOf(definition: object): Build | undefined {
  return runs.get(definition)?.build;
}

/** The run of a build that a definition came from. */
export function codeOf(definition: object): PluginCode | undefined {
  return runs.get(definition)?.code;
}

/** One version of a plugin's code. Its main code and its job modules are compiled together, and stay together. */
export class Build implements BundleSource {
  readonly #bundler: BundleSource;
  /** By the path that the plugin asks for. */
  readonly #jobs: Map<string, Bundle>;
  readonly #opened = new Set<string>();

  private constructor(
    bundler: BundleSource,
    readonly main: Bundle,
    jobs: Map<string, Bundle>,
  ) {
    this.#bundler = bundler;
    this.#jobs = jobs;
  }

  /** `previous` knows of the job modules whose paths the source does not show. */
  static async compile(bundler: BundleSource, file: string, previous?: Build): Promise<Build> {
    const main = await bundler.bundle(file, 'plugin');
    const computed = previous ? [...previous.#opened].filter((path) => !previous.main.jobModules.includes(path)) : [];
    const jobs = new Map<string, Bundle>();
    for (const path of new Set([...main.jobModules, ...computed])) {
      // One that is missing is an error only if the plugin goes on to open it.
      if (await findSource(path, 'job module').catch(ignore)) jobs.set(path, await bundler.bundle(path, 'jobs'));
    }
    return new Build(bundler, main, jobs);
  }

  /** Every source file. */
  get inputs(): string[] {
    return [this.main, ...this.#jobs.values()].flatMap((bundle) => bundle.inputs);
  }

  get fingerprint(): string {
    return [this.main, ...this.#jobs.values()].map((bundle) => bundle.fingerprint).join();
  }

  /** Whether `next`, a later build of the same file, has any other code. */
  differsFrom(next: Build): boolean {
    if (next.main.fingerprint !== this.main.fingerprint) return true;
    return [...this.#opened, ...next.main.jobModules].some(
      (path) => next.#jobs.get(path)?.fingerprint !== this.#jobs.get(path)?.fingerprint,
    );
  }

  /** Supplies the pool. It asks twice only for another instance or after a failure, and then the disk decides. */
  async bundle(path: string): Promise<Bundle> {
    // The functions of a file's job() calls are the main code's own, and must not be newer than it.
    const ready = this.#opened.has(path) && !path.endsWith(CLOSURES) ? undefined : this.#jobs.get(path);
    this.#opened.add(path);
    const bundle = ready ?? (await this.#bundler.bundle(path, 'jobs'));
    if (!this.#jobs.has(path)) this.#jobs.set(path, bundle);
    return bundle;
  }

  /** Runs the main code afresh, and returns its default export. */
  async instantiate<Context>(): Promise<Definition<Context>> {
    const { path } = this.main;
    const code = new PluginCode();
    process.setSourceMapsEnabled(true);
    const importing = runFactory(await this.main.locate(), code);
    if (!(await settlesWithin(importing, IMPORT_LIMIT_MS))) {
      throw new LoadError(`${path} was still awaiting after ${IMPORT_LIMIT_MS / 1000} s. Move that work into setup().`);
    }
    let definition: Definition<Context> | undefined;
    try {
      definition = unwrap((await importing).default) as Definition<Context> | undefined;
      // A copy, because a definition that an installed package holds is the same object at each import.
      if (definition !== undefined) definition = { ...checkDefinition(definition) };
    } catch (error) {
      const place = placeOfError(error, this.inputs) ?? path;
      throw new LoadError(`Loading ${place} failed: ${messageOf(error)}`, { cause: error });
    }
    if (definition === undefined) {
      throw new LoadError(
        `${path} has no default export. End it with \`export default definePlugin({ id, setup })\`. ` +
          "If it is not a plugin, start its name with '_'.",
      );
    }
    this.#opened.clear();
    noteOrigin(definition, path);
    runs.set(definition, { build: this, code });
    return definition;
  }
}

/** TypeScript that was compiled to CommonJS has its default export one level down. */
function unwrap(exported: unknown): unknown {
  const { __esModule, default: inner } = Object(exported) as { __esModule?: boolean; default?: unknown };
  return __esModule === true ? inner : exported;
}
