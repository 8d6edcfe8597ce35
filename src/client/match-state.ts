import { Reflection, type Decoder, type Schema } from '@colyseus/schema';
import { checksumOf, fieldsOf } from './match-checksum.js';
import { PATCH_NUMBERS, type Leeway, type Whole } from './match-frames.js';

/** A client's copy of a match's state. Each method returns whether the copy is in step afterwards. */
export class StateCopy {
  #decoder: Decoder<Schema> | undefined;
  #types = '';
  #leeway: Leeway = { fields: [], order: false };
  #lastPatch = 0;

  get state(): Schema | undefined {
    return this.#decoder?.state;
  }

  /** The root stays the same object, and so does all else in it that is still there, unless the copy is damaged. */
  replace([lastPatch, types, bytes, checksum, leeway]: NonNullable<Whole[1]>): void {
    this.#lastPatch = lastPatch;
    this.#leeway = leeway;
    const typeNames = types.join();
    if (this.#decoder === undefined || typeNames !== this.#types) {
      this.#types = typeNames;
      this.#decoder = Reflection.decode(types);
    } else {
      const decoder = this.#decoder;
      if (succeeds(() => decoder.decodeResync(bytes)) && this.check(lastPatch, checksum)) return;
      const { state } = decoder;
      for (const { name } of fieldsOf(state.constructor)) Reflect.set(state, name, undefined);
      // It forgets every object that it knew.
      (decoder as unknown as { setState(state: Schema): void }).setState(state);
    }
    this.#decoder.decode(bytes);
  }

  patch(number: number, bytes: Uint8Array): boolean {
    if (number !== (this.#lastPatch + 1) % PATCH_NUMBERS) return false;
    this.#lastPatch = number;
    return succeeds(() => this.#decoder!.decode(bytes));
  }

  check(lastPatch: number, checksum: number): boolean {
    let own: number | undefined;
    succeeds(() => (own = checksumOf(this.state!, this.#leeway)));
    return lastPatch === this.#lastPatch && own === checksum;
  }
}

/** A page may have put anything into its copy, so any work on it can throw. */
function succeeds(work: () => unknown): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}
