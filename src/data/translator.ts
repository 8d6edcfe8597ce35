import type { DataContainer, DataView } from './view.js';

/** Converts between containers and another representation, such as a config node or the bytes of a file. */
export interface DataTranslator<T> {
  /** The other representation of `view`. */
  fromView(view: DataView): T;
  /** A new container with the content of `value`. Content that cannot be read throws InvalidDataError. */
  toContainer(value: T): DataContainer;
}
