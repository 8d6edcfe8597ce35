// What the files in fixtures/ hold.
import { DataContainer } from 'tickwright';

export function everyNbtType() {
  const data = DataContainer.from({
    texts: ['', 'Zoë 日本 😀 \0', '\ud800 alone', '\ufeffmarked', 'long '.repeat(60)],
    ints: [0, -1, 127, 128, -129, 65_536, -(2 ** 31)],
    longs: [7n, -(2n ** 63n), 2n ** 63n - 1n],
    doubles: [0.1, -0, NaN, -Infinity, 2 ** 53],
    arrays: { bytes: Int8Array.of(-1, 2), ints: Int32Array.of(-1, 2), longs: BigInt64Array.of(-1n, 2n) },
    shelves: [[{ slot: 1 }, { slot: 2 }], [], [{}]],
    'a.b': { $byte: 1, '': 2 },
  })
    .setByte('widths.byte', -128)
    .setShort('widths.short', 32_767)
    .setDouble('widths.double', 64)
    .setList('widths.floats', 'float', [0.1, -0])
    .setList('widths.none', 'short', []);
  return Object.assign(data, { rootName: 'Sample' });
}

export function everyType() {
  const arrays = [Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Uint32Array, Float32Array, Float64Array];
  return everyNbtType()
    .set('mixed', [true, false, new Date('2025-01-31T12:00:00.500Z'), 1, 'one'])
    .set('arrays.others', [...arrays.map((type) => new type([1, 200])), BigUint64Array.of(2n ** 64n - 1n)]);
}
