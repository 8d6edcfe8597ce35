import type { ArgumentContext } from './syntax.js';

interface RememberedCall {
  readonly input: unknown;
  /** The arguments that the result was made from, if it looked at them. */
  readonly args: ArgumentContext['args'] | undefined;
  readonly result: unknown;
}

/** What the parses of one Tab share. It parses the line once for each candidate, and runs none of them. */
export class CompletionRun {
  /** Set by a parser that found the last argument well formed, and too costly to look up. */
  isTakenOnTrust = false;
  readonly #remembered = new Map<object, RememberedCall>();

  /** Calls `compute`, unless its last call had the same input and arguments. */
  once<Input, T>(compute: (input: Input, context: ArgumentContext) => T, input: Input, context: ArgumentContext): T {
    const last = this.#remembered.get(compute);
    if (last && last.input === input && (!last.args || areSame(last.args, context.args))) return last.result as T;
    const { cause, sender } = context;
    let args: RememberedCall['args'];
    const result = compute(input, {
      cause,
      sender,
      get args() {
        return (args ??= context.args);
      },
    });
    this.#remembered.set(compute, { input, args, result });
    return result;
  }
}

function areSame(a: ArgumentContext['args'], b: ArgumentContext['args']): boolean {
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => a[key] === b[key]);
}
