import { rm } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { deferred, ignore, type Deferred } from '../../core/deferred.js';
import { CancelledError, QueueFullError } from '../../core/errors.js';
import type { Owner } from '../../core/ownership/owner.js';
import { portablePath } from '../../loader/code-version.js';
import type { Engine } from '../../scheduler/engine/engine.js';
import { refuse } from '../../scheduler/executors/refusals.js';
import { TIME_EPSILON } from '../../tick/clock.js';
import { writeHead } from '../recording.js';
import { MatchHandle } from './handle.js';
import { HostedMatch, type MatchCounts, type MatchSite } from './hosted-match.js';
import type { MatchLibrary, MatchModule } from './library.js';
import { settingsOf, type MatchOptions } from './options.js';
import { Recorder } from './recorder.js';
import { MatchThreads, type MatchThreadOptions } from './threads.js';

const MOST_MATCHES = 100_000;

export interface RegistryOptions extends MatchThreadOptions {
  readonly dir: string | undefined;
}

/** All of a server's matches, from their start until their results have been delivered. */
export class MatchRegistry implements MatchSite {
  readonly threads: MatchThreads;
  readonly counts: MatchCounts = {
    started: 0,
    finished: 0,
    failed: 0,
    cancelled: 0,
    recoveries: 0,
    moves: 0,
    refusedPackets: 0,
    sentBytes: 0,
  };
  readonly all = new Set<HostedMatch>();
  readonly #options: RegistryOptions;
  /** Why a plugin may start no more. */
  readonly #refusals = new WeakMap<Owner, string>();
  #lastId = 0;
  /** Under the manual clock: the matches that a step waits for. */
  #stepping: { matches: HostedMatch[]; done: Deferred<void> } | undefined;

  constructor(
    readonly engine: Engine,
    options: RegistryOptions,
  ) {
    this.#options = options;
    this.threads = new MatchThreads(options, engine.host);
  }

  /** The matches that have work under way which no tick drives: a start, or the end of a recording. */
  get unsettled(): HostedMatch[] {
    return [...this.all].filter(({ hasEnded, runner }) => hasEnded || runner === undefined || runner.isBehind);
  }

  /** `find` gives the module's path. Whatever it or the options' check throws becomes a rejection. */
  start<Result, Join>(
    owner: Owner,
    library: MatchLibrary,
    find: () => string,
    name: unknown,
    options: MatchOptions,
  ): Promise<MatchHandle<Result, Join>> {
    const { engine } = this;
    let match: HostedMatch;
    let path: string;
    try {
      path = find();
      this.#assertRoom(owner);
      match = new HostedMatch(this.#lastId + 1, owner, settingsOf(name, options), this);
    } catch (error) {
      return engine.caller === undefined ? Promise.reject(error) : refuse(engine.mailboxOf(owner), error);
    }
    this.#lastId++;
    this.all.add(match);
    void match.settled.then(() => this.all.delete(match));
    library
      .open(path)
      .then((module) => this.#launch(match, module))
      .catch((error: unknown) => match.fail(error));
    const made = match.started.then(() => new MatchHandle<Result, Join>(match));
    const handed = engine.resume(made, engine.caller);
    // The caller's own handler must come first, and a failure that nobody handles must still be seen.
    return handed.finally(() => setImmediate(() => match.mail.open()));
  }

  /** Cancels a plugin's matches, and refuses new ones. Resolves when the plugin has heard of each. `why` follows "because". */
  cancelAll(plugin: Owner, why: string): Promise<unknown> | undefined {
    this.#refusals.set(plugin, why);
    const matches = [...this.all].filter(({ owner }) => owner.root === plugin);
    for (const match of matches) match.cancel(why);
    return matches.length === 0 ? undefined : Promise.all(matches.map(({ settled }) => settled));
  }

  /** Under the manual clock: runs the ticks that have become due. Gives nothing if there are none. */
  advance(): Promise<void> | undefined {
    const { clock } = this.engine;
    if (!clock.manual || this.all.size === 0) return undefined;
    for (const { runner, startedAt, settings } of this.all) {
      runner?.advance(Math.floor(((clock.now() - startedAt + TIME_EPSILON) * settings.tickRate) / 1000));
    }
    const matches = [...this.all].filter(({ runner }) => runner?.isBehind);
    if (matches.length === 0) return undefined;
    this.#stepping = { matches, done: this.#stepping?.done ?? deferred() };
    return this.engine.resume(this.#stepping.done.promise, undefined);
  }

  progressed(): void {
    if (this.#stepping === undefined) return;
    const { matches, done } = this.#stepping;
    while (matches.at(-1)?.runner!.isBehind === false) matches.pop();
    if (matches.length > 0) return;
    this.#stepping = undefined;
    done.resolve();
  }

  #assertRoom(owner: Owner): void {
    const why = this.#refusals.get(owner.root);
    if (why !== undefined) throw new CancelledError(`Plugin "${owner.id}" cannot start a match, because ${why}.`);
    owner.assertOpen('start a match');
    if (this.all.size >= MOST_MATCHES) throw new QueueFullError(`A server may run ${MOST_MATCHES} matches at once.`);
  }

  async #launch(match: HostedMatch, module: MatchModule): Promise<void> {
    const { bundle } = module;
    const url = await bundle.locate();
    const startTime = Math.floor(this.engine.clock.wallTime());
    const recorder = match.settings.record === false ? undefined : await this.#record(match, module, startTime);
    const discard = async (): Promise<void> => recorder?.close().then(() => rm(recorder.path).catch(ignore));
    if (match.hasEnded) return discard();
    match.recorder = recorder;
    match.started.catch(discard);
    match.run({ path: bundle.path, url, locate: () => bundle.locate() }, startTime);
  }

  async #record(match: HostedMatch, { bundle, codeHash }: MatchModule, startTime: number): Promise<Recorder> {
    const { name, tickRate, seed, options, record } = match.settings;
    const time = new Date(startTime).toISOString().slice(0, 19).replaceAll(':', '-');
    const file = typeof record === 'string' ? record : `recordings/${time}-${name}-${match.id}.rec`;
    const recorder = await Recorder.open(resolve(this.#options.dir ?? '.', file), (error) =>
      match.owner.report(error, `the recording of ${match.title}, which ends here`),
    );
    const paths = { module: portablePath(dirname(recorder.path), bundle.path), absoluteModule: bundle.path };
    recorder.unwritten.bytes(writeHead({ name, tickRate, seed, startTime, ...paths, codeHash, options }));
    return recorder;
  }
}
