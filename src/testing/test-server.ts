import { mkdir, mkdtemp, realpath, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkInteger, checkNumber, LONGEST_TIMER_MS, show } from '../core/checks.js';
import { ignore, settlesWithin } from '../core/deferred.js';
import { TickwrightError } from '../core/errors.js';
import { didYouMean } from '../core/text/nearest.js';
import { OWNER } from '../core/ownership/owner.js';
import { offlineUuid } from '../game/players/identity.js';
import type { ConnectOptions, Plugin, PluginDefinition, ServerOptions } from '../index.js';
import { buildOf } from '../plugin/build.js';
import { spanOf, type DelayUnit } from '../scheduler/span.js';
import type { Runtime } from '../server/runtime.js';
import { createServer, Server } from '../server/server.js';
import { toMilliseconds, type TimeUnit } from '../tick/time-unit.js';
import { FakePlayer, Inbox } from './fake-player.js';
import { LeakDetector } from './leaks.js';
import { describeRecord, TestLog, type LogRecord } from './log.js';
import { keepStrayErrorsFromNodeTest } from './node-test.js';
import { Settler } from './settle.js';
import { Stubs, type JobStub, type Stub } from './stubs.js';

/** A plugin logged an error or leaked something, or work that a test waited for did not end. */
export class TestFailedError extends TickwrightError {
  override readonly code = 'TEST_FAILED';
}

/** What node:test or vitest passes to a test. */
export type TestContext =
  { after(hook: () => Promise<void>): unknown } | { onTestFinished(hook: () => Promise<void>): unknown };

/** The options of `createTestServer()`: these, and the server's own. */
export interface TestServerOptions extends Omit<ServerOptions, 'clock' | 'logger' | 'logLevel'> {
  /** Definitions, or the URLs of their files or folders. They load in this order. */
  plugins?: readonly (PluginDefinition | URL | string)[];
  /** Settings by plugin id, as data or as HOCON. They are written to config/<id>.conf. */
  config?: Readonly<Record<string, object | string>>;
  /** Stubs by job name, in place before the plugins load. One named `setup` leaves out the modules' `setup()`. */
  stubs?: Readonly<Record<string, JobStub>>;
  /** Real milliseconds after which `settle()` and the like fail, and name what they waited for. Default: 10,000. */
  timeout?: number;
}

/** A started server on the manual clock. It stops when the test ends, and fails it for a logged error or a leak. */
export function createTestServer(test: TestContext, options?: TestServerOptions): Promise<TestServer>;
/** A started server on the manual clock. Its `stop()`, or `await using`, rejects for a logged error or a leak. */
export function createTestServer(options?: TestServerOptions): Promise<TestServer>;
export async function createTestServer(first: object = {}, second?: TestServerOptions): Promise<TestServer> {
  const hook = ['onTestFinished', 'after'].map((name): unknown => Reflect.get(Object(first), name)).find(Boolean);
  if (typeof hook !== 'function' && second !== undefined) {
    throw new TypeError(`createTestServer() takes the test's context, then options, but got ${show(first)} first.`);
  }
  const kit = await TestServer.create(typeof hook === 'function' ? (second ?? {}) : first);
  if (typeof hook === 'function') hook.call(first, () => kit.stop());
  return kit;
}

/** What a restart does again. */
interface Recipe {
  readonly options: ServerOptions;
  readonly plugins: NonNullable<TestServerOptions['plugins']>;
}

/** A real server, with real worker threads, whose time moves only when the test says so. */
export class TestServer {
  /** The server's folder. Unless the test named one, it is temporary. */
  readonly dir: string;
  /** All that has been logged, from the level 'debug' up. */
  readonly logs: readonly LogRecord[];
  readonly #log: TestLog;
  readonly #stubs: Stubs;
  readonly #recipe: Recipe;
  readonly #leaks: LeakDetector;
  readonly #restoreRunner: (() => void) | undefined;
  readonly #timeout: number;
  readonly #isTemporary: boolean;
  #server: Server;
  #settler: Settler;
  #stopped: Promise<void> | undefined;

