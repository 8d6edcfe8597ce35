import { deferred, ignore, settlesWithin } from '../../core/deferred.js';
import { LoadError, PluginUnloadedError } from '../../core/errors.js';
import { didYouMean } from '../../core/text/nearest.js';
import { OWNER, type Owner } from '../../core/ownership/owner.js';
import { realNow } from '../../core/process/time.js';
import { originOf } from '../../plugin/definition.js';
import { Letter } from '../../scheduler/mail/mail.js';
import type { Mailbox } from '../../scheduler/mail/mailbox.js';
import { standInForTicks } from '../../scheduler/engine/stand-in.js';
import type { Plugin, PluginDefinition } from './plugin.js';
import type { Runtime } from '../runtime.js';

const SETUP_LIMIT_MS = 60_000;
/** A rejection can take three letters to reach a stream's reader. A plugin can keep its own mail going for ever. */
const MOST_LAST_ROUNDS = 4;

interface LoadedPlugin {
  readonly plugin: Plugin;
  /** Settles when its `setup` has. */
  readonly loaded: Promise<void>;
  hooksRun?: Promise<void>;
  removal?: Promise<void>;
}

/** Loads and unloads plugins. Each method is called inside a tick scope. */
export class PluginHost {
  readonly #runtime: Runtime;
  readonly #makePlugin: (definition: PluginDefinition) => Plugin;
  /** In load order, which puts dependencies first. */
  readonly #entries = new Map<string, LoadedPlugin>();
  #isClosed = false;

  constructor(runtime: Runtime, makePlugin: (definition: PluginDefinition) => Plugin) {
    this.#runtime = runtime;
    this.#makePlugin = makePlugin;
  }

