import type { CommandSender } from '../../game/sender.js';
import type { CommandCause } from '../cause.js';
import type { ArgumentContext } from '../parameters/syntax.js';
import type { ArgumentReader } from '../reader.js';
import { Failures } from './failures.js';
import type { Flag } from './flags.js';

const LIST_START = Symbol('list start');
const NO_FLAGS: readonly Flag[] = [];

// Both lists are immutable and linked, so going back to an earlier choice is one assignment.
export interface StackedValue {
  readonly value: unknown;
  /** Where the text of the value starts. */
  readonly start: number;
  readonly below: StackedValue | undefined;
}

export interface BoundArgument {
  readonly key: string;
  readonly value: unknown;
  readonly earlier: BoundArgument | undefined;
}

/** A value that is fetched only once the whole line has parsed. */
class PendingValue {
  constructor(readonly fetch: () => unknown) {}
}

function settle(value: unknown): unknown {
  return value instanceof PendingValue ? value.fetch() : value;
}

/** The state of one parse: the cursor, the values being built, and the arguments so far. */
export class ParseState implements ArgumentContext {
  top: StackedValue | undefined = undefined;
  bound: BoundArgument | undefined = undefined;
  /** The flags of the command and of its parents, innermost first. */
  flags = NO_FLAGS;
  flagsEnded = false;
  /** Whether any value may still have to be fetched. */
  isPending = false;
  #failures: Failures | undefined;

  constructor(
    readonly cause: CommandCause,
    public reader: ArgumentReader,
  ) {}

  get sender(): CommandSender {
    return this.cause.sender;
  }

  get failures(): Failures {
    return (this.#failures ??= new Failures(this.reader.input));
  }

  /** A value that has yet to be fetched is undefined here. */
  get args(): Record<string, unknown> {
    const args = this.#collect();
    if (this.isPending) for (const key in args) if (args[key] instanceof PendingValue) args[key] = undefined;
    return args;
  }

  async fetchArgs(): Promise<Record<string, unknown>> {
    const entries = Object.entries(this.#collect());
    const values = await Promise.all(entries.map(([, value]) => settle(value)));
    return Object.fromEntries(entries.map(([key], index) => [key, values[index]]));
  }

  /** For a new reader, and for a subcommand, after which no other branch gets a turn. */
  forgetFailures(): void {
    this.#failures = undefined;
  }

  bind(key: string, value: unknown): void {
    this.bound = { key, value, earlier: this.bound };
  }

  timesGiven({ key }: Flag): number {
    let count = 0;
    for (let binding = this.bound; binding !== undefined; binding = binding.earlier) if (binding.key === key) count++;
    return count;
  }

  push(value: unknown, start: number): void {
    this.top = { value, start, below: this.top };
  }

  pop(): unknown {
    const { value, below } = this.top!;
    this.top = below;
    return value;
  }

  openList(): void {
    this.push(LIST_START, this.reader.cursor);
  }

  /** Replaces the values since `openList` with an array of them, or with an object that has these names. */
  closeList(names: readonly string[] | undefined): void {
    const items: unknown[] = [];
    while (this.top!.value !== LIST_START) items.push(this.pop());
    const { start } = this.top!;
    this.pop();
    items.reverse();
    const pack = (values: unknown[]) =>
      names === undefined ? values : Object.fromEntries(names.map((name, index) => [name, values[index]]));
    const isPending = this.isPending && items.some((item) => item instanceof PendingValue);
    this.push(isPending ? new PendingValue(() => Promise.all(items.map(settle)).then(pack)) : pack(items), start);
  }

  map(key: string, map: (value: never, context: ArgumentContext) => unknown, isAsync: boolean): boolean {
    const { start } = this.top!;
    const { cursor } = this.reader;
    const value = this.pop();
    const from = start + this.reader.input.slice(start, cursor).search(/\S|$/);
    if (isAsync || value instanceof PendingValue) {
      const { cause, reader, failures, bound, flags } = this;
      const fetch = async () => {
        // The state as it was here. Its `args` are collected only if they are read.
        const context = Object.assign(new ParseState(cause, reader), { bound, flags, isPending: true });
        const input = value instanceof PendingValue ? await value.fetch() : value;
        try {
          return await map(input as never, context);
        } catch (error) {
          throw failures.describe(key, error, from, cursor);
        }
      };
      this.isPending = true;
      this.push(new PendingValue(fetch), start);
      return true;
    }
    try {
      const { completionRun } = this.cause;
      this.push(completionRun ? completionRun.once(map, value as never, this) : map(value as never, this), start);
      return true;
    } catch (error) {
      this.failures.thrown(key, error, from, cursor, true);
      return false;
    }
  }

  #collect(): Record<string, unknown> {
    const args: Record<string, unknown> = {};
    for (const flag of this.flags) args[flag.key] = flag.value === undefined ? false : undefined;
    const bindings: BoundArgument[] = [];
    for (let binding = this.bound; binding; binding = binding.earlier) bindings.push(binding);
    for (let index = bindings.length - 1; index >= 0; index--) args[bindings[index]!.key] = bindings[index]!.value;
    return args;
  }
}
