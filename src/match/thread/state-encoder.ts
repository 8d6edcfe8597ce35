import { Decoder, Encoder, Reflection, type Schema, type StateView } from '@colyseus/schema';
import { checksumOf, fieldsOf } from '../../client/match-checksum.js';
import type { Leeway } from '../../client/match-frames.js';
import { SPARSE_BYTES } from '../../core/process/sparse.js';

/** One for all of a thread's matches. The system gives memory only to the part that is used. */
const scratch = new Uint8Array(SPARSE_BYTES).subarray(0, 16 * 2 ** 20);
const NOTHING = new Uint8Array(0);
const SWITCH_TO_ROOT = Uint8Array.of(255, 0);

/** What is the same for every state of one class. */
interface StateType {
  readonly types: Uint8Array;
  readonly leeway: Leeway;
  /** Its classes are those that a client builds from `types`. */
  readonly model: Decoder<Schema>;
}

const stateTypes = new WeakMap<object, StateType>();

/** Turns one state into bytes. What it returns lasts until the next call of any encoder on the thread. */
export class StateEncoder {
  readonly type: StateType;
  readonly #encoder: Encoder<Schema>;

  constructor(readonly state: Schema) {
    this.#encoder = new Encoder(state);
    this.#encoder.sharedBuffer = scratch;
    this.type = stateTypes.get(state.constructor) ?? describe(this.#encoder);
    stateTypes.set(state.constructor, this.type);
  }

  get hasViews(): boolean {
    return this.#encoder.context.hasFilters;
  }

  /** Gives `take` what has changed for each audience, and forgets it. Returns the shared part, which is encoded once. */
  patches<T extends { view: StateView | undefined }>(
    audiences: readonly T[],
    take: (audience: T, bytes: Uint8Array) => void,
  ): Uint8Array {
    const encoder = this.#encoder;
    const unreliable = encoder.hasUnreliableChanges ? this.#unreliable(audiences) : undefined;
    const shared = encoder.hasChanges ? encoder.encode() : NOTHING;
    for (const audience of audiences) {
      const { view } = audience;
      let bytes = view === undefined ? shared : encoder.encodeView(view, shared.length, { offset: shared.length });
      if (unreliable !== undefined) bytes = Buffer.concat([bytes, SWITCH_TO_ROOT, unreliable.get(audience)!]);
      if (bytes.length > 0) take(audience, bytes);
    }
    encoder.discardChanges();
    return shared;
  }

  /** All that `view` sees, and the checksum that a client which has it must come to. */
  whole(view: StateView | undefined): { bytes: Uint8Array; checksum: number } {
    const position = { offset: 0 };
    const shared = this.#encoder.encodeAll(position);
    const bytes = view === undefined ? shared : this.#encoder.encodeAllView(view, position.offset, position);
    const { model, leeway } = this.type;
    const client = new Decoder(new (model.state.constructor as new () => Schema)(), model.context);
    client.decode(bytes);
    return { bytes, checksum: checksumOf(client.state, leeway) };
  }

  /** A channel loses nothing, so fields that are marked unreliable simply travel behind the others. */
  #unreliable<T extends { view: StateView | undefined }>(audiences: readonly T[]): Map<T, Uint8Array> {
    const encoder = this.#encoder;
    const shared = encoder.encodeUnreliable().slice();
    const { length } = shared;
    const bytesFor = ({ view }: T): Uint8Array =>
      view === undefined ? shared : encoder.encodeUnreliableView(view, length, { offset: length });
    const patches = new Map(audiences.map((audience) => [audience, bytesFor(audience)]));
    encoder.discardUnreliableChanges();
    return patches;
  }
}

function describe(encoder: Encoder<Schema>): StateType {
  const types = Reflection.encode(encoder);
  const fields = [...encoder.context.schemas.keys()]
    .flatMap(fieldsOf)
    .filter(({ patchOnly, fullStateOnly, stream, unreliable }) => patchOnly || fullStateOnly || stream || unreliable)
    .map(({ name }) => name);
  return { types, leeway: { fields, order: encoder.context.hasFilters }, model: Reflection.decode(types) };
}
