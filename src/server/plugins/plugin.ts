import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Logger } from 'pino';
import type { Assets } from '../../config/assets.js';
import { bindOwnMethods } from '../../core/bind-methods.js';
import { checkFunction } from '../../core/checks.js';
import { showAs } from '../../core/looked-at.js';
import { Owner, OWNER } from '../../core/ownership/owner.js';
import { DataManager } from '../../data/index.js';
import { Durable } from '../../durable/durable.js';
import type { EventListener, EventName, ListenerOptions, ServerEvents } from '../../game/events/events.js';
import type { Messages } from '../../game/messages/catalog.js';
import type { DataProvider } from '../../holders/keys/provider.js';
import { registrationOf, type DataRegistration } from '../../holders/keys/registration.js';
import type { DataStore } from '../../holders/keys/store.js';
import { Matches } from '../../match/host/matches.js';
import { Network } from '../../network/network.js';
import { buildOf, codeOf } from '../../plugin/build.js';
import { checkDefinition, noteCaller, type Definition } from '../../plugin/definition.js';
import { AsyncExecutor } from '../../pool/async-executor.js';
import { ClosureTargets } from '../../pool/closures/targets.js';
import type { Tenant } from '../../pool/tenant.js';
import { SyncExecutor } from '../../scheduler/executors/sync-executor.js';
import { TaskList } from '../../scheduler/tasks/task-list.js';
import type { Services } from '../../wire/services.js';
import { PluginCodeHost } from './code-host.js';
import { readPluginMessages, type MessagesOptions } from '../messages/messages.js';
import { endWith, type Ownable } from './ownable.js';
import { assetsOf, readPluginConfig, type PluginConfigOptions } from './plugin-config.js';
import type { Runtime } from '../runtime.js';
import { Scope } from './scope.js';
import type { Server } from '../server.js';
import type { UntypedService } from '../services/service-handle.js';

/** A plugin, before it is loaded. */
export type PluginDefinition = Definition<Plugin>;

/** Checks a plugin's definition and gives it its types. */
export function definePlugin(definition: PluginDefinition): PluginDefinition {
  noteCaller(checkDefinition(definition), definePlugin);
  return definition;
}

/** A loaded plugin. Whatever is made through it is charged to it, and ends when it is unloaded. */
export class Plugin {
  static {
    showAs(this, ({ id, version }) => ({ id, version }));
  }

  readonly id: string;
  readonly version: string | undefined;
  readonly logger: Logger;
  /** Aborts, with a PluginUnloadedError, once the plugin's `onStop` hooks have run. */
  readonly signal: AbortSignal;
  /** Runs functions inside ticks. */
  readonly sync: SyncExecutor;
  /** Runs jobs on the worker pool. */
  readonly async: AsyncExecutor;
  /** Starts matches: short-lived games that tick on threads of their own. */
  readonly matches: Matches;
  /** Tasks that outlast restarts, and are saved with the data that changed beside them. */
  readonly durable: Durable;
  /** The serializable classes that this plugin can send and receive: its own, then the server's. */
  readonly dataManager: DataManager;
  /** The files in the plugin's `assets` folder. Its methods continue inside a tick. */
  readonly assets: Assets;
  /** Messages and calls between the servers that share this storage. */
  readonly network: Network;
  /** Only a type: it tells `events()` of `tickwright/rx` what there is to listen for. */
  declare readonly '~types'?: { events: ServerEvents; listenerOptions: ListenerOptions };
  /** @internal */
  readonly [OWNER]: Owner;
  /** @internal */
  readonly tenant: Tenant;
  /** @internal */
  readonly stopHooks: (() => unknown)[] = [];
  /** @internal */
  readonly definition: PluginDefinition;
  /** @internal */
  readonly codeHost: PluginCodeHost;
  readonly #server: Server;
  readonly #runtime: Runtime;

