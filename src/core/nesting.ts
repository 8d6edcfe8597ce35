/**
 * Limits how deep calls of one kind run inside each other. Once it has refused one, it refuses all until the outermost
 * has ended, or calls that each make two more would take exponential time.
 */
export class NestingGuard {
  hasRefused = false;
  #depth = 0;

  constructor(readonly limit: number) {}

  admits(): boolean {
    if (this.#depth >= this.limit) this.hasRefused = true;
    return !this.hasRefused;
  }

  enter(): void {
    this.#depth++;
  }

  leave(): void {
    if (--this.#depth === 0) this.hasRefused = false;
  }
}
