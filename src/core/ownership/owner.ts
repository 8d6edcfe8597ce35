import { setMaxListeners } from 'node:events';
import { inspect } from 'node:util';
import type { Logger } from 'pino';
import { show } from '../checks.js';
import { CancelledError, isInstance, PluginUnloadedError, QueueFullError } from '../errors.js';
import { RecentErrors } from './recent-errors.js';

const MOST_SCOPES = 100_000;
const LONGEST_SCOPE_NAME = 256;
const scopeEndings = new WeakSet<object>();

/** Whether this error only says that a scope has been closed. */
export function isScopeEnding(error: unknown): boolean {
  return scopeEndings.has(error as object);
}

const unloads = new WeakSet<object>();

/** Whether this error ended or refused a plugin's own work, because of its unload. */
export function isUnload(error: unknown): boolean {
  return unloads.has(error as object);
}

const consequences = new WeakSet<object>();

/** Marks an error that only follows from one that has been charged, so that whoever receives it is not charged too. */
export function asConsequence<Failure extends Error>(error: Failure): Failure {
  consequences.add(error);
  return error;
}

/** Whoever time, errors and resources are charged to: a plugin, one of its scopes, or the server itself. */
export class Owner {
  /** How many errors have been reported against this owner. */
  errors = 0;
  /** Shared with its scopes. */
  readonly recentErrors: RecentErrors;
  /** The plugin of a scope. Anything else is its own root. */
  readonly root: Owner;
  /** Set for a scope. */
  readonly scopeName: string | undefined;
  #openScopes = 0;
  /** Hot paths ask, and the signal's own getter is slow. */
  #isClosed = false;
  readonly #controller = new AbortController();
  readonly #disposers = new Set<() => void>();

  constructor(
    readonly id: string,
    readonly logger: Logger,
    scope?: { root: Owner; name: string },
  ) {
    this.root = scope?.root ?? this;
    this.scopeName = scope?.name;
    this.recentErrors = scope?.root.recentErrors ?? new RecentErrors(id);
    // One signal serves every call and timer of a plugin, so many listeners are no sign of a leak.
    setMaxListeners(0, this.#controller.signal);
  }

  /** Aborts when the owner is closed. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get closed(): boolean {
    return this.#isClosed;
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

  /** An owner that closes with this one at the latest. Its errors, mail and limits are those of the root. */
  openScope(ownName: string): Owner {
    const { root } = this;
    if (typeof ownName !== 'string' || !/^\P{Cc}+$/u.test(ownName)) {
      throw new TypeError(`A scope's name must be one line of text, such as 'round 7', but got ${show(ownName)}.`);
    }
    const name = this === root ? ownName : `${this.scopeName}/${ownName}`;
    if (name.length > LONGEST_SCOPE_NAME) {
      throw new RangeError(
        `A scope's name, with those of the scopes around it, can have ${LONGEST_SCOPE_NAME} characters, but got ${show(name)}.`,
      );
    }
    this.assertOpen('open a scope');
    if (root.#openScopes >= MOST_SCOPES) {
      throw new QueueFullError(
        `Plugin "${this.id}" already has ${MOST_SCOPES} open scopes. Close those that are over.`,
      );
    }
    const scope = new Owner(this.id, this.logger, { root, name });
    const withdraw = this.own(() => scope.close(this.signal.reason as Error));
    root.#openScopes++;
    scope.own(() => {
      root.#openScopes--;
      withdraw();
    });
    return scope;
  }

  closeScope(): void {
    if (!this.closed) this.close(scopeEnding(`The scope "${this.scopeName}" of plugin "${this.id}" was closed.`));
  }

  /** Counts an error against this owner, without logging it. */
  charge(error: unknown, during: string): void {
    if (consequences.has(error as object)) return;
    this.root.errors++;
    this.recentErrors.add(error, during);
  }

  /** Shows operators a failure that is no error yet, because its caller may handle it. */
  noteFailure(error: unknown, during: string): void {
    const isCancelled = isInstance(error, CancelledError) || isInstance(error, PluginUnloadedError);
    if (!isCancelled && !consequences.has(error as object)) this.recentErrors.add(error, during);
  }

  /** Logs an error against this owner. `during` names what failed, such as 'task "autosave"'. */
  report(error: unknown, during: string): void {
    // Work cut short by an unload, or by the end of its scope, is expected to reject, and is nobody's fault.
    if (isInstance(error, PluginUnloadedError) && this.root.closed)
      return this.logger.debug(`Its unload ended ${during}`);
    if (isScopeEnding(error)) return this.logger.debug(`A scope's close ended ${during}`);
    this.charge(error, during);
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
    if (!this.root.closed) throw scopeEnding(`The scope "${this.scopeName}" cannot ${action}: it has been closed.`);
    const error = new PluginUnloadedError(`Plugin "${this.id}" cannot ${action}: it has been unloaded.`);
    unloads.add(error);
    throw error;
  }

  /** Aborts the signal and runs every disposer, newest first, even if some throw. */
  close(reason: Error): void {
    if (this.closed) return;
    this.#isClosed = true;
    if (this.root === this) unloads.add(reason);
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

/** A loaded plugin or one of its scopes, as the rooms below the server see it. */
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

function scopeEnding(message: string): CancelledError {
  const error = new CancelledError(message);
  scopeEndings.add(error);
  return error;
}

function textOf(error: unknown): string {
  try {
    return inspect(error);
  } catch {
    return 'an error that cannot be printed';
  }
}
