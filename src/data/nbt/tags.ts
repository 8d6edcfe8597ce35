import type { DataType } from '../stored.js';

export const END = 0;
export const BYTE = 1;
export const SHORT = 2;
export const INT = 3;
export const LONG = 4;
export const FLOAT = 5;
export const DOUBLE = 6;
export const BYTE_ARRAY = 7;
export const STRING = 8;
export const LIST = 9;
export const COMPOUND = 10;
export const INT_ARRAY = 11;
export const LONG_ARRAY = 12;

/** What each tag is read as, by its number. */
export const TYPE_OF_TAG: readonly (DataType | undefined)[] = [
  undefined,
  'byte',
  'short',
  'int',
  'long',
  'float',
  'double',
  'int8Array',
  'string',
  'list',
  'view',
  'int32Array',
  'bigInt64Array',
];

/** What each type is written as. A type that NBT lacks takes the smallest tag that holds its values. */
export const TAG_OF_TYPE: Readonly<Record<DataType, number>> = {
  boolean: BYTE,
  byte: BYTE,
  short: SHORT,
  int: INT,
  long: LONG,
  date: LONG,
  float: FLOAT,
  double: DOUBLE,
  string: STRING,
  list: LIST,
  view: COMPOUND,
  int8Array: BYTE_ARRAY,
  uint8Array: BYTE_ARRAY,
  uint8ClampedArray: BYTE_ARRAY,
  int16Array: INT_ARRAY,
  uint16Array: INT_ARRAY,
  int32Array: INT_ARRAY,
  uint32Array: LONG_ARRAY,
  bigInt64Array: LONG_ARRAY,
  bigUint64Array: LONG_ARRAY,
  float32Array: LIST,
  float64Array: LIST,
};
