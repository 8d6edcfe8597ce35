export {
  DataPath,
  type DataPathOptions,
  SerializableAs,
  type SerializableAsOptions,
} from './serialization/decorators.js';
export type { FieldType } from './serialization/field-type.js';
export { DataLayout, type LayoutField } from './serialization/layout.js';
export { DataManager } from './serialization/manager.js';
export { decode, encode } from './msgpack/msgpack.js';
export { type NbtOptions, readNbt, writeNbt } from './nbt/nbt.js';
export { type DataPathLike, DataQuery } from './query.js';
export type { DataBuilder, DataSerializable, SerializableClass } from './serialization/serializable.js';
export type { DataType, NumberType } from './stored.js';
export type { DataTranslator } from './translator.js';
export { DataTranslators } from './translators.js';
export type { DataContentUpdater } from './serialization/updater.js';
export { DataContainer, type DataValue, DataView } from './view.js';
