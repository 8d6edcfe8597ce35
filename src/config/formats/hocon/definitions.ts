// Finds where in one file a key is written. HOCON lets that be in many places: `a.b = 1`, `a { b = 2 }`, `a.b += 3`.
import { partsOf } from './syntax.js';
import type { FieldSyntax, HoconSyntax, ItemSyntax, ListSyntax, ObjectSyntax } from './syntax.js';

/** A field that defines a key, or something below it. */
export interface KeyDefinition {
  readonly object: ObjectSyntax;
  readonly index: number;
  readonly field: FieldSyntax;
  /** The part of the field's path that lies below the key. */
  readonly rest: readonly string[];
}

/** Where an item of a list is written: between brackets, or as a `+=` field of an object. */
export interface WrittenItem {
  readonly container: ListSyntax | ObjectSyntax;
  readonly index: number;
  readonly item: ItemSyntax;
}

/** The definitions of each child of a key, in the order of the file. A root has `objects` instead of definitions. */
export function definitionsByKey(parents: readonly KeyDefinition[], objects: readonly ObjectSyntax[] = []) {
  const byKey = new Map<string, KeyDefinition[]>();
  const add = (path: readonly string[], place: Omit<KeyDefinition, 'rest'>): void => {
    const definition = { ...place, rest: path.slice(1) };
    if (byKey.get(path[0]!)?.push(definition) === undefined) byKey.set(path[0]!, [definition]);
  };
  const addFieldsOf = (object: HoconSyntax): void => {
    if (object.type !== 'object') return;
    object.entries.forEach((field, index) => field.type === 'field' && add(field.path, { object, index, field }));
  };
  objects.forEach(addFieldsOf);
  for (const parent of parents) {
    if (parent.rest.length > 0) add(parent.rest, parent);
    else if (!parent.field.appends) partsOf(parent.field.value).forEach(addFieldsOf);
  }
  return byKey;
}

export function isOptional(syntax: HoconSyntax): boolean {
  return syntax.type === 'substitution' && syntax.optional;
}

/** The braces that a new child of the key belongs in, if no later field replaces them. */
export function lastSection(definitions: readonly KeyDefinition[]): ObjectSyntax | undefined {
  const last = definitions.findLast(({ rest, field }) => rest.length === 0 && !isOptional(field.value));
  const part = last && !last.field.appends ? partsOf(last.field.value).at(-1) : undefined;
  return part?.type === 'object' ? part : undefined;
}

export function itemsOf(container: ListSyntax): WrittenItem[] {
  return container.entries.map((item, index) => ({ container, index, item }));
}

/** The items that are written out at the end of a list, back to its start or to a substitution. */
export function itemsAtEnd(definitions: readonly KeyDefinition[]): WrittenItem[] {
  const runs: WrittenItem[][] = [];
  for (const { object, index, field, rest } of definitions.toReversed()) {
    if (rest.length > 0) break;
    if (field.appends) {
      runs.push([{ container: object, index, item: field }]);
    } else if (!isOptional(field.value)) {
      for (const container of partsOf(field.value).toReversed()) {
        if (container.type !== 'list') break;
        runs.push(itemsOf(container));
      }
      break;
    }
  }
  return runs.reverse().flat();
}
