// esbuild renames functions, and keeps their names by calling Object.defineProperty on each one as it is made. That is
// forty times slower than making it. A function that is the value of a key gets that key as its name for nothing.
import type { CallExpression } from 'acorn';
import type { Edits } from './edits.js';
import type { SourceFile } from './source-file.js';
import { isFunction, parentOf, stringOf, type FunctionNode, type Node } from './tree.js';

const PURE = '/* @__PURE__ */ ';

/** The function itself, where esbuild has wrapped it to keep its name. */
export function unnamed(file: SourceFile, node: Node): Node {
  return node.type === 'CallExpression' && file.helperOf(node) === '__name' ? node.arguments[0]! : node;
}

/** The value that a declarator gives its variable. Any other declaration is its own value. */
export function declaredValue(file: SourceFile, part: Node): Node {
  return part.type === 'VariableDeclarator' && part.init ? unnamed(file, part.init) : part;
}

/** Rewrites `__name(target, "name")`. A class, and a declaration that runs only once, keep the call. */
export function nameCheaply(edits: Edits, call: CallExpression): void {
  const [target, literal] = call.arguments as [Node, Node];
  const name = stringOf(literal);
  if (name === undefined || name === '__proto__') return;
  if (isFunction(target)) {
    const isPure = edits.file.code.startsWith(PURE, call.start - PURE.length);
    if (isPure) edits.text.remove(call.start - PURE.length, call.start);
    edits.replace({ start: call.start, end: target.start }, '(');
    edits.replace({ start: target.end, end: call.end }, ')');
    underKey(edits, target, name);
    // A function expression's own name is a variable inside it.
    if (target.id) edits.wrap(target, `((${target.id.name}) => ${target.id.name} = `, ')()');
    return;
  }
  const declared = edits.file.variableOf(target)?.defs.findLast(({ node }) => node.end <= call.start)?.node;
  if (declared?.type === 'VariableDeclarator' && isFunction(declared.init)) underKey(edits, declared.init, name);
  else if (isFunction(declared) && parentOf(declared).type === 'BlockStatement') {
    const block = parentOf(declared);
    underKey(edits, declared, name);
    edits.wrap(declared, `${isFunction(parentOf(block)) ? 'var' : 'let'} ${declared.id!.name} = `, ';');
    // A declaration can be called from the lines above it.
    edits.text.move(declared.start, declared.end, block.start + 1);
  } else return;
  edits.replace(call, '0');
}

function underKey(edits: Edits, node: FunctionNode, name: string): void {
  if (node.id) edits.text.remove(node.id.start, node.id.end);
  const key = JSON.stringify(name);
  edits.wrap(node, `({${key}: `, `})[${key}]`);
}
