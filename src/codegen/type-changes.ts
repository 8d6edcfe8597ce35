// An unchanged spec can give a field another type than the file that an earlier version generated from it.
import { isLocation } from './emit-location.js';
import type { Spec, SpecContext } from './spec.js';
import { leafOf, typeCode } from './type-code.js';

/** Notes each stored field that is a DataContainer in `earlier`, the file of the class, and will not be one now. */
export function noteTypeChanges(spec: Spec, earlier: string, note: SpecContext['note']): void {
  const [, values = ''] = /^export interface \S+Values \{$([^]*?)^\}/m.exec(earlier) ?? [];
  const containers = new Set([...values.matchAll(/^\s*([^\s:]+): .*\bDataContainer\b/gm)].map(([, name]) => name));
  for (const [index, { name, type, isTransient }] of spec.fields.entries()) {
    const leaf = leafOf(type);
    if (isTransient || !containers.has(name) || typeCode(leaf) === 'DataContainer') continue;
    const field = spec.root.node('fields', index);
    const option = field.node('full-type').exists ? 'full-type' : 'type';
    const isWrapped = leaf !== type || /\bOptional\s*</.test(field.node(option).getString(''));
    const change = isLocation(leaf)
      ? 'is now a location. A stored one is read only if it has just world, x, y and z.'
      : `now has the type ${typeCode(leaf)}. Stored containers cannot be read as that.`;
    const spelling = isWrapped ? `DataContainer as the item in its ${option}` : `${option} = DataContainer`;
    const remedy = `To keep the old type, write ${spelling} and generate again.`;
    note(field.node(option), `${name} was a DataContainer, and ${change} ${remedy}`);
  }
}
