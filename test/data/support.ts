import fc from 'fast-check';
import { DataContainer, DataQuery } from 'tickwright';

const unit = fc.constantFrom(
  'a',
  'b',
  '.',
  '$',
  '0',
  '"',
  '\\',
  '\0',
  '\n',
  'é',
  '日',
  '😀',
  '\ud800',
  '\udc00',
  '\ufeff',
);
const text = fc.oneof(fc.string({ unit, maxLength: 6 }), fc.string({ unit, minLength: 70, maxLength: 140 }));
const key = fc.oneof(
  text,
  fc.constantFrom('__proto__', 'constructor', '2', '10', '$byte', '$tickwright', '$rootName', '$int8Array'),
);
const long = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
const double = fc.oneof(fc.double(), fc.constantFrom(-0, 0, NaN, Infinity, 1, 2 ** 31, 2 ** 53, 1e20));
const nbtLeaves = [text, fc.integer(), long, double, fc.int8Array(), fc.int32Array(), fc.bigInt64Array()];
const otherLeaves = [
  fc.boolean(),
  fc.date({ noInvalidDate: true }),
  fc.uint8Array(),
  fc.uint8ClampedArray(),
  fc.int16Array(),
  fc.uint16Array(),
  fc.uint32Array(),
  fc.float32Array({ noNaN: true }),
  fc.float64Array({ noNaN: true }),
  fc.bigUint64Array(),
];

function containers(isNbt: boolean) {
  const call = (method: string, ...args: fc.Arbitrary<unknown>[]) => fc.tuple(fc.constant(method), key, ...args);
  const leaf = fc.oneof(...nbtLeaves, ...(isNbt ? [] : otherLeaves));
  const { view } = fc.letrec<{ view: DataContainer; entry: unknown[] }>((tie) => ({
    view: fc.array(tie('entry'), { maxLength: 6 }).map((entries) => {
      const container = DataContainer.create();
      for (const [method, name, ...args] of entries) container[method](DataQuery.of(name), ...args);
      return container;
    }),
    entry: fc.oneof(
      { maxDepth: 3, depthIdentifier: 'views' },
      call('set', leaf),
      call('set', leaf),
      call('setByte', fc.integer({ min: -128, max: 127 })),
      call('setShort', fc.integer({ min: -32768, max: 32767 })),
      call('setFloat', fc.oneof(fc.float(), fc.constantFrom(-0, NaN))),
      call('setDouble', double),
      call('setList', fc.constantFrom('byte', 'float', 'double', 'long'), fc.array(fc.nat(99), { maxLength: 2 })),
      call('set', fc.array(isNbt ? text : leaf, { maxLength: 3 })),
      call('set', tie('view')),
      call('set', fc.array(fc.array(tie('view'), { maxLength: 2 }), { maxLength: 2 })),
    ),
  }));
  return fc.tuple(view, fc.oneof(fc.constant(''), text)).map(([data, rootName]) => Object.assign(data, { rootName }));
}

export const anyContainer = containers(false);
export const nbtContainer = containers(true);
export const seeded = { seed: 7, numRuns: 300 };

/** A copy of `bytes` with a few of them overwritten. */
export function corrupted(bytes: Uint8Array) {
  return fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 }).map((edits) => {
    const copy = bytes.slice();
    for (const [at, byte] of edits) copy[at] = byte;
    return copy;
  });
}

export function sample() {
  return DataContainer.from({ name: 'Zoë', id: 7n, items: [{ n: 1 }, { n: 2 }], heights: new Int32Array([1, -2]) })
    .setByte('flags.on', 1)
    .setFloat('flags.speed', 0.5)
    .setList('none', 'short', []);
}

/** `levels` objects inside one another. */
export function nested(levels: number) {
  let value = {};
  for (let level = 1; level < levels; level++) value = { a: value };
  return value;
}
