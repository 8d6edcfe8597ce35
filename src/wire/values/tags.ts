/**
 * A value that msgpack would change travels as a one-entry Map from one of these tags to its parts.
 * Real Maps are tagged too, so any Map in a message is a tag.
 */
export const Tag = {
  BigInt: 1,
  /** A string with a lone surrogate, as UTF-16. */
  String: 2,
  /** An object with a key that a record cannot have. */
  Entries: 3,
  NullPrototype: 4,
  Map: 5,
  Set: 6,
  Date: 7,
  Binary: 8,
  View: 9,
  Serializable: 10,
  Error: 11,
} as const;

/** How to rebuild each kind of binary value from an ArrayBuffer of its own. */
export const BINARY_TYPES: { prototype: object; from(bytes: ArrayBuffer): object }[] = [
  { prototype: Buffer.prototype as Buffer, from: (bytes) => Buffer.from(bytes) },
  { prototype: ArrayBuffer.prototype, from: (bytes) => bytes },
  ...[
    Uint8Array,
    Uint8ClampedArray,
    Int8Array,
    Uint16Array,
    Int16Array,
    Uint32Array,
    Int32Array,
    Float32Array,
    Float64Array,
    BigInt64Array,
    BigUint64Array,
    DataView,
  ].map((type: { new (bytes: ArrayBuffer): object; prototype: object }) => ({
    prototype: type.prototype,
    from: (bytes: ArrayBuffer) => new type(bytes),
  })),
];
