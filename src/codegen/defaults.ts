// A field's `default` as TypeScript. It is always parsed and printed anew, so a spec cannot put code in the output.
import { z } from 'zod';
import type { ConfigNode } from '../config/index.js';
import { literal } from './names.js';
import { SCALARS } from './scalars.js';
import type { ClassType, ScalarKind, SpecType } from './value-type.js';

const BITS: Partial<Record<ScalarKind, number>> = { byte: 8, short: 16, int: 32, long: 64 };
const FORMATS: Partial<Record<ScalarKind, [z.ZodType, string]>> = {
  char: [z.string().length(1), 'one character'],
  uuid: [z.guid(), 'a UUID'],
  localDate: [z.iso.date(), 'a date such as 2025-01-31'],
  localTime: [z.iso.time(), 'a time such as "12:30"'],
  localDateTime: [z.iso.datetime({ local: true }), 'a date and time such as "2025-01-31T12:30:00"'],
  bigDecimal: [z.string().regex(/^-?\d+(\.\d+)?$/), 'a decimal number'],
};
const JAVA_CONSTANTS = new Map([
  ['Byte.MAX_VALUE', '127'],
  ['Byte.MIN_VALUE', '-128'],
  ['Short.MAX_VALUE', '32767'],
  ['Short.MIN_VALUE', '-32768'],
  ['Integer.MAX_VALUE', '2147483647'],
  ['Integer.MIN_VALUE', '-2147483648'],
  ['Long.MAX_VALUE', '9223372036854775807'],
  ['Long.MIN_VALUE', '-9223372036854775808'],
  ['Float.MAX_VALUE', '3.4028234e38'],
  ['Double.MAX_VALUE', '1.7976931348623157e308'],
  ...['BigInteger', 'BigDecimal'].flatMap((type) =>
    Object.entries({ ZERO: '0', ONE: '1', TEN: '10' }).map(([name, value]) => [`${type}.${name}`, value] as const),
  ),
]);
const MILLISECONDS: Record<string, number> = { Millis: 1, Seconds: 1e3, Minutes: 6e4, Hours: 3.6e6, Days: 8.64e7 };
const JAVA_CALL = /^(?:new\s+)?([\w.]+)(?:<[^()]*>)?\((.*)\)$/s;
const JAVA_ARGUMENT = /"(?:[^"\\]|\\.)*"|[^,\s][^,]*/gs;
const JAVA_PACKAGE = /^(new\s+)?(?:[a-z]\w*\.)+(?=[A-Z]\w*[.(<])/;
const JAVA_CONSTANT = /^([A-Z]\w*)\.([A-Z]\w*)(?:\.get\(\))?$/;
const JAVA_ZERO = /^(?:\w+\.(?:ZERO|EMPTY|EPOCH)|\w+\.(?:of|empty|createNew)\(\)|new UUID\(0L?, ?0L?\))$/;

/** What a field holds without a `default`. A class of the user's has no such value. */
export function initialOf(type: SpecType): string | undefined {
  if (type.kind === 'scalar') return SCALARS[type.scalar].initial;
  return { list: '[]', set: 'new Set()', map: 'new Map()', class: undefined }[type.kind];
}

export function defaultOf(type: SpecType, node: ConfigNode): string {
  if (type.kind === 'scalar') return scalarNode(type.scalar, node);
  const text = node.isList || node.isMap ? '' : javaIn(node.getString(''));
  const java = JAVA_CALL.exec(text);
  const args = java?.[2]!.match(JAVA_ARGUMENT) ?? [];
  if (type.kind === 'class') {
    const isNew = java ? args.length === 0 : node.isMap && node.keys().length === 0;
    return isNew && !type.isEnum ? `new ${type.name}()` : constantOf(type, text, node);
  }
  if (/^Collections\.EMPTY_|^EnumSet\.noneOf\(|^new EnumMap\b/.test(text)) return initialOf(type)!;
  // The argument of a collection's constructor is a capacity.
  if (java && (args.length === 0 || java[0].startsWith('new '))) {
    if (/^\d*$/.test(java[2]!)) return initialOf(type)!;
    throw node.error('Write the content in HOCON, as a list or an object.');
  }
  if (type.kind === 'map') {
    if (!node.isMap) throw node.error('Expected an object, such as { a = 1 }.');
    const entry = (key: string) =>
      `[${scalarText(type.key, key, node.node(key))}, ${defaultOf(type.item, node.node(key))}]`;
    return node.keys().length === 0 ? 'new Map()' : `new Map([${node.keys().map(entry).join(', ')}])`;
  }
  const { item } = type;
  let items: string[];
  if (node.isList) items = node.children().map((child) => defaultOf(item, child));
  else if (java && item.kind === 'scalar') items = args.map((text) => scalarText(item.scalar, text.trim(), node));
  else if (java && item.kind === 'class') items = args.map((each) => constantOf(item, javaIn(each), node));
  else throw node.error('Expected a list, such as [a, b].');
  if (items.length === 0) return initialOf(type)!;
  return type.kind === 'set' ? `new Set([${items.join(', ')}])` : `[${items.join(', ')}]`;
}

/** A Java expression without its package, and without an Optional around it. */
function javaIn(text: string): string {
  const expression = text.trim().replace(JAVA_PACKAGE, '$1');
  const [, content] = /^Optional\.of(?:Nullable)?\((.*)\)$/s.exec(expression) ?? [];
  return content === undefined ? expression : content.trim().replace(JAVA_PACKAGE, '$1');
}

function constantOf({ name, isEnum, isGenerated }: ClassType, text: string, node: ConfigNode): string {
  const [, owner, member] = JAVA_CONSTANT.exec(isEnum && !text.includes('.') ? `${name}.${text}` : text) ?? [];
  if (owner === name && !isGenerated) return `${name}.${member}`;
  const constant = `a constant such as "${name}.FIRST"`;
  if (isEnum) throw node.error(`Expected ${constant}.`);
  throw node.error(`The default of a class is {}, which means new ${name}()${isGenerated ? '' : `, or ${constant}`}.`);
}

function scalarNode(kind: ScalarKind, node: ConfigNode): string {
  const item = (type: ScalarKind) => (child: ConfigNode) => scalarNode(type, child);
  if (kind === 'view' && node.isMap) {
    const json = JSON.stringify(node.toJSON(), (_, value: unknown) => {
      if (value !== null && typeof value !== 'bigint') return value;
      throw node.error('This default cannot hold null or a number past 2^53.');
    });
    return `DataContainer.from(JSON.parse(${literal(json)}))`;
  }
  if (kind === 'bytes' && node.isList) return `new Uint8Array([${node.children().map(item('short')).join(', ')}])`;
  if (kind === 'vector' && (node.isList || node.isMap)) {
    const parts = node.isList ? node.children() : ['x', 'y', 'z'].map((axis) => node.node(axis));
    if (parts.length !== 3) throw node.error('Expected three numbers.');
    return `new Vector3(${parts.map(item('double')).join(', ')})`;
  }
  if (kind === 'location' && node.isMap) {
    const axes = ['x', 'y', 'z'].map((axis) => `${axis}: ${scalarNode('double', node.node(axis))}`);
    return `{ world: ${scalarNode('string', node.node('world'))}, ${axes.join(', ')} }`;
  }
  const text = node.getString();
  if (text === undefined) throw node.error('Expected a value.');
  return scalarText(kind, text, node);
}

/** `text` is a HOCON value, or one of the Java expressions that specs commonly hold. */
function scalarText(kind: ScalarKind, written: string, node: ConfigNode): string {
  const text = kind === 'char' || (kind === 'text' && !written.includes('(')) ? written : javaIn(written);
  const expected = (what: string) => node.error(`Expected ${what}, but found '${text.slice(0, 80)}'.`);
  if (kind === 'string') return literal(unquoted(written.startsWith('Optional.of') ? text : written));
  if (kind === 'location') throw expected('a place, such as { world = lobby, x = 0, y = 64, z = 0 }');
  const isEmptyView =
    kind === 'view' && /^(?:new \w+|DataContainer\.createNew)\((?:[\w.]*SafetyMode\.\w+)?\)$/.test(text);
  if (isEmptyView || (kind !== 'constant' && JAVA_ZERO.test(text))) return SCALARS[kind].initial!;
  const [, callee = '', argument = ''] = JAVA_CALL.exec(text) ?? [];
  if (kind === 'uuid' && callee === 'UUID.randomUUID') return 'crypto.randomUUID()';
  if (kind === 'date' && (callee.endsWith('.now') || text === 'new Date()')) return 'new Date()';
  const isWrapper = /\.(?:of|valueOf|fromString|parse|text|fromPlain|ofRgb)$|^Big(?:Integer|Decimal)$/.test(callee);
  const value = JAVA_CONSTANTS.get(text) ?? unquoted(isWrapper ? argument : text);

  switch (kind) {
    case 'boolean':
      if (/^(?:true|yes|on|Boolean\.TRUE)$/i.test(value)) return 'true';
      if (/^(?:false|no|off|Boolean\.FALSE)$/i.test(value)) return 'false';
      throw expected('true or false');
    case 'float':
    case 'double': {
      const number = numberIn(value);
      if (!Number.isFinite(kind === 'float' ? Math.fround(number) : number)) throw expected(`a ${kind}`);
      return String(number);
    }
    case 'duration': {
      const unit = MILLISECONDS[/^Duration\.of(Millis|Seconds|Minutes|Hours|Days)$/.exec(callee)?.[1] ?? ''];
      const milliseconds = unit === undefined ? node.getDuration()! : unit * numberIn(argument);
      if (!Number.isFinite(milliseconds)) throw expected('a duration such as 30s');
      return String(milliseconds);
    }
    case 'date':
      if (!z.union([z.iso.date(), z.iso.datetime({ offset: true })]).safeParse(value).success) {
        throw expected('a time such as "2025-01-31T12:00:00Z"');
      }
      return `new Date(${literal(value)})`;
    case 'text':
      return `Text.of(${literal(value)})`;
    case 'id':
    case 'constant': {
      // ItemTypes.STONE is an id, and Rank.GUEST the name of an enum's member.
      const [, owner, member] = JAVA_CONSTANT.exec(value) ?? [];
      if (member === undefined) return literal(value);
      return literal(kind === 'id' || owner!.endsWith('Types') ? `minecraft:${member.toLowerCase()}` : member);
    }
    case 'vector': {
      const parts = argument.split(',').map(numberIn);
      if (parts.length !== 3 || !parts.every(Number.isFinite)) throw expected('three numbers, such as [0, 64, 0]');
      return `new Vector3(${parts.join(', ')})`;
    }
    case 'view':
      throw expected('an object');
    case 'bytes':
      throw expected('a list of bytes');
  }
  const format = FORMATS[kind];
  if (format === undefined) return wholeNumber(kind, value, expected);
  if (!format[0].safeParse(value).success) throw expected(format[1]);
  return literal(value);
}

function wholeNumber(kind: ScalarKind, text: string, expected: (what: string) => Error): string {
  const digits = /^(?:\((?:byte|short)\)\s*)?([+-]?\d+|0x[\da-f]+)(?:L|\.0+)?$/i.exec(text.replaceAll('_', ''))?.[1];
  if (digits === undefined) throw expected('a whole number');
  const value = BigInt(digits);
  const bits = BITS[kind];
  if (bits !== undefined && BigInt.asIntN(bits, value) !== value) throw expected(`a number that fits the type ${kind}`);
  if (kind === 'color' && BigInt.asUintN(24, value) !== value) throw expected('a colour from 0 to 0xffffff');
  return SCALARS[kind].type === 'bigint' ? `${value}n` : String(value);
}

function numberIn(text: string): number {
  const numeral = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?(?=[fdl]?$)/i.exec(text.trim().replaceAll('_', ''));
  return Number(numeral?.[0]);
}

/** A Java string or character literal has quotes of its own inside the HOCON string. */
function unquoted(text: string): string {
  if (/^'.'$/s.test(text)) return text[1]!;
  try {
    return text.startsWith('"') ? (JSON.parse(text) as string) : text;
  } catch {
    return text;
  }
}
