import { join } from 'node:path';
import { checkOptions, show } from '../core/checks.js';
import { ignore } from '../core/deferred.js';
import { LoadError, TickwrightError } from '../core/errors.js';
import { didYouMean } from '../core/text/nearest.js';
import type { BundleSource } from '../loader/bundler.js';
import { buildOf, type Build } from './build.js';
import type { Definition } from './definition.js';
import { findPlugins, foundAt, type Selection } from './discovery.js';
import type { CatalogHost } from './host.js';
import { planLoad, withDependents } from './order.js';
import { PluginSource } from './source.js';
import { swap, type Replacement } from './swap.js';
import type { SourceWatcher } from './watcher.js';

/** The options of `server.loadFolder()`. */
export interface FolderOptions extends Selection {
  /** Whether plugins are reloaded, added and removed as their files change, until the server stops. Default: false. */
  readonly watch?: boolean;
}

/** A plugin that comes from a file. */
export interface PluginFile {
  /** If its code has never run, the name of its folder, file or package. */
  readonly id: string;
  /** Its folder or file, or its package's name. */
  readonly location: string;
  readonly isLoaded: boolean;
  /** Why its newest code is not running. An older version may be. */
  readonly error: LoadError | undefined;
}

type BuildsBySource<Context> = Map<PluginSource<Context>, Build | LoadError>;

