import type { ConfigNode } from '../config/index.js';
import { didYouMean } from '../core/text/nearest.js';
import { defaultOf, initialOf } from './defaults.js';
import { parseJavaType, simpleName, type JavaType } from './java-type.js';
import { constantCase, isIdentifier, titleCase } from './names.js';
import { resolveType, type ClassType, type SpecType } from './value-type.js';

const HOLDERS = ['player', 'entity', 'world', 'server'] as const;
const MOST_FIELDS = 1000;
const KEY_ID = /^[a-z][\w.-]{0,63}:[\w./-]{1,128}$/i;
const LONGEST_QUERY = 16;
const OWN_IMPORT = /^(\S+)\s+from\s+(['"]?)(.+)\2$/;

/** The members of the generated classes, and those of every object. */
const TAKEN_MEMBERS = [
  ...'toContainer copy with fill applyTo asImmutable asMutable contentVersion'.split(' '),
  ...Object.getOwnPropertyNames(Object.prototype),
];
/** The names that generated files use. A name that starts with a capital is never a keyword. */
const TAKEN_CLASSES = (
  'Array BigInt DataBuilder DataContainer DataContentUpdater DataHolder DataLayout DataProvider DataRegistration DataStore DataTransactionResult DataView Date Error Frozen InvalidDataError JSON ' +
  'Key LAYOUT Map Object Partial Readonly Set String Text Uint8Array Vector3 WeakMap ReadonlyArray ReadonlyMap ReadonlySet'
).split(' ');

/** What is known of a spec before its fields are read, so that specs can refer to each other. */
export interface SpecHeader {
  root: ConfigNode;
  /** The name of its file, for the header of the output. */
  source: string;
  className: string;
  keyClass: string;
  /** The folders of its package. */
  folders: string[];
}

export interface Spec extends SpecHeader {
  namespace: string;
  storeId: string;
  version: number;
  holders: string[];
  fields: SpecField[];
}

export interface SpecField {
  name: string;
  type: SpecType;
  isTransient: boolean;
  /** Whether it may be undefined. */
  isOptional: boolean;
  /** The code of its initial value, unless that is undefined. */
  initial: string | undefined;
  key: { name: string; query: string; id: string; displayName: string };
}

export interface SpecContext {
  findClass(name: string): ClassType | undefined;
  /** Whether a module, named as the output would import it, declares an enum of this name. */
  declaresEnum(from: string, name: string): boolean;
  note(about: ConfigNode, message: string): void;
}

/** `fileName` is without its extension, and undefined for standard input. */
export function readHeader(root: ConfigNode, source: string, fileName: string | undefined): SpecHeader {
  checkKeys(root, ['fields', 'class', 'key-class', 'package', 'plugin-id', 'imports', 'holders', 'version']);
  const className = checkClassName(root.node('class'), fileName && titleCase(fileName));
  const keyClass = checkClassName(root.node('key-class'), `${className.replace(/Data$/, '') || className}Keys`);
  const generated = [
    className,
    `Immutable${className}`,
    ...['Builder', 'Values', 'Registration'].map((end) => className + end),
  ];
  if (generated.some((name) => name.toLowerCase() === keyClass.toLowerCase())) {
    throw root.node('key-class').error(`${keyClass} is the name of another generated class.`);
  }
  const folders = root.node('package').getString()?.split('.') ?? [];
  if (!folders.every(isIdentifier)) throw root.node('package').error('Expected names with dots, such as com.example.');
  return { root, source, className, keyClass, folders };
}

export function readSpec(header: SpecHeader, context: SpecContext): Spec {
  const { root } = header;
  const pluginId = root.node('plugin-id');
  const namespace = pluginId.getString() ?? header.className.toLowerCase();
  if (!KEY_ID.test(`${namespace}:a`)) {
    throw pluginId.error('Expected an id such as my_plugin: up to 64 letters, digits, _ and -, the first a letter.');
  }
  const storeId = `${namespace}:${constantCase(header.className).toLowerCase()}`;
  if (!KEY_ID.test(storeId))
    throw root.node('class').error('Stored data is named after the class, so keep to A to Z and digits.');
  const version = root.node('version').getInt(1);
  if (version < 1) throw root.node('version').error('Expected a version of 1 or more.');
  const holders = root.node('holders').getList((item) => item.getEnum(HOLDERS), ['player']);
  if (holders.length === 0) throw root.node('holders').error(`Name at least one of: ${HOLDERS.join(', ')}.`);

  const list = root.node('fields');
  const nodes = list.isList ? list.children() : [];
  if (nodes.length === 0 || nodes.length > MOST_FIELDS) {
    throw list.error(`Expected a list of 1 to ${MOST_FIELDS} fields, such as [{ type = I, name = coins }].`);
  }
  const types = typeReader(root, context);
  const fields = nodes.map((node) => readField(node, namespace, types, context));
  checkDistinct(nodes, fields);
  return { ...header, namespace, storeId, version, holders: [...new Set(holders)], fields };
}

type TypeReader = (type: JavaType, node: ConfigNode) => SpecType;

function typeReader(root: ConfigNode, context: SpecContext): TypeReader {
  const own = new Map<string, ClassType>();
  const java = new Map<string, string>();
  for (const node of root.node('imports').getList((item) => item)) {
    const text = node.getString('').trim();
    const [, name, , from] = OWN_IMPORT.exec(text) ?? [];
    if (name !== undefined && from !== undefined)
      own.set(checkName(node, name), { kind: 'class', name, from, isEnum: context.declaresEnum(from, name) });
    else if (/^[^\s/]+$/.test(text)) java.set(simpleName(text), text);
    else throw node.error('Expected a qualified Java name, or "Home from ./home.js".');
  }
  const written = root.node('fields').render('json');
  const signsOfEnums = /([A-Z]\w*?)s?\.(?!(?:ZERO|EMPTY|EPOCH)\b)[A-Z][A-Z\d_]*\b|Enum(?:Set|Map)<\s*(?:\w+\.)*(\w+)/g;
  const enums = new Set([...written.matchAll(signsOfEnums)].flatMap(([all, a, b]) => [a ?? b, all.split('.')[0]]));
  return (type, node) =>
    resolveType(type, {
      findClass: (name) => own.get(simpleName(name)) ?? context.findClass(java.get(name) ?? name),
      qualified: (name) => java.get(name) ?? name,
      isEnum: (name) => enums.has(name),
      note: (message) => context.note(node, message),
      fail: failAt(node),
    });
}

function readField(node: ConfigNode, namespace: string, readType: TypeReader, context: SpecContext): SpecField {
  checkKeys(node, ['type', 'name', 'full-type', 'transient', 'optional', 'default', 'key']);
  const name = required(node, 'name');
  if (!isIdentifier(name) || !isIdentifier(constantCase(name))) {
    throw node.node('name').error('Expected a name that starts with a letter, such as maxHomes.');
  }
  if (TAKEN_MEMBERS.includes(name)) throw node.node('name').error(`The generated class already has a '${name}'.`);

  const typeKey = node.node('full-type').exists ? 'full-type' : 'type';
  const written = parseJavaType(required(node, typeKey), failAt(node.node(typeKey)));
  const isWrapped = simpleName(written.name) === 'Optional' && written.args.length === 1;
  const type = readType(isWrapped ? written.args[0]! : written, node.node(typeKey));
  const isTransient = node.node('transient').getBoolean(false);
  const mayBeEmpty = isWrapped || node.node('optional').getBoolean(false);

  const given = node.node('default');
  const hasDefault = ![undefined, null, 'null', 'Optional.empty()'].includes(given.toJSON() as string);
  let initial: string | undefined;
  if (hasDefault && isTransient) context.note(given, 'A transient field starts undefined, so this is not used.');
  else if (hasDefault) initial = defaultOf(type, given);
  else if (!isTransient && !mayBeEmpty) initial = initialOf(type);
  const key = readKey(node.node('key'), name, namespace);
  return { name, type, isTransient, isOptional: mayBeEmpty || initial === undefined, initial, key };
}

function readKey(node: ConfigNode, field: string, namespace: string): SpecField['key'] {
  if (node.exists) checkKeys(node, ['name', 'data-query', 'id', 'display-name']);
  const name = node.node('name').getString(constantCase(field));
  if (!isIdentifier(name) || name === '__proto__') throw node.node('name').error('Expected a name such as MAX_HOMES.');
  const query = node.node('data-query').getString(titleCase(field));
  const parts = query.split('.');
  if (parts.includes('') || parts.length > LONGEST_QUERY || parts[0] === 'ContentVersion') {
    throw node
      .node('data-query')
      .error(`Expected a path of up to ${LONGEST_QUERY} parts, such as Homes.Max, other than ContentVersion.`);
  }
  const givenId = node.node('id').getString(field.toLowerCase());
  const id = givenId.includes(':') ? givenId : `${namespace}:${givenId}`;
  if (!KEY_ID.test(id)) {
    throw node.node('id').error(`'${id}' is no key id. Give one of a to z, digits and _ . / -, such as "shop:coins".`);
  }
  return { name, query, id, displayName: node.node('display-name').getString(titleCase(field, ' ')) };
}

function checkDistinct(nodes: ConfigNode[], fields: SpecField[]): void {
  const members = ({ name }: SpecField) => [name, `get${titleCase(name)}`, `set${titleCase(name)}`];
  const owners = new Map<string, SpecField>();
  for (const [index, field] of fields.entries()) {
    const { name, id, query } = field.key;
    const refuse = (what: string, other: SpecField) =>
      nodes[index]!.error(`${what} clashes with the field '${other.name}'.`);
    for (const claim of [...members(field).map((each) => `The name ${each}`), `The key ${name}`, `The key id ${id}`]) {
      if (owners.has(claim)) throw refuse(claim, owners.get(claim)!);
      owners.set(claim, field);
    }
    const overlaps = ({ key }: SpecField) =>
      `${query}.`.startsWith(`${key.query}.`) || key.query.startsWith(`${query}.`);
    const other = fields.slice(0, index).find(overlaps);
    if (other !== undefined) throw refuse(`The data-query ${query}`, other);
  }
}

function checkKeys(node: ConfigNode, known: string[]): void {
  if (!node.isMap) throw node.error(`Expected an object with: ${known.join(', ')}.`);
  const stray = node.keys().find((key) => !known.includes(key));
  if (stray === undefined) return;
  const hint = didYouMean(stray, known);
  throw node.node(stray).error(`There is no such option.${hint} The options are: ${known.join(', ')}.`);
}

function checkClassName(node: ConfigNode, fallback: string | undefined): string {
  const name = node.getString() ?? fallback;
  if (name === undefined) throw node.error('A spec on standard input must name its class, as in class = HomeData.');
  return checkName(node, name);
}

function checkName(node: ConfigNode, name: string): string {
  if (!isIdentifier(name) || !/^\p{Lu}/u.test(name)) {
    throw node.error(`'${name}' cannot name a class. Give a name that starts with a capital, such as HomeData.`);
  }
  if (TAKEN_CLASSES.includes(name)) throw node.error(`The generated code needs the name ${name}. Give another.`);
  return name;
}

function required(node: ConfigNode, key: string): string {
  const value = node.node(key).getString();
  if (value === undefined) throw node.error(`A field needs a ${key}.`);
  return value;
}

function failAt(node: ConfigNode): (message: string) => never {
  return (message) => {
    throw node.error(message);
  };
}
