// Finds the places where code visibly changes a variable, or what the variable holds.
import type { CallExpression } from 'acorn';
import { unnamed } from '../syntax/names.js';
import type { SourceFile, Variable } from '../syntax/source-file.js';
import { isCallee, isFunction, keyOf, parentOf, walk, type Node } from '../syntax/tree.js';

const CHANGING_METHOD =
  /^(?:push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|delete|clear|set(?:UTC)?(?:Time|FullYear|Month|Date|Hours|Minutes|Seconds|Milliseconds)|(?:set|write)(?:Big)?(?:U?Int|Uint|Float|Double)\w*)$/;
/** These change a Map or a Set. But of a vector or a date library they may give a new value. */
const DOUBTFUL_METHOD = /^(?:add|set)$/;
const COLLECTION = /^(?:Weak)?(?:Map|Set)$|Array$/;
/** These give something that their object holds. */
const REACHING_METHOD = /^(?:get|at|find|findLast|values|entries)$/;
const CHANGING_FUNCTION = /^(?:assign|defineProperty|defineProperties|setPrototypeOf|set|deleteProperty)$/;

/** Whether the use of a variable at `identifier` assigns to it, or changes its value. */
export function changesAt(file: SourceFile, identifier: Node): boolean {
  return isAssigned(identifier) || new Search(file).changes(identifier);
}

/** Follows one value through members, aliases, and the functions and methods of the same file. */
class Search {
  readonly #file: SourceFile;
  readonly #seen = new Set<Variable | Node>();

  constructor(file: SourceFile) {
    this.#file = file;
  }

  /** Whether the code around `value` changes the object that it gives. */
  changes(value: Node, made = this.#madeBy(value)): boolean {
    const parent = parentOf(value);
    if (parent.type === 'ChainExpression' || parent.type === 'LogicalExpression') return this.changes(parent, made);
    if (parent.type === 'MemberExpression' && parent.object === value) {
      if (!isCallee(parent)) return isAssigned(parent) || this.changes(parent);
      return this.#callChanges(parentOf(parent), keyOf(parent) ?? '', made);
    }
    if (parent.type === 'VariableDeclarator' && parent.init === value) return this.#aliasChanges(parent.id);
    if (parent.type === 'ForOfStatement' && parent.right === value && parent.left.type === 'VariableDeclaration') {
      return this.#aliasChanges(parent.left.declarations[0]!.id);
    }
    return parent.type === 'CallExpression' && parent.callee !== value && this.#argumentChanges(parent, value);
  }

  #callChanges(call: Node, method: string, made: Node | undefined): boolean {
    if (made?.type === 'ImportNamespaceSpecifier') return false;
    const own = this.#methodsOf(made)?.find((each) => keyOf(each) === method);
    if (own !== undefined) return this.#methodChanges(own, made);
    if (CHANGING_METHOD.test(method)) return true;
    if (DOUBTFUL_METHOD.test(method)) {
      const type = made?.type === 'NewExpression' && made.callee.type === 'Identifier' ? made.callee.name : undefined;
      if (type !== undefined && COLLECTION.test(type)) return true;
      return isDiscarded(call) || (type === undefined && parentOf(call).type === 'ArrowFunctionExpression');
    }
    if (method === 'forEach' && call.type === 'CallExpression') return this.#parameterChanges(call.arguments[0], 0);
    return REACHING_METHOD.test(method) && this.changes(call);
  }

  #argumentChanges({ callee, arguments: args }: CallExpression, value: Node): boolean {
    const index = (args as Node[]).indexOf(value);
    if (callee.type !== 'MemberExpression') return this.#parameterChanges(this.#madeBy(callee), index);
    const isBuiltIn = ['Object', 'Reflect'].some((name) => this.#file.isGlobal(callee.object, name));
    return isBuiltIn && index === 0 && CHANGING_FUNCTION.test(keyOf(callee) ?? '');
  }

  #parameterChanges(work: Node | undefined, index: number): boolean {
    const parameter = isFunction(work) ? work.params[index] : undefined;
    return parameter !== undefined && this.#aliasChanges(parameter);
  }

  /** A variable that is assigned again may hold something else by the time that it is changed. */
  #aliasChanges(pattern: Node): boolean {
    return this.#file.variablesIn(pattern).some((variable) => {
      const uses = variable.references.filter(({ identifier }) => identifier !== variable.defs[0]!.name);
      if (this.#seen.has(variable) || uses.some((use) => use.isWrite())) return false;
      this.#seen.add(variable);
      // A rest element holds a copy.
      if (parentOf(variable.defs[0]!.name).type === 'RestElement') return false;
      return uses.some(({ identifier }) => this.changes(identifier));
    });
  }

  #methodChanges(method: Node, made: Node | undefined): boolean {
    if (this.#seen.has(method) || !('value' in method) || !method.value) return false;
    this.#seen.add(method);
    let found = false;
    walk(method.value as Node, (node) => {
      found ||= node.type === 'ThisExpression' && this.changes(node, made);
      return node === method.value || node.type !== 'FunctionExpression';
    });
    return found;
  }

  /** The members of an object that the file defines, or of an instance of one of its classes. */
  #methodsOf(made: Node | undefined): readonly Node[] | undefined {
    if (made?.type === 'ObjectExpression') return made.properties;
    const type = made?.type === 'NewExpression' ? this.#madeBy(made.callee) : made;
    return type?.type === 'ClassDeclaration' || type?.type === 'ClassExpression' ? type.body.body : undefined;
  }

  /** A variable's initialiser, or its declaration if it has none. */
  #madeBy(node: Node): Node | undefined {
    const definition = this.#file.variableOf(node)?.defs[0];
    if (definition === undefined || definition.type === 'Parameter') return undefined;
    if (definition.node.type !== 'VariableDeclarator') return definition.node;
    const { id, init } = definition.node;
    return init && id === definition.name ? unnamed(this.#file, init) : undefined;
  }
}

function isAssigned(node: Node): boolean {
  const parent = parentOf(node);
  switch (parent.type) {
    case 'AssignmentExpression':
    case 'AssignmentPattern':
    case 'ForInStatement':
    case 'ForOfStatement':
      return parent.left === node;
    case 'UpdateExpression':
    case 'ArrayPattern':
    case 'RestElement':
      return true;
    case 'Property':
      return parent.value === node && parentOf(parent).type === 'ObjectPattern';
    case 'UnaryExpression':
      return parent.operator === 'delete';
    default:
      return parent.type === 'ChainExpression' && isAssigned(parent);
  }
}

/** Whether a call is made only for what it does. */
function isDiscarded(node: Node): boolean {
  const parent = parentOf(node);
  if (parent.type === 'UnaryExpression') return parent.operator === 'void';
  if (/^(?:Chain|Logical|Conditional|Sequence)Expression$/.test(parent.type)) return isDiscarded(parent);
  if (parent.type === 'MemberExpression' && DOUBTFUL_METHOD.test(keyOf(parent) ?? '') && isCallee(parent)) {
    return isDiscarded(parentOf(parent));
  }
  return parent.type === 'ExpressionStatement';
}