/** Knows where plugins come from, and keeps the server in step with those files. One change is made at a time. */
export class Catalog<Context> {
  readonly #bundler: BundleSource;
  readonly #host: CatalogHost<Context>;
  /** By location. */
  readonly #sources = new Map<string, PluginSource<Context>>();
  #folder: { dir: string; selection: Selection } | undefined;
  #watcher: SourceWatcher | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(bundler: BundleSource, host: CatalogHost<Context>) {
    this.#bundler = bundler;
    this.#host = host;
  }

  files(): PluginFile[] {
    return [...this.#sources.values()].map((source) => {
      const { id, found, error } = source;
      return { id, location: found.location, isLoaded: this.#isLoaded(source), error };
    });
  }

  /** It waits for no other change, so that a plugin's `setup` can load another. */
  async loadFile(path: string): Promise<Context> {
    const source = new PluginSource<Context>(foundAt(path), false);
    const definition = await source.instantiate(await source.compile(this.#bundler));
    const plugin = await this.#host.load(definition);
    source.definition = definition;
    this.#sources.set(path, source);
    return plugin;
  }

  async loadFolder(dir: string, options: FolderOptions): Promise<void> {
    checkOptions('loadFolder()', options, ['packages', 'disabled', 'watch']);
    for (const [name, list] of Object.entries({ packages: options.packages, disabled: options.disabled })) {
      if (list === undefined || (Array.isArray(list) && list.every((item) => typeof item === 'string'))) continue;
      throw new TypeError(`The ${name} of loadFolder() must be an array of names, but got ${show(list)}.`);
    }
    this.#folder = { dir, selection: options };
    // Before the first look at the files, so that no edit falls between the two.
    if (options.watch) await this.#watch(join(dir, 'plugins'));
    await this.#inTurn(async () => {
      await this.#scan();
      await this.#loadWaiting();
    });
  }

  /** Loads one plugin's newest code, changed or not. */
  reload(id: string): Promise<string[]> {
    return this.#inTurn(async () => {
      await this.#scan({ unloads: false });
      const loaded = this.#host.loaded();
      const all = [...this.#sources.values()];
      const source = all.find((each) => each.id === id) ?? all.find(({ found }) => found.name === id);
      const running = loaded.find((definition) => definition.id === id || definition === source?.definition);
      let ids: string[];
      if (running !== undefined) {
        ids = await this.#replace(running, await this.#compileGroup(running));
      } else if (source !== undefined) {
        ids = await this.#loadTogether(await this.#compile([source]), ignore);
        if (source.error !== undefined) throw source.error;
      } else {
        const known = [...loaded, ...all].map((each) => each.id);
        throw new LoadError(`There is no plugin with the id ${show(id)}.${didYouMean(String(id), known)}`);
      }
      return [...ids, ...(await this.#loadWaiting({ onlyRetries: true }))];
    });
  }

  /** Follows every change on disk: removals, then edits, then plugins that are new or may now work. */
  refresh(): Promise<string[]> {
    return this.#inTurn(async () => {
      await this.#scan();
      const ids = [...(await this.#replaceEdited()), ...(await this.#loadWaiting())];
      // An edit may have been held back by the lack of a plugin that has now come.
      return ids.length === 0 ? ids : [...new Set([...ids, ...(await this.#replaceEdited())])];
    });
  }

  #inTurn<T>(change: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(() => {
      if (this.#host.isStopping) throw new LoadError('No plugin can be loaded: the server is stopping or has stopped.');
      return change();
    });
    this.#turn = result.catch(ignore).then(() => {
      for (const { inputs } of this.#sources.values()) this.#watcher?.add(inputs);
    });
    return result;
  }

  async #watch(folder: string): Promise<void> {
    if (this.#watcher !== undefined) return;
    const { logger } = this.#host;
    const onError = (err: unknown): void => {
      if (!this.#host.isStopping) logger.error({ err }, 'Error in watching the plugins');
    };
    const { watchSources } = await import('./watcher.js');
    const watcher = (this.#watcher = await watchSources(folder, () => this.refresh(), onError));
    this.#host.own(() => watcher.close());
  }

  async #scan({ unloads = true } = {}): Promise<void> {
    if (this.#folder === undefined) return;
    const found = await findPlugins(this.#folder.dir, this.#folder.selection);
    for (const each of found) {
      if (!this.#sources.has(each.location)) this.#sources.set(each.location, new PluginSource(each, true));
    }
    for (const [location, source] of this.#sources) {
      if (!source.isOfFolder || found.some((each) => each.location === location)) continue;
      if (this.#isLoaded(source)) {
        if (!unloads) continue;
        await this.#host.unload(source.id);
        this.#host.logger.info({ plugin: source.id }, 'Unloaded, because its files are gone');
      }
      this.#sources.delete(location);
    }
  }

  /** Tries the plugins that are not loaded, unless nothing has changed for them since the last try. */
  async #loadWaiting({ onlyRetries = false } = {}): Promise<string[]> {
    const waiting = [...this.#sources.values()].filter(
      (source) => !this.#isLoaded(source) && (!onlyRetries || source.attempt !== undefined),
    );
    const compiled = await this.#compile(waiting);
    for (const [source, build] of compiled) {
      if (source.attempt === this.#attemptOf([[source, build]])) compiled.delete(source);
    }
    if (compiled.size === 0 || this.#host.isStopping) return [];
    const ids = await this.#loadTogether(compiled, (source) => this.#report(source.id, source.error!, 'Not loaded. '));
    return ids.length === 0 ? ids : [...ids, ...(await this.#loadWaiting({ onlyRetries }))];
  }

  async #loadTogether(
    compiled: BuildsBySource<Context>,
    onFailure: (source: PluginSource<Context>) => void,
  ): Promise<string[]> {
    const fail = (source: PluginSource<Context>, error: LoadError): void => {
      source.error = error;
      if (!this.#host.isStopping) onFailure(source);
    };
    const sources = new Map<Definition<Context>, PluginSource<Context>>();
    for (const [source, build] of compiled) {
      source.error = undefined;
      await source.instantiate(build).then(
        (definition) => sources.set(definition, source),
        (error: LoadError) => fail(source, error),
      );
    }
    const ids: string[] = [];
    // A setup that fails changes the plan, for it takes its dependents with it.
    for (let wanted = [...sources.keys()]; wanted.length > 0;) {
      const broken = [...this.#sources.values()].filter(({ error }) => error !== undefined).map(({ id }) => id);
      const loaded = this.#host.loaded().map(({ id }) => id);
      const { order, obstacles } = planLoad(wanted, loaded, broken);
      for (const [each, obstacle] of obstacles) fail(sources.get(each)!, await PluginSource.explain(each, obstacle));
      wanted = order;
      for (let definition = wanted.shift(); definition !== undefined; definition = wanted.shift()) {
        try {
          await this.#host.load(definition);
        } catch (error) {
          fail(sources.get(definition)!, PluginSource.explainSetup(definition, error));
          break;
        }
        sources.get(definition)!.definition = definition;
        ids.push(definition.id);
        this.#host.logger.info({ plugin: definition.id }, `Loaded ${definition.version ?? ''}`.trim());
      }
    }
    for (const [source, build] of compiled) source.attempt = this.#attemptOf([[source, build]]);
    return ids;
  }

  async #replaceEdited(): Promise<string[]> {
    const ids: string[] = [];
    for (const running of this.#host.loaded()) {
      const source = this.#sourceOf(running);
      if (source === undefined || !this.#isLoaded(source) || this.#host.isStopping) continue;
      const build = await source.compile(this.#bundler);
      if (!(build instanceof LoadError) && !buildOf(running)!.differsFrom(build)) {
        if (source.error) this.#host.logger.info({ plugin: running.id }, 'Its files match the running code again');
        source.error = undefined;
        source.attempt = this.#attemptOf([[source, build]]);
        continue;
      }
      const group = await this.#compileGroup(running);
      if (source.attempt === this.#attemptOf(group)) continue;
      await this.#replace(running, group).then(
        (replaced) => ids.push(...replaced),
        (error: LoadError) => this.#host.isStopping || this.#report(running.id, error),
      );
    }
    return ids;
  }

  async #replace(running: Definition<Context>, compiled: BuildsBySource<Context>): Promise<string[]> {
    const own = this.#sourceOf(running);
    try {
      for (const build of compiled.values()) if (build instanceof LoadError) throw build;
      const group: Replacement<Context>[] = [];
      for (const old of withDependents(running, this.#host.loaded())) {
        const source = this.#sourceOf(old);
        const build = source && compiled.get(source);
        group.push({ old, source, next: build ? await source.instantiate(build) : old });
      }
      const ids = await swap(this.#host, group);
      this.#host.logger.info(
        { plugin: ids[0] },
        `Reloaded${ids.length > 1 ? `, with ${ids.slice(1).join(', ')}` : ''}`,
      );
      for (const [source, build] of compiled) source.attempt = this.#attemptOf([[source, build]]);
      return ids;
    } catch (error) {
      if (!(error instanceof LoadError)) throw error;
      const isRunning = this.#host.loaded().some(({ id }) => id === running.id);
      const outcome = isRunning ? 'Not reloaded, so the old code is running.' : 'Not reloaded.';
      if (own) [own.error, own.attempt] = [error, this.#attemptOf(compiled)];
      throw new LoadError(`${outcome} ${error.message}`, { cause: error.cause });
    }
  }

  #compileGroup(running: Definition<Context>): Promise<BuildsBySource<Context>> {
    return this.#compile(withDependents(running, this.#host.loaded()).flatMap((each) => this.#sourceOf(each) ?? []));
  }

  async #compile(sources: PluginSource<Context>[]): Promise<BuildsBySource<Context>> {
    const builds = await Promise.all(sources.map((source) => source.compile(this.#bundler)));
    return new Map(sources.map((source, index) => [source, builds[index]!]));
  }

  /** All that decides whether an attempt works: the code, and the code of the plugins that it needs. */
  #attemptOf(compiled: Iterable<[PluginSource<Context>, Build | LoadError]>): string {
    const loaded = this.#host.loaded();
    const parts = [...compiled].map(([{ latest, definition }, build]) => {
      if (build instanceof LoadError) return build.message;
      const bearsOnIt = ({ id }: Definition<Context>) => latest?.dependencies?.includes(id) || id === latest?.id;
      const others = loaded.filter((other) => other !== definition && bearsOnIt(other));
      return [build.fingerprint, ...others.map((other) => [other.id, buildOf(other)?.fingerprint])];
    });
    return JSON.stringify(parts);
  }

  /** Only an error in the plugin's own code has a stack worth reading. */
  #report(id: string, { message, cause }: LoadError, prefix = ''): void {
    const err = cause instanceof TickwrightError && cause.code !== 'OFF_TICK' ? undefined : cause;
    this.#host.logger.error({ plugin: id, err }, prefix + message);
  }

  #sourceOf(definition: Definition<Context>): PluginSource<Context> | undefined {
    return [...this.#sources.values()].find((source) => source.definition === definition);
  }

  #isLoaded({ definition }: PluginSource<Context>): boolean {
    return definition !== undefined && this.#host.loaded().includes(definition);
  }
}
