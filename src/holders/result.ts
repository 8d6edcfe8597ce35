import { InvalidDataError } from '../core/errors.js';
import type { Frozen, Key } from './keys/key.js';

/** Why a holder refused a change. docs/custom-data.md explains each. */
export type RefusalReason =
  'invalid' | 'unsupported' | 'offline' | 'cancelled' | 'unreadable' | 'readOnly' | 'conflict' | 'leased';

/** @internal */
export interface AppliedChange {
  previous(): unknown;
  value(): unknown;
  undo(): DataTransactionResult;
}

/** What came of an `offer`, a `transform` or a `remove`. Unless it is `successful`, it has a `reason` and a `message`. */
export type DataTransactionResult<T = unknown> = DataTransaction<T> &
  (
    | { readonly successful: true }
    | { readonly successful: false; readonly reason: RefusalReason; readonly message: string }
  );

/** What every DataTransactionResult has. */
export class DataTransaction<T = unknown> {
  readonly successful: boolean;
  readonly key: Key<T>;
  /** Undefined after a success. */
  readonly reason: RefusalReason | undefined;
  /** A sentence that names the key, the holder and the rule. Undefined after a success. */
  readonly message: string | undefined;
  readonly #change: AppliedChange | undefined;

  private constructor(key: Key<T>, change: AppliedChange | undefined, reason?: RefusalReason, message?: string) {
    this.successful = reason === undefined;
    this.key = key;
    this.reason = reason;
    this.message = message;
    this.#change = change;
  }

  /** @internal */
  static succeeded<T>(key: Key<T>, change: AppliedChange): DataTransactionResult<T> {
    return new DataTransaction(key, change) as DataTransactionResult<T>;
  }

  /** @internal */
  static refused<T>(key: Key<T>, reason: RefusalReason, message: string): DataTransactionResult<T> {
    return new DataTransaction(key, undefined, reason, message) as DataTransactionResult<T>;
  }

  /** The value that was replaced or removed. */
  get previous(): Frozen<T> | undefined {
    return this.#change?.previous() as Frozen<T> | undefined;
  }

  /** The value that was set, as the schema gave it. */
  get value(): Frozen<T> | undefined {
    return this.#change?.value() as Frozen<T> | undefined;
  }

  /** Puts the previous value back, unless the value has changed since. For a refusal it does nothing. */
  undo(): DataTransactionResult<T> {
    return (this.#change?.undo() ?? this) as DataTransactionResult<T>;
  }

  /** Throws a refusal as an InvalidDataError, with its `key` and `reason`. */
  orThrow(): this {
    if (this.successful) return this;
    throw Object.assign(new InvalidDataError(this.message!), { key: this.key.id, reason: this.reason });
  }
}
