import { readJson } from './json/reader.js';
import { writeJson } from './json/writer.js';
import { decode, encode } from './msgpack/msgpack.js';
import { readNbtSync } from './nbt/nbt.js';
import { formatNbt } from './nbt/writer.js';
import type { DataTranslator } from './translator.js';
import { checkView, rootNameOf, type DataView } from './view.js';

/** The built-in translators. The one for config nodes is in `tickwright/config`. */
export const DataTranslators: {
  /** JSON text, with type tags only if the data needs them. */
  readonly JSON: DataTranslator<string>;
  /** NBT, written uncompressed and read with any compression. */
  readonly NBT: DataTranslator<Uint8Array>;
  /** The form of `encode` and `decode`. */
  readonly MSGPACK: DataTranslator<Uint8Array>;
} = Object.freeze({
  JSON: {
    fromView(view: DataView) {
      checkView('The JSON translator', view);
      return writeJson(view.fields, rootNameOf(view));
    },
    toContainer: readJson,
  },
  NBT: {
    fromView(view: DataView) {
      checkView('The NBT translator', view);
      return formatNbt(view.fields, rootNameOf(view));
    },
    toContainer: readNbtSync,
  },
  MSGPACK: { fromView: encode, toContainer: decode },
});
