export { DataManager } from './manager.js';
export { decode, encode } from './msgpack.js';
export { type DataPathLike, DataQuery } from './query.js';
export type { DataBuilder, DataSerializable, SerializableClass } from './serializable.js';
export type { DataType, NumberType } from './stored.js';
export type { DataTranslator } from './translator.js';
export type { DataContentUpdater } from './updater.js';
export { DataContainer, type DataValue, DataView } from './view.js';