  private constructor(server: Server, recipe: Recipe, log: TestLog, timeout: number, isTemporary: boolean) {
    const runtime = Server.runtimeOf(server);
    this.#server = server;
    this.#recipe = recipe;
    this.dir = runtime.settings.dir!;
    this.logs = log.records;
    this.#log = log;
    this.#restoreRunner = runtime.settings.catchErrors ? keepStrayErrorsFromNodeTest(log) : undefined;
    this.#timeout = timeout;
    this.#isTemporary = isTemporary;
    this.#stubs = runtime.pool.interceptor = new Stubs((callback) => this.#runtime.engine.scope.afterClose(callback));
    this.#settler = new Settler(server, this.#stubs);
    this.#leaks = new LeakDetector(
      (owner) => this.server.plugins.some((plugin) => plugin[OWNER] === owner),
      (frame) => this.server.plugins.find(({ definition }) => isFrameOf(definition, frame))?.id,
    );
  }

  /** @internal */
  static async create(options: TestServerOptions): Promise<TestServer> {
    const { plugins = [], config = {}, stubs = {}, timeout = 10_000, ...rest } = options;
    checkNumber('The timeout of createTestServer()', timeout, 1, LONGEST_TIMER_MS);
    if (!Array.isArray(plugins)) throw new TypeError(`plugins must be an array, but got ${show(plugins)}.`);
    const temporary = rest.dir ? undefined : await realpath(await mkdtemp(join(tmpdir(), 'tickwright-test-')));
    const log = new TestLog();
    let kit: TestServer | undefined;
    try {
      // No budget, so that a busy machine cannot move mail to a later tick.
      const fixed = { dir: rest.dir ?? temporary, clock: 'manual', logger: log.logger } as const;
      const recipe = { options: { threads: 1, budget: Infinity, ...rest, ...fixed }, plugins };
      const server = await createServer(recipe.options);
      kit = new TestServer(server, recipe, log, timeout, temporary !== undefined);
      await writeConfig(kit.dir, config);
      for (const [name, stub] of Object.entries(stubs)) kit.stub(name, stub);
      for (const plugin of plugins) await server.load(plugin as PluginDefinition);
      for (const id of Object.keys(config)) kit.plugin(id);
      server.start();
      await kit.settle();
      return kit;
    } catch (error) {
      await kit?.stop().catch(ignore);
      if (temporary !== undefined) await rm(temporary, { recursive: true, force: true });
      throw error;
    }
  }

  /** After `restart()` it is the new one. */
  get server(): Server {
    return this.#server;
  }

  get #runtime(): Runtime {
    return Server.runtimeOf(this.#server);
  }

  /** A loaded plugin, as its `setup` received it. */
  plugin(id: string): Plugin {
    const { plugins } = this.server;
    const found = plugins.find((plugin) => plugin.id === id);
    if (found !== undefined) return found;
    const ids = plugins.map((plugin) => plugin.id);
    throw new TypeError(`No plugin with the id ${show(id)} is loaded.${didYouMean(String(id), ids)}`);
  }

  /** Logs a player in. A refusal rejects with LoginDeniedError. `permissions` may hold '*'. */
  async join(
    name: string,
    options: Pick<ConnectOptions, 'uuid' | 'address' | 'credentials' | 'locale'> & {
      permissions?: readonly string[];
    } = {},
  ): Promise<FakePlayer> {
    const { permissions = [], ...identity } = options;
    const { server } = this;
    for (const node of permissions) {
      const user = server.permissions.user(identity.uuid ?? offlineUuid(name));
      if (node === '*') user.setOperator(true);
      else user.set(node, true);
    }
    const inbox = new Inbox();
    const connecting = server.players.connect({
      ...identity,
      name,
      onMessage: (text) => inbox.add(text),
      onPacket: (type, payload) => inbox.packets.push({ type, payload: structuredClone(payload) }),
      carrier: inbox.channels,
      onKick: (reason) => void (inbox.kickReason = String(reason)),
    });
    const settling = <T>(what: string, work: Promise<T>): Promise<T> => this.#settling(what, work);
    return new FakePlayer(await settling(`the login of ${name}`, connecting), inbox, { server, settling });
  }

  /** Runs a command as an operator, lets it settle, and gives what it replied. */
  async run(command: string): Promise<string[]> {
    const replies: string[] = [];
    const restore = this.server.console.redirect((text) => void replies.push(String(text)));
    try {
      // Only a wrong call rejects, and at once. A command that sleeps goes on when the test steps.
      await Promise.race([this.server.commands.process(this.server.console, command), Promise.resolve()]);
      await this.settle();
    } finally {
      restore();
    }
    return replies;
  }

  /** Runs ticks. Real work settles after each, so a job takes no virtual time, however slow the machine. */
  async step(ticks = 1): Promise<void> {
    checkInteger('The number of ticks to step', ticks, 0);
    for (let count = 0; count < ticks; count++) {
      await this.server.step();
      if (!this.#settler.isIdle) await this.settle();
    }
  }

  /**
   * Moves virtual time on in a single tick, and lets what has fallen due run and settle. Something that repeats runs once.
   * Waits that are counted in ticks see one tick.
   */
  async advance(amount: number, unit: DelayUnit): Promise<void> {
    if (unit === undefined) throw new TypeError("advance() needs a unit, as in advance(3, 'hours').");
    const span = spanOf('The time to advance', amount, unit);
    if (span.inTicks) return this.step(span.amount);
    await this.settle();
    this.#runtime.engine.clock.leap(span.amount);
    await this.step();
  }

  /**
   * Stops the server, and starts a new one on the same folder with the same options, plugins and stubs. Players must join
   * again. `server.now()` goes on from where it was, after the time for which the server is to be down.
   */
  async restart(downtime = 0, unit: TimeUnit = 'seconds'): Promise<this> {
    const time = toMilliseconds('The downtime', downtime, unit);
    if (this.#stopped !== undefined)
      throw new Error('restart() cannot follow stop(). Call it on a running test server.');
    await this.#stopServer();
    const epoch = this.server.now() + Math.round(time);
    this.#server = await createServer(this.#recipe.options);
    this.#runtime.engine.clock.epoch = epoch;
    this.#runtime.pool.interceptor = this.#stubs;
    this.#settler = new Settler(this.server, this.#stubs);
    for (const plugin of this.#recipe.plugins) await this.server.load(plugin);
    this.server.start();
    await this.settle();
    return this;
  }

  /** Waits for running jobs, and for all that their results set off. No tick runs, and virtual time stands still. */
  async settle(): Promise<void> {
    const working = await this.#settler.settle(this.#timeout);
    if (working.length > 0) throw this.#late(working.join(', '));
  }

  /** Steps until `condition` holds. Fails after `ticks` ticks, by default a minute's worth. */
  async until(condition: () => unknown, { ticks = 1200 }: { ticks?: number } = {}): Promise<void> {
    checkInteger('The ticks of until()', ticks, 0);
    await this.settle();
    for (let count = 0; !(await condition()); count++) {
      if (count === ticks) throw this.#failure([`This did not come true within ${ticks} ticks: ${String(condition)}`]);
      await this.step();
    }
  }

  /** Runs `work` inside a tick scope, where it may change game state, and lets it settle. Time stands still. */
  inTick<T>(work: () => T | PromiseLike<T>): Promise<T> {
    return this.#settling('inTick()', this.#runtime.engine.operate('the test', work));
  }

  /** Replaces a job, named as 'loadProfile', 'shop:buy' for one plugin's, or 'Bank.deposit' for an actor's method. */
  stub(job: string, implementation: JobStub): Stub {
    return this.#stubs.add(job, implementation);
  }

  /** Makes a job throw, always or only for its next `times` runs. */
  fail(job: string, error: unknown = new Error(`${job} failed`), { times }: { times?: number } = {}): Stub {
    if (times !== undefined) checkInteger('The times of fail()', times, 1);
    return this.#stubs.add(job, () => Promise.reject(error), times);
  }

  /** Asserts that an error which matches has been logged, and keeps those that match from failing the test. */
  expectError(pattern: string | RegExp): LogRecord {
    const [first] = this.#log.expect(pattern);
    if (first === undefined) throw this.#failure([`No error that matches ${show(pattern)} has been logged.`]);
    return first;
  }

  /** Stops the server. Rejects with TestFailedError for each error that was not expected, and each leak. */
  stop(): Promise<void> {
    // Only the first caller hears of faults, so that a test can assert on them and still pass.
    return this.#stopped?.catch(ignore) ?? (this.#stopped = this.#stop());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  #stopServer(): Promise<void> {
    for (const { signal, tenant } of this.server.plugins) {
      signal.addEventListener('abort', () => this.#stubs.abandon(tenant.channel, signal.reason));
    }
    return this.server.stop();
  }

  async #stop(): Promise<void> {
    let leaks: string[];
    try {
      await this.#stopServer();
    } finally {
      this.#restoreRunner?.();
      leaks = await this.#leaks.finish();
      if (this.#isTemporary) await rm(this.dir, { recursive: true, force: true, maxRetries: 2 });
    }
    const unfinished = this.logs.filter(({ level, msg }) => level === 'warn' && / did not finish /.test(msg));
    const faults = [...unfinished.map(({ plugin, msg }) => `Plugin "${plugin}" held up the stop. ${msg}`), ...leaks];
    if (faults.length + this.#log.unexpected().length > 0) throw this.#failure(faults);
  }

  async #settling<T>(what: string, work: Promise<T>): Promise<T> {
    if (!(await settlesWithin(work, this.#timeout))) throw this.#late(what);
    await this.settle();
    return work;
  }

  #late(what: string): TestFailedError {
    const advice = 'No tick runs meanwhile: if it waits for one, do not await it before step(). Or raise `timeout`.';
    return this.#failure([`After ${this.#timeout} ms, the test is still waiting for ${what}. ${advice}`]);
  }

  /** Logged errors go with every failure, because they are so often its cause. */
  #failure(faults: string[]): TestFailedError {
    const errors = [...new Set(this.#log.unexpected().map(describeRecord))];
    const advice = errors.length > 0 ? ['If the test expects an error, say so with expectError().'] : [];
    return new TestFailedError([...faults, ...errors.slice(0, 10), ...advice].join('\n\n'));
  }
}

function isFrameOf(definition: PluginDefinition, frame: string): boolean {
  return buildOf(definition)?.main.inputs.some((input) => frame.includes(`${input}:`)) ?? false;
}

async function writeConfig(dir: string, config: NonNullable<TestServerOptions['config']>): Promise<void> {
  for (const [id, settings] of Object.entries(config)) {
    if (!/^[\w-]+$/.test(id)) throw new TypeError(`The keys of config are plugins' ids, but one is ${show(id)}.`);
    await mkdir(join(dir, 'config'), { recursive: true });
    const text = typeof settings === 'string' ? settings : JSON.stringify(settings, undefined, 2);
    const file = join(dir, 'config', `${id}.conf`);
    await writeFile(file, text, { flag: 'wx' }).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'EEXIST') throw error;
      throw new TypeError(`The config option would overwrite ${file}. Leave out \`config\`, or \`dir\`.`);
    });
  }
}
