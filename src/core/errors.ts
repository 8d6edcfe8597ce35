/** The base of Tickwright's errors. Match on `code`, which is stable, and not on the message. */
export abstract class TickwrightError extends Error {
  abstract readonly code: string;

  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    Object.defineProperty(this, 'name', { value: new.target.name, writable: true, configurable: true });
  }
}

/** Game state was written outside a tick. */
export class OffTickError extends TickwrightError {
  override readonly code = 'OFF_TICK';
}

/** A queue is at its limit, so the work was refused and never started. */
export class QueueFullError extends TickwrightError {
  override readonly code = 'QUEUE_FULL';
}

/** A job ran for longer than its `timeout`. */
export class JobTimeoutError extends TickwrightError {
  override readonly code = 'JOB_TIMEOUT';
}

/** The thread died while the call was running. The job may have had effects. */
export class WorkerCrashedError extends TickwrightError {
  override readonly code = 'WORKER_CRASHED';
}

/** A call could never have started, because it needs what the job that led to it still holds. */
export class DeadlockError extends TickwrightError {
  override readonly code = 'DEADLOCK';
}

/** The plugin that owns the work was unloaded, or its server stopped. */
export class PluginUnloadedError extends TickwrightError {
  override readonly code = 'PLUGIN_UNLOADED';
}

/** A `playerLogin` listener denied the login, failed, or took too long. */
export class LoginDeniedError extends TickwrightError {
  override readonly code = 'LOGIN_DENIED';
}

/** A value cannot be stored, sent to another thread, or read back. */
export class InvalidDataError extends TickwrightError {
  override readonly code = 'INVALID_DATA';
}

/** Scheduled work was cancelled, or its executor was shut down. */
export class CancelledError extends TickwrightError {
  override readonly code = 'CANCELLED';
}

/** A plugin or job module could not be found, compiled or set up. */
export class LoadError extends TickwrightError {
  override readonly code = 'LOAD_FAILED';
}

/** A match did not come out the same when its inputs were played again. */
export class ReplayError extends TickwrightError {
  override readonly code = 'REPLAY_DIFFERS';

  constructor(
    message: string,
    /** The first tick that differs. */
    readonly tick: number,
  ) {
    super(message);
  }
}

/** A loop in a plugin's code held a tick for longer than `runawayTimeout`, and was ended. */
export class RunawayError extends TickwrightError {
  override readonly code = 'RUNAWAY';
}

/** Why a storage failed. docs/storage.md explains each. */
export type StorageFailure =
  'inUse' | 'locked' | 'full' | 'unreachable' | 'corrupt' | 'newer' | 'stale' | 'closed' | 'failed';

/** Holders' data could not be opened, loaded or saved. */
export class StorageError extends TickwrightError {
  override readonly code = 'STORAGE_FAILED';

  constructor(
    message: string,
    readonly reason: StorageFailure,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** A `network.call()` may have run, or may still run, and nobody can say whether what it changed was saved. */
export class OutcomeUnknownError extends TickwrightError {
  override readonly code = 'OUTCOME_UNKNOWN';
}

/** A statement of `database()` failed. */
export class DatabaseError extends TickwrightError {
  override readonly code = 'DATABASE_FAILED';
  /** The kind of constraint that the statement broke, if it broke one. The same on every engine. */
  declare readonly constraint?: 'unique' | 'foreignKey' | 'notNull' | 'check';
  /** The engine's own code, such as 'SQLITE_FULL' or '40001'. */
  declare readonly sqlCode?: string;
}

/** `instanceof` for anything that was thrown. The operator itself throws for a Proxy that has been revoked. */
export function isInstance<T>(thrown: unknown, type: abstract new (...args: never[]) => T): thrown is T {
  try {
    return thrown instanceof type;
  } catch {
    return false;
  }
}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  try {
    return String(thrown instanceof Error ? thrown.message : thrown);
  } catch {
    return 'a value that cannot be printed';
  }
}
