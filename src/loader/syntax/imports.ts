// Reads a file's imports.
import { isRelative } from '../runtime/as-node.js';
import type { Variable } from './source-file.js';
import { stringOf, type Node } from './tree.js';

/** Whether a specifier means one of the author's files, and not a package. */
export function isOwn(specifier: string): boolean {
  return isRelative(specifier) || specifier.startsWith('#');
}

/** An imported or exported name, which may be written as a string. */
export function spelling(node: Node): string {
  return node.type === 'Identifier' ? node.name : stringOf(node)!;
}

/** What an `import` statement has bound a variable to. A namespace has no name. */
export function importOf({ defs: [first] }: Variable): { specifier: string; name: string | undefined } | undefined {
  if (first?.parent?.type !== 'ImportDeclaration') return undefined;
  const { node, parent } = first;
  const name = node.type === 'ImportSpecifier' ? spelling(node.imported) : 'default';
  return { specifier: stringOf(parent.source)!, name: node.type === 'ImportNamespaceSpecifier' ? undefined : name };
}
