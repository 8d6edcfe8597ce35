/** A file together with all that it includes. */
export const MAX_BYTES = 32 * 1024 * 1024;
export const MAX_DEPTH = 128;
export const MAX_INCLUDE_DEPTH = 32;
export const MAX_INCLUDES = 1000;
/** Substitutions that wait on each other at one time. */
export const MAX_CHAIN = 400;
/** What substitutions and aliases may add, in values. Every 32 characters of a copied string count as one more. */
const MAX_EXPANSION = 1_000_000;
export const MAX_NUMBER_LENGTH = 1000;
export const URL_TIMEOUT_MS = 30_000;

export const TOO_DEEP = `Values are nested more than ${MAX_DEPTH} deep, which is the limit.`;
export const TOO_LARGE = `The configuration is larger than ${MAX_BYTES / 2 ** 20} MiB, which is the limit.`;

/** Thrown to give up work on the calling thread, so that it can start again on another. */
export class OverBudget extends Error {}

/** How much may be done on the calling thread, in characters of HOCON or work that takes about as long. */
export class ParseBudget {
  constructor(private left: number) {}

  spend(amount: number): void {
    if ((this.left -= amount) < 0) throw new OverBudget();
  }
}

/** Counts the values that substitutions or aliases add, to stop a small file from growing without bound. */
export class Expansion {
  #added = 0;

  constructor(private readonly budget: ParseBudget) {}

  /** Whether there is room for so many more values and characters. */
  admits(values: number, characters = 0): boolean {
    const amount = values + (characters >> 5);
    this.budget.spend(amount * 8);
    return (this.#added += amount) <= MAX_EXPANSION;
  }
}

export function tooExpanded(what: string): string {
  return `${what} expand to more than ${MAX_EXPANSION.toLocaleString('en-US')} values, which is the limit.`;
}