  all(): Plugin[] {
    return [...this.#entries.values()].map(({ plugin }) => plugin);
  }

  ownerOfStack(stack: string): Owner | undefined {
    const frames = stack.split('\n').filter((line) => /^\s+at /.test(line));
    for (const frame of frames) {
      const matches = this.all().filter(({ definition }) => frame.includes(originOf(definition) ?? '\n'));
      // Plugins that share a file cannot be told apart by it.
      if (matches.length > 0) return matches.length === 1 ? matches[0]![OWNER] : undefined;
    }
    return undefined;
  }

  async load(definition: PluginDefinition): Promise<Plugin> {
    const { id, dependencies = [] } = definition;
    if (this.#isClosed) throw new LoadError(`Plugin "${id}" cannot be loaded: the server is stopping or has stopped.`);
    if (this.all().some((plugin) => plugin.id.toLowerCase() === id.toLowerCase())) {
      throw new LoadError(`A plugin with the id "${id}" is already loaded. Unload it first, or choose another id.`);
    }
    const needed = dependencies.map((dependency) => {
      const entry = this.#entries.get(dependency);
      if (entry !== undefined && entry.removal === undefined) return entry.loaded;
      const hint = didYouMean(dependency, this.#entries.keys()) || ' Load it first.';
      throw new LoadError(`Plugin "${id}" depends on "${dependency}", which is not loaded.${hint}`);
    });
    const plugin = this.#makePlugin(definition);
    const loaded = deferred();
    const entry: LoadedPlugin = { plugin, loaded: loaded.promise };
    loaded.promise.catch(ignore);
    this.#entries.set(id, entry);
    try {
      if (needed.length > 0) await this.#backInTick(Promise.all(needed));
      await this.#setUp(plugin);
    } catch (error) {
      loaded.reject(new LoadError(`Plugin "${id}", which others depend on, failed to load.`, { cause: error }));
      await this.#backInTick(undefined);
      await this.#remove(entry);
      throw error;
    }
    this.#runtime.durable.admit(plugin[OWNER]);
    loaded.resolve();
    return plugin;
  }

  /** With `drain`, as for a reload, its calls get the time that they would get at a stop. */
  unload(id: string, { drain = false } = {}): Promise<void> {
    const entry = this.#entries.get(id);
    if (entry !== undefined) return this.#remove(entry, drain);
    throw new LoadError(`No plugin with the id "${id}" is loaded.${didYouMean(String(id), this.#entries.keys())}`);
  }

  /** The first half of a stop: runs every `onStop`, dependents first, and then ends all but the plugins' calls. */
  async quiesce(): Promise<void> {
    this.#isClosed = true;
    const entries = [...this.#entries.values()].reverse();
    for (const entry of entries) await this.#backInTick(this.#runHooks(entry));
    for (const { plugin } of entries) {
      plugin[OWNER].close(new PluginUnloadedError(`Plugin "${plugin.id}" was unloaded, because the server stopped.`));
    }
  }

  async removeAll(): Promise<void> {
    await Promise.all([...this.#entries.values()].map((entry) => this.#remove(entry)));
  }

  async #setUp(plugin: Plugin): Promise<void> {
    const owner = plugin[OWNER];
    const { scope } = this.#runtime.engine;
    owner.signal.throwIfAborted();
    const ended = deferred<unknown>();
    const withdraw = owner.own(() => ended.reject(owner.signal.reason));
    const limit = setTimeout(() => {
      const hint = 'Start long work in it without awaiting it.';
      ended.reject(new LoadError(`The setup() of plugin "${plugin.id}" took over ${SETUP_LIMIT_MS / 1000} s. ${hint}`));
    }, SETUP_LIMIT_MS);
    const stopStandingIn = this.#standInForTicks(plugin);
    try {
      await Promise.race([
        ended.promise,
        scope.run(scope.meter(owner, 'setup()'), () => plugin.definition.setup(plugin)),
      ]);
    } finally {
      clearTimeout(limit);
      stopStandingIn();
      withdraw();
    }
  }

  #runHooks(entry: LoadedPlugin): Promise<void> {
    return (entry.hooksRun ??= this.#awaitHooks(entry.plugin));
  }

  /** The hooks share one time-out. Those behind one that outlasts it are still called. */
  async #awaitHooks(plugin: Plugin): Promise<void> {
    const { [OWNER]: owner, stopHooks } = plugin;
    const { engine, settings } = this.#runtime;
    const deadline = realNow() + settings.stopTimeout;
    const stopStandingIn = this.#standInForTicks(plugin);
    for (const hook of stopHooks) {
      const running = new Promise((resolve) => resolve(engine.scope.run(engine.scope.meter(owner, 'onStop()'), hook)));
      const reported = running.catch((error: unknown) => owner.report(error, 'onStop()'));
      const hasEnded = await this.#backInTick(settlesWithin(reported, Math.max(0, deadline - realNow())));
      if (!hasEnded) owner.logger.warn(`onStop() did not finish within ${settings.stopTimeout} ms`);
    }
    stopStandingIn();
  }

  #standInForTicks({ [OWNER]: owner, tenant, codeHost }: Plugin): () => void {
    const { engine, ticker } = this.#runtime;
    const isWorking = (): boolean => tenant.isOpening || tenant.channel.admission.calls > 0;
    const stopStandingIn = standInForTicks(engine, owner, () => !ticker.isTicking && !isWorking());
    codeHost.exemptions++;
    return () => {
      codeHost.exemptions--;
      stopStandingIn();
    };
  }

  #remove(entry: LoadedPlugin, drain = false): Promise<void> {
    return (entry.removal ??= this.#dismantle(entry, drain));
  }

  async #dismantle(entry: LoadedPlugin, drain: boolean): Promise<void> {
    const { plugin } = entry;
    const { engine, services, holders, matches, durable, settings } = this.#runtime;
    const owner = plugin[OWNER];
    const mailbox = engine.mailboxOf(owner);
    // At a stop every hook has already run, so the plugins can go side by side.
    const dependents = owner.closed ? [] : [...this.#entries.values()].reverse();
    for (const other of dependents) {
      if (other.plugin.definition.dependencies?.includes(plugin.id)) await this.#backInTick(this.#remove(other, drain));
    }
    const cancelling = matches.cancelAll(owner, 'its plugin is being unloaded');
    if (cancelling !== undefined) await this.#backInTick(cancelling);
    await this.#backInTick(this.#runHooks(entry));
    const going = owner.closed ? 'Stopping' : 'Unloading';
    owner.close(new PluginUnloadedError(`Plugin "${plugin.id}" was unloaded.`));
    if (drain) await this.#backInTick(plugin.tenant.drain(settings.stopTimeout));
    const unfinished = plugin.tenant.describeUnfinished();
    if (unfinished !== '') owner.logger.warn(`${going} without what did not finish in time: ${unfinished}`);
    mailbox.refusal = owner.signal.reason as Error;
    await plugin.tenant.close(mailbox.refusal);
    await lastMailOf(mailbox);
    services.withdrawAll(owner);
    holders.registry.withdrawAll(owner);
    durable.withdrawAll(owner);
    engine.scope.ledger.release(owner);
    this.#entries.delete(plugin.id);
  }

  #backInTick<T>(promise: T | Promise<T>): Promise<T> {
    return this.#runtime.engine.resume(promise, this.#runtime.engine.host);
  }
}

/** Waits behind every rejection, and the mail that those lead to, so that the plugin's last code has run. */
async function lastMailOf(mailbox: Mailbox): Promise<void> {
  const meter = mailbox.meter('unloading');
  for (let round = 0; round < MOST_LAST_ROUNDS; round++) {
    await new Promise<unknown>((resolve) => mailbox.postForNextTick(new Letter(meter, ignore, resolve)));
    if (mailbox.size === 0) return;
  }
}
