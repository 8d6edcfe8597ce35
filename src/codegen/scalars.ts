// What each kind of single value is in the generated code.
import type { ScalarKind } from './value-type.js';

interface ScalarCode {
  /** Its TypeScript type. */
  type: string;
  /** Its zod schema. */
  schema: string;
  /** Its FieldType in a DataLayout. */
  field: string;
  /** The value that it has without a `default`, if any would do. */
  initial: string | undefined;
}

const whole = (field: string, bits: number): ScalarCode => ({
  type: 'number',
  schema: `z.number().int().min(${-(2 ** (bits - 1))}).max(${2 ** (bits - 1) - 1})`,
  field: `'${field}'`,
  initial: '0',
});

const text = (schema: string, initial: string): ScalarCode => ({
  type: 'string',
  schema,
  field: "'string'",
  initial: `'${initial}'`,
});

export const PLACE = '{ world: string; x: number; y: number; z: number }';

export const SCALARS: Readonly<Record<ScalarKind, ScalarCode>> = {
  boolean: { type: 'boolean', schema: 'z.boolean()', field: "'boolean'", initial: 'false' },
  byte: whole('byte', 8),
  short: whole('short', 16),
  int: whole('int', 32),
  long: { type: 'bigint', schema: 'z.int64()', field: "'long'", initial: '0n' },
  float: { type: 'number', schema: 'z.float32()', field: "'float'", initial: '0' },
  double: { type: 'number', schema: 'z.number()', field: "'double'", initial: '0' },
  char: text('z.string().length(1)', '\\0'),
  string: text('z.string()', ''),
  id: text('z.string()', ''),
  constant: text('z.string()', ''),
  uuid: text('z.guid()', '00000000-0000-0000-0000-000000000000'),
  localDate: text('z.iso.date()', '1970-01-01'),
  localTime: text('z.iso.time()', '00:00'),
  localDateTime: text('z.iso.datetime({ local: true })', '1970-01-01T00:00:00'),
  bigDecimal: text('z.string().regex(/^-?\\d+(\\.\\d+)?$/)', '0'),
  duration: { type: 'number', schema: 'z.number()', field: "'number'", initial: '0' },
  color: { type: 'number', schema: 'z.number().int().min(0).max(0xffffff)', field: "'int'", initial: '0' },
  date: { type: 'Date', schema: 'z.date()', field: "'date'", initial: 'new Date(0)' },
  bytes: {
    type: 'Uint8Array',
    schema: 'z.custom<Uint8Array>((value) => value instanceof Uint8Array)',
    field: "'bytes'",
    initial: 'new Uint8Array()',
  },
  bigInteger: {
    type: 'bigint',
    schema: 'z.bigint()',
    field: "{ as: 'string', write: String, read: BigInt }",
    initial: '0n',
  },
  view: {
    type: 'DataContainer',
    schema: 'z.custom<DataContainer>((value) => value instanceof DataContainer)',
    field: "'view'",
    initial: 'DataContainer.create()',
  },
  text: {
    type: 'Text',
    schema: 'z.custom<Text>((value) => value instanceof Text)',
    field:
      "{ as: 'string', write: (text: Text) => JSON.stringify(text), read: (json: string) => Text.fromJSON(JSON.parse(json)) }",
    initial: 'Text.empty',
  },
  // A Location holds a live World, so what is stored is its toJSON(). emit-location.ts has the helpers.
  location: {
    type: PLACE,
    schema: 'locationSchema',
    field:
      `{ as: 'view', write: ({ world, x, y, z }: ${PLACE}) => DataContainer.from({ world, x, y, z }), ` +
      'read: readLocation }',
    initial: undefined,
  },
  vector: {
    type: 'Vector3',
    schema: 'z.instanceof(Vector3)',
    field:
      "{ as: ['double'], write: (v: Vector3) => [v.x, v.y, v.z], read: (xyz: [number, number, number]) => new Vector3(...xyz) }",
    initial: 'Vector3.zero',
  },
};
