import { setMaxListeners } from 'node:events';
import { inspect } from 'node:util';
import type { Logger } from 'pino';
import { PluginUnloadedError } from './errors.js';

/** Whoever time, errors and resources are charged to: a plugin, or the server itself. */
export class Owner {
  /** How many errors have been reported against this owner. */
  errors = 0;
  readonly #controller = new AbortController();
  readonly #disposers = new Set<() => void>();

  constructor(
    readonly id: string,
    readonly logger: Logger,
  ) {
    // One signal serves every call and timer of a plugin, so many listeners are no sign of a leak.
    setMaxListeners(0, this.#controller.signal);
  }

  /** Aborts, with a PluginUnloadedError, when the owner is closed. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get closed(): boolean {
    return this.#controller.signal.aborted;
  }

  /** Runs `dispose` at close, or now if already closed. Returns a function that withdraws it. */
  own(dispose: () => void): () => void {
    if (this.closed) {
      this.#dispose(dispose);
      return () => {};
    }
    const entry = (): void => dispose();
    this.#disposers.add(entry);
    return () => void this.#disposers.delete(entry);
  }

  /** Logs an error against this owner. `during` names what failed, such as 'task "autosave"'. */
  report(error: unknown, during: string): void {
    // Work cut short by an unload is expected to reject, and is nobody's fault.
    if (error instanceof PluginUnloadedError && this.closed) {
      this.logger.debug(`Its unload ended ${during}`);
      return;
    }
    this.errors++;
    try {
      this.logger.error({ err: error }, `Error in ${during}`);
    } catch {
      // pino writes to an error and reads all its fields, which fails if it is frozen or a getter throws.
      this.logger.error({ err: textOf(error) }, `Error in ${during}`);
    }
  }

  /** Throws unless the owner may still start things. `action` reads as in "cannot <action>". */
  assertOpen(action: string): void {
    if (!this.closed) return;
    throw new PluginUnloadedError(`Plugin "${this.id}" cannot ${action}: it has been unloaded.`);
  }

  /** Aborts the signal and runs every disposer, newest first, even if some throw. */
  close(reason: PluginUnloadedError): void {
    if (this.closed) return;
    this.#controller.abort(reason);
    for (const dispose of [...this.#disposers].reverse()) {
      if (this.#disposers.delete(dispose)) this.#dispose(dispose);
    }
  }

  #dispose(dispose: () => void): void {
    try {
      dispose();
    } catch (error) {
      this.report(error, 'clean-up');
    }
  }
}

/** The key under which a plugin object carries its Owner, for rooms that are handed a plugin. */
export const OWNER: unique symbol = Symbol('tickwright.owner');

/** A loaded plugin, as the rooms below the server see it. */
export interface Owned {
  readonly id: string;
  /** @internal */
  readonly [OWNER]: Owner;
}

export function ownerOf(plugin: Owned, where: string): Owner {
  const owner = (plugin as Partial<Owned> | undefined)?.[OWNER];
  if (owner !== undefined) return owner;
  throw new TypeError(
    `${where} needs a loaded plugin: pass the object that setup(plugin) receives, or that server.load() resolves to.`,
  );
}

function textOf(error: unknown): string {
  try {
    return inspect(error);
  } catch {
    return 'an error that cannot be printed';
  }
}
