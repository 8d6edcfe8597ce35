import { InvalidDataError } from '../core/errors.js';
import type { DataTranslator } from '../data/translator.js';
import { DataContainer, DataView, type DataValue } from '../data/view.js';
import { ConfigNode } from './node.js';
import { isScalar, type Value } from './tree/value.js';

/**
 * Translates between config nodes and data views. A view has no null, so keys that hold it are left out. A file has no
 * dates, typed arrays, NaN or infinities, so those become text and lists.
 */
export const configTranslator: DataTranslator<ConfigNode> = {
  fromView: (view) => ConfigNode.root(fromData(view)),

  toContainer(node) {
    const value = node.snapshot();
    if (value?.data == null) return DataContainer.create();
    if (value.data instanceof Map) return DataContainer.from(toData(value) as object);
    throw new InvalidDataError(node.error('Only a section can become a DataContainer.').message);
  },
};

function fromData(value: DataValue): unknown {
  if (value instanceof DataView) return new Map(value.entries().map(([key, child]) => [key, fromData(child)]));
  if (value instanceof Date) return value.toISOString();
  if (typeof value === 'object') return Array.from<DataValue, unknown>(value, fromData);
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}

function toData({ data }: Value): unknown {
  if (isScalar(data)) return data;
  if (Array.isArray(data)) return data.map(toData);
  return new Map([...data].filter(([, child]) => child.data !== null).map(([key, child]) => [key, toData(child)]));
}
