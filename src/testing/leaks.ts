import { createHook, executionAsyncResource } from 'node:async_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Owner } from '../core/ownership/owner.js';
import { mapStack } from '../loader/stack.js';
import { runningMeter } from '../tick/scope.js';

const KINDS: Record<string, string> = {
  Timeout: 'a timer',
  TCPSERVERWRAP: 'a listening server',
  PIPESERVERWRAP: 'a listening server',
  TCPWRAP: 'a connection',
  UDPWRAP: 'a UDP socket',
  FSEVENTWRAP: 'a file watcher',
  STATWATCHER: 'a file watcher',
  PROCESSWRAP: 'a child process',
  WORKER: 'a thread',
};
/** Node goes through these before it makes some of the above, by when the plugin is no longer on the stack. */
const DETOURS = ['TickObject', 'GETADDRINFOREQWRAP'];
/** Closing a socket or ending a thread takes a few turns of the event loop. */
const CLOSING_MS = 500;
const ROOT = new URL('../../../', import.meta.url);
const OWN_CODE = ['dist/', 'src/'].flatMap((folder) => {
  const path = fileURLToPath(new URL(folder, ROOT));
  return [path, pathToFileURL(path).href];
});

interface Maker {
  readonly plugin: string;
  readonly place: string;
}

interface Resource extends Maker {
  readonly kind: string;
  isOpen(): boolean;
  /** Keeps it from outliving the test, or at least from holding the process. */
  release(): void;
}

interface Handle {
  hasRef?(): boolean;
  unref?(): void;
  _repeat?: number | null;
  _destroyed?: boolean;
}

/** Notes what plugins take from Node itself, which no unload can end for them. */
export class LeakDetector {
  readonly #resources = new Map<unknown, Resource>();
  readonly #detours = new WeakMap<object, Maker>();
  readonly #hook = createHook({
    init: (id, type, _trigger, resource) => this.#made(id, type, resource),
    destroy: (id) => void this.#resources.delete(id),
  });

  constructor(
    private readonly isOurs: (owner: Owner) => boolean,
    /** The plugin whose files appear in a frame, for code that runs outside any tick. */
    private readonly pluginOfFrame: (frame: string) => string | undefined,
  ) {
    this.#hook.enable();
    process.on('newListener', this.#listening);
  }

  /** Describes and releases whatever is still open. Call it once the plugins have been unloaded. */
  async finish(): Promise<string[]> {
    const open = () => [...this.#resources.values()].filter((resource) => resource.isOpen());
    for (let waited = 0; waited < CLOSING_MS && open().length > 0; waited += 10) await delay(10);
    const leaks = open();
    this.#hook.disable();
    process.off('newListener', this.#listening);
    for (const leak of leaks) leak.release();
    const advice = 'End it in plugin.own(() => …), or use a Task, which ends with its plugin.';
    return [...new Set(leaks.map(({ plugin, kind, place }) => `Plugin "${plugin}" left ${kind}, ${place}. ${advice}`))];
  }

  #made(id: number, type: string, resource: Handle): void {
    const kind = KINDS[type];
    if (kind === undefined && !DETOURS.includes(type)) return;
    const inherited = this.#detours.get(executionAsyncResource());
    // Reading the stack at every nextTick of the process would slow the whole test.
    if (type === 'TickObject' && inherited === undefined && runningMeter() === undefined) return;
    const maker = this.#maker(inherited);
    if (maker === undefined) return;
    if (kind === undefined) return void this.#detours.set(resource, maker);
    this.#resources.set(id, {
      ...maker,
      kind,
      // What does not hold the process and does not repeat, such as a pooled connection, ends by itself.
      isOpen: () => !resource._destroyed && (Boolean(resource._repeat) || (resource.hasRef?.() ?? true)),
      release: () => (type === 'Timeout' ? clearTimeout(resource as NodeJS.Timeout) : resource.unref?.()),
    });
  }

  readonly #listening = (event: string | symbol, listener: (...args: unknown[]) => void): void => {
    const maker = this.#maker(undefined);
    if (maker === undefined) return;
    this.#resources.set(Symbol(), {
      ...maker,
      kind: `a listener for the process's "${String(event)}"`,
      isOpen: () => process.listeners(event as 'exit').includes(listener),
      release: () => void process.off(event, listener),
    });
  };

  /** The innermost frame that is neither Node's nor a library's decides whose doing it is. */
  #maker(inherited: Maker | undefined): Maker | undefined {
    const frames = callers().filter((frame) => /:\d+:\d+\)?$/.test(frame));
    if (frames.some((frame) => frame.includes('node:internal/deps/undici'))) return undefined;
    const isOwn = (frame: string): boolean => OWN_CODE.some((folder) => frame.includes(folder));
    const frame = frames.find((each) => isOwn(each) || !/[ (]node:|[\\/]node_modules[\\/]/.test(each));
    if (frame === undefined) return inherited;
    if (isOwn(frame)) return undefined;
    const running = runningMeter()?.owner;
    const plugin = running !== undefined && this.isOurs(running) ? running.id : this.pluginOfFrame(frame);
    return plugin === undefined ? undefined : { plugin, place: `made ${frame.trim()}` };
  }
}

/** The frames above the detector's own, which Node calls. */
function callers(): string[] {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 60;
  const { stack = '' } = new Error();
  Error.stackTraceLimit = limit;
  const frames = mapStack(stack).split('\n');
  return frames.slice(frames.findIndex((frame) => /[ (]node:/.test(frame)));
}
