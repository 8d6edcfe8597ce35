import type { AnyNode, ArrowFunctionExpression, FunctionDeclaration, FunctionExpression } from 'acorn';

export type Node = AnyNode;
export type FunctionNode = ArrowFunctionExpression | FunctionDeclaration | FunctionExpression;

export function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (const key in node) {
    if (key === 'parent' || key === 'range') continue;
    const value: unknown = node[key as keyof Node];
    if (Array.isArray(value)) {
      for (const item of value) if (isNode(item)) children.push(item);
    } else if (isNode(value)) children.push(value);
  }
  return children;
}

function isNode(value: unknown): value is Node {
  return typeof value === 'object' && value !== null && typeof (value as Node).type === 'string';
}

/** Calls `visit` for `root` and all below it, parents first. It returns false to leave a node's children out. */
export function walk(root: Node, visit: (node: Node) => boolean | void): void {
  if (visit(root) !== false) for (const child of childrenOf(root)) walk(child, visit);
}

/** Gives each node below `root` the link that `parentOf` follows. Returns them all, parents first. */
export function linkParents(root: Node): Node[] {
  const nodes = [root];
  for (const parent of nodes) {
    for (const child of childrenOf(parent)) {
      (child as { parent?: Node }).parent = parent;
      nodes.push(child);
    }
  }
  return nodes;
}

/** Not for the program itself, which has none. */
export function parentOf(node: Node): Node {
  return (node as { parent?: Node }).parent!;
}

export function contains(outer: Node, inner: Node): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

export function isWithin(outers: readonly Node[], inner: Node): boolean {
  return outers.some((outer) => contains(outer, inner));
}

export function isFunction(node: Node | null | undefined): node is FunctionNode {
  const type = node?.type;
  return type === 'ArrowFunctionExpression' || type === 'FunctionExpression' || type === 'FunctionDeclaration';
}

export function enclosingFunction(node: Node): FunctionNode | undefined {
  let outer: Node | undefined = parentOf(node);
  while (outer !== undefined && !isFunction(outer)) outer = parentOf(outer);
  return outer;
}

/** The value of a string that is written out in full. */
export function stringOf(node: Node | null | undefined): string | undefined {
  if (node?.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined;
  if (node?.type !== 'TemplateLiteral' || node.expressions.length > 0) return undefined;
  return node.quasis[0]!.value.cooked ?? undefined;
}

/** `b` in `a.b`, `a['b']` and `{ b: … }`, and `0` in `a[0]`. */
export function keyOf(node: Node): string | undefined {
  if (!('computed' in node)) return undefined;
  const key = node.type === 'MemberExpression' ? node.property : node.key;
  if (key.type === 'Identifier') return node.computed ? undefined : key.name;
  return key.type === 'Literal' && typeof key.value === 'number' ? String(key.value) : stringOf(key);
}

/** Whether `node` is what a call or a tagged template calls, and so passes its object as `this`. */
export function isCallee(node: Node): boolean {
  const parent = parentOf(node);
  if (parent.type === 'ChainExpression') return isCallee(parent);
  if (parent.type === 'TaggedTemplateExpression') return parent.tag === node;
  return parent.type === 'CallExpression' && parent.callee === node;
}