  /** @internal */
  constructor(definition: PluginDefinition, server: Server, runtime: Runtime) {
    bindOwnMethods(this);
    this.#server = server;
    this.definition = definition;
    this.id = definition.id;
    this.version = definition.version;
    this.logger = runtime.logger.child({ plugin: this.id });
    const owner = (this[OWNER] = new Owner(this.id, this.logger));
    const tasks = new TaskList(runtime.engine, owner, runtime.taskIndex);
    this.signal = owner.signal;
    this.dataManager = new DataManager(runtime.dataManager, (message) => this.logger.warn(message));
    this.tenant = runtime.pool.addTenant(owner, this.dataManager, buildOf(definition));
    this.tenant.makeRemote = runtime.queue?.modulesOf(definition);
    this.sync = new SyncExecutor(tasks);
    this.async = new AsyncExecutor(tasks, this.tenant);
    this.matches = Matches.of(runtime.matches, owner, buildOf(definition) ?? runtime.bundler);
    this.durable = new Durable(owner, this.dataManager, runtime.durable);
    this.network = new Network(runtime.switchboard, runtime.switchboard.join(owner, this.dataManager), runtime.engine);
    this.assets = assetsOf(this, runtime.settings.dir);
    this.#runtime = runtime;
    const closures = new ClosureTargets(this.tenant, this.async);
    this.codeHost = new PluginCodeHost(owner, closures, runtime.engine.scope, runtime.settings.runawayTimeout);
    codeOf(definition)?.attach(this.codeHost);
  }

  get server(): Server {
    return this.#server;
  }

  /** The plugin's settings, from config/<id>.conf, checked by a Standard Schema. It continues inside a tick. */
  config<Schema extends StandardSchemaV1>(
    schema: Schema,
    options: PluginConfigOptions<StandardSchemaV1.InferOutput<Schema>> = {},
  ): Promise<StandardSchemaV1.InferOutput<Schema>> {
    return this.sync.resume(readPluginConfig(this, this.#runtime.settings.dir, schema, options));
  }

  /** The plugin's messages, from the files in assets/messages and the owner's overrides. It continues inside a tick. */
  messages(options: MessagesOptions = {}): Promise<Messages> {
    return this.sync.resume(readPluginMessages(this, this.#runtime.settings, options));
  }

  /** Listens for an event. Returns a function that removes the listener. */
  on<Name extends EventName>(event: Name, listener: EventListener<Name>, options?: ListenerOptions): () => void {
    return this.#runtime.events.on(this[OWNER], event, listener, options);
  }

  /** Calls an event's listeners now, inside the current tick, and returns the event as they left it. */
  emit<Name extends EventName>(name: Name, event: ServerEvents[Name]): ServerEvents[Name] {
    return this.#runtime.events.emit(name, event);
  }

  /** Runs `hook` inside a tick at unload and at stop, while the plugin's jobs still work. It is awaited. */
  onStop(hook: () => unknown): void {
    checkFunction('What onStop() runs', hook);
    this[OWNER].assertOpen('add an onStop hook');
    this.stopHooks.push(hook);
  }

  /** Ends a subscription or a Disposable, or calls a function, at unload. Returns what it was given. */
  own<Resource extends Ownable>(resource: Resource): Resource {
    return endWith(this[OWNER], resource);
  }

  /** Opens a scope, for things that must end together before the plugin does. `name` is what timings call it. */
  scope(name: string): Scope {
    return new Scope(name, this, this.#runtime);
  }

  /** Lets holders take the registration's keys, until the unload. Returns a function that withdraws it sooner. */
  registerData(registration: DataRegistration | DataStore | DataProvider): () => void {
    const { holders } = this.#runtime;
    const whole = registrationOf(registration);
    const withdraw = holders.registry.register(this[OWNER], this.dataManager, whole);
    holders.open(whole.stores);
    return withdraw;
  }

  /** Lets other plugins and jobs call `service`'s methods. Returns a function that withdraws it. */
  provide<Name extends string>(name: Name, service: Name extends keyof Services ? Services[Name] : object): () => void {
    return this.#runtime.services.provide(this[OWNER], name, service);
  }

  /** A service that a plugin provides. Its methods run at once, on the provider's account, and follow its reloads. */
  use<Name extends keyof Services>(name: Name): Services[Name];
  use<Service extends object = UntypedService>(name: string): Service;
  use(name: string): object {
    return this.#runtime.services.use(this[OWNER], name);
  }

  /** As `use`, but it gives undefined while nobody provides the service. */
  tryUse<Name extends keyof Services>(name: Name): Services[Name] | undefined;
  tryUse<Service extends object = UntypedService>(name: string): Service | undefined;
  tryUse(name: string): object | undefined {
    return this.#runtime.services.tryUse(this[OWNER], name);
  }
}
