// The state is in module variables, which is safe because no user code runs during a write.
import type { Shape } from '../shape.js';
import { bytesOf, EmptyList, Fields, Sized, TYPED_ARRAY_TYPES, typedArrayTypeOf, type Stored } from '../stored.js';
import * as Head from './heads.js';
import { MsgpackWriter } from './writer.js';

const LONGEST_KEPT_SHAPE = 1024;
const MOST_KEPT_SHAPES = 1024;
const HEAD_OF_SIZED = { byte: Head.BYTE, short: Head.SHORT, float: Head.FLOAT, double: Head.DOUBLE };

const writer = new MsgpackWriter(64 * 1024);
/** The text of recent shapes, as it is written. */
const writtenShapes = new Map<string, Uint8Array>();

let shapeNumbers = new Map<string, number>();
let lastShape: Shape | undefined;
let lastShapeNumber = 0;

export function writeRecord(root: Fields, rootName: string): Uint8Array {
  shapeNumbers = new Map();
  lastShape = undefined;
  try {
    // The shapes come first in the record but are known only after the root, so the parts change places at the end.
    writeView(root);
    const rootSize = writer.length;
    writer.list(5);
    writeString('TW');
    writer.number(Head.VERSION);
    writeString(rootName);
    writer.list(shapeNumbers.size);
    for (const text of shapeNumbers.keys()) writeShape(text);
    const size = writer.length;
    writer.repeat(rootSize);
    return new Uint8Array(writer.buffer.buffer, rootSize, size).slice();
  } finally {
    writer.length = 0;
  }
}

function writeItems(head: number, values: readonly Stored[]): void {
  writer.list(values.length + 1);
  writer.number(head);
  for (let index = 0; index < values.length; index++) {
    const value = values[index]!;
    if (typeof value === 'string') writeString(value);
    else if (typeof value !== 'number') writeOther(value);
    else if (value === 0 && 1 / value < 0) writeItems(Head.NEGATIVE_ZERO, []);
    else writer.number(value);
  }
}

function writeOther(value: Exclude<Stored, string | number>): void {
  if (value instanceof Fields) writeView(value);
  else if (Array.isArray(value)) writeItems(Head.LIST, value);
  else if (typeof value === 'boolean') writer.boolean(value);
  else if (typeof value === 'bigint') writer.int64(value);
  else if (value instanceof Sized)
    writeItems(HEAD_OF_SIZED[value.type], [Object.is(value.value, -0) ? '-0' : value.value]);
  else if (value instanceof Date) writeItems(Head.DATE, [value.getTime()]);
  else if (value instanceof EmptyList) writeItems(Head.EMPTY_LIST, [value.elementType]);
  else {
    const head = Head.FIRST_TYPED_ARRAY - TYPED_ARRAY_TYPES.indexOf(typedArrayTypeOf(value)!);
    writeBinary(head, Head.littleEndian(bytesOf(value), value.BYTES_PER_ELEMENT));
  }
}

function writeView(fields: Fields): void {
  if (fields.map !== undefined) return writeItems(numberOf(JSON.stringify(fields.allKeys())), fields.allValues());
  if (fields.shape !== lastShape) {
    lastShape = fields.shape;
    lastShapeNumber = numberOf(lastShape.text);
  }
  writeItems(lastShapeNumber, fields.values);
}

function numberOf(shape: string): number {
  let number = shapeNumbers.get(shape);
  if (number === undefined) shapeNumbers.set(shape, (number = shapeNumbers.size));
  return number;
}

function writeShape(text: string): void {
  const known = writtenShapes.get(text);
  if (known !== undefined) return writer.raw(known);
  const { length } = writer;
  writer.utf8(text);
  if (text.length > LONGEST_KEPT_SHAPE) return;
  if (writtenShapes.size === MOST_KEPT_SHAPES) writtenShapes.clear();
  writtenShapes.set(text, new Uint8Array(writer.buffer.subarray(length, writer.end)));
}

function writeString(text: string): void {
  if (!writer.string(text)) writeBinary(Head.UTF16, Buffer.from(text, 'utf16le'));
}

function writeBinary(head: number, content: Uint8Array): void {
  writer.list(2);
  writer.number(head);
  writer.binary(content);
}
