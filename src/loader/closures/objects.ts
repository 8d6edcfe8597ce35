// What a file's code shows of an object: how it is made, and which members it has.
import { unnamed } from '../syntax/names.js';
import type { SourceFile } from '../syntax/source-file.js';
import { keyOf, type Node } from '../syntax/tree.js';

/** A variable's initialiser, or its declaration if it has none. */
export function madeBy(file: SourceFile, node: Node): Node | undefined {
  const definition = file.variableOf(node)?.defs[0];
  if (definition === undefined || definition.type === 'Parameter') return undefined;
  if (definition.node.type !== 'VariableDeclarator') return definition.node;
  const { id, init } = definition.node;
  return init && id === definition.name ? unnamed(file, init) : undefined;
}

/** A class and those that it extends. The last is only a name, if the file does not define it. */
export function lineageOf(file: SourceFile, type: Node): Node[] {
  const lineage: Node[] = [];
  for (let next: Node | null | undefined = type; next;) {
    const made: Node = madeBy(file, next) ?? next;
    if (!('superClass' in made) || lineage.includes(made)) return [...lineage, next];
    lineage.push(made);
    next = made.superClass;
  }
  return lineage;
}

/** The members of an object that the file defines, or of one of its classes or their instances. */
export function membersOf(file: SourceFile, made: Node | undefined): readonly Node[] {
  if (made === undefined) return [];
  if (made.type === 'ObjectExpression') return made.properties;
  return lineageOf(file, made.type === 'NewExpression' ? made.callee : made).flatMap((type) =>
    type.type === 'ClassDeclaration' || type.type === 'ClassExpression' ? type.body.body : [],
  );
}

/** The key of a member or of its use, which may be private. A computed one has none. */
export function nameOf(node: Node): string | undefined {
  const key = node.type === 'MemberExpression' ? node.property : 'key' in node ? node.key : undefined;
  return key?.type === 'PrivateIdentifier' ? `#${key.name}` : keyOf(node);
}

export function valueOf(member: Node | undefined): Node | undefined {
  return member?.type === 'Property' || member?.type === 'PropertyDefinition' ? (member.value ?? undefined) : undefined;
}
