// Finds the places where code visibly changes a variable, or what the variable holds.
import type { CallExpression } from 'acorn';
import { unnamed } from '../syntax/names.js';
import type { SourceFile, Variable } from '../syntax/source-file.js';
import { isCallee, isFunction, keyOf, parentOf, walk, type Node } from '../syntax/tree.js';
import { lineageOf, madeBy, membersOf, nameOf, valueOf } from './objects.js';

const CHANGING_METHOD =
  /^(?:push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|delete|clear|set(?:UTC)?(?:Time|FullYear|Month|Date|Hours|Minutes|Seconds|Milliseconds)|(?:set|write)(?:Big)?(?:U?Int|Uint|Float|Double)\w*)$/;
/** These change a Map or a Set. But of a vector or a date library they may give a new value. */
const DOUBTFUL_METHOD = /^(?:add|set)$/;
const COLLECTION = /^(?:Weak)?(?:Map|Set)$|Array$/;
/** These give something that their object holds. */
const REACHING_METHOD = /^(?:get|at|find|findLast|values|entries)$/;
/** These give a new list of the same items. */
const SELECTING_METHOD = /^(?:filter|slice|concat|flat|sort|reverse|toSorted|toReversed)$/;
/** These call a function with each item, and use what it returns. */
const MAPPING_METHOD = /^(?:map|flatMap|filter|some|every|find(?:Last)?(?:Index)?)$/;
const CHANGING_FUNCTION = /^(?:assign|defineProperty|defineProperties|setPrototypeOf|set|deleteProperty)$/;

/** Whether the use of a variable at `identifier` assigns to it, or changes its value. */
export function changesAt(file: SourceFile, identifier: Node): boolean {
  return isAssigned(identifier) || new Search(file).changes(identifier);
}

/** The methods that change the object which `value` makes, if the file shows them. */
export function changingMethodsOf(file: SourceFile, value: Node): string[] {
  const made = unnamed(file, value);
  return membersOf(file, made).flatMap((member) => {
    const isMethod = 'value' in member && member.value && isFunction(unnamed(file, member.value as Node));
    return isMethod && new Search(file).methodChanges(member, made) ? (keyOf(member) ?? []) : [];
  });
}

/** Follows one value through members, aliases, and the functions and methods of the same file. */
class Search {
  readonly #file: SourceFile;
  readonly #seen = new Set<Variable | Node>();

  constructor(file: SourceFile) {
    this.#file = file;
  }

  /** Whether the code around `value` changes the object that it gives. */
  changes(value: Node, made = madeBy(this.#file, value)): boolean {
    const parent = parentOf(value);
    if (passesOn(parent, value)) return this.changes(parent, made);
    if (parent.type === 'MemberExpression' && parent.object === value) {
      const name = nameOf(parent) ?? '';
      const members = membersOf(this.#file, made).filter((each) => nameOf(each) === name);
      if (!isCallee(parent)) return isAssigned(parent) || this.changes(parent, valueOf(members[0]));
      if (members.length > 0) return members.some((each) => this.methodChanges(each, made));
      return this.#callChanges(parentOf(parent), name, made);
    }
    if (parent.type === 'VariableDeclarator' && parent.init === value) return this.#aliasChanges(parent.id);
    if (parent.type === 'CallExpression' && parent.callee !== value) return this.#argumentChanges(parent, value);
    return this.#itemsChange(value);
  }

  /** Whether the code around `list` changes its items. The list itself may be a copy. */
  #itemsChange(list: Node): boolean {
    const parent = parentOf(list);
    if (passesOn(parent, list)) return this.#itemsChange(parent);
    if (parent.type === 'SpreadElement') {
      return parentOf(parent).type === 'ArrayExpression' && this.#itemsChange(parentOf(parent));
    }
    if (parent.type === 'ForOfStatement' && parent.right === list && parent.left.type === 'VariableDeclaration') {
      return this.#aliasChanges(parent.left.declarations[0]!.id);
    }
    if (parent.type === 'VariableDeclarator' && parent.init === list) {
      return this.#aliasChanges(parent.id, parent.id.type === 'Identifier');
    }
    if (parent.type !== 'MemberExpression' || parent.object !== list) return false;
    return isCallee(parent) ? this.#callChangesItems(parentOf(parent), keyOf(parent) ?? '') : this.changes(parent);
  }

  #callChangesItems(call: Node, method: string): boolean {
    const visits = method === 'forEach' || MAPPING_METHOD.test(method);
    if (visits && call.type === 'CallExpression' && this.#parameterChanges(call.arguments[0], 0)) return true;
    return SELECTING_METHOD.test(method) ? this.#itemsChange(call) : REACHING_METHOD.test(method) && this.changes(call);
  }

  #callChanges(call: Node, method: string, made: Node | undefined): boolean {
    if (made?.type === 'ImportNamespaceSpecifier') return false;
    if (CHANGING_METHOD.test(method)) return true;
    if (DOUBTFUL_METHOD.test(method)) {
      const root = made?.type === 'NewExpression' ? lineageOf(this.#file, made.callee).at(-1) : undefined;
      const type = root && (root.type === 'Identifier' ? root.name : keyOf(root));
      if (type !== undefined && COLLECTION.test(type)) return true;
      return isDiscarded(call) || ((type === undefined || method === 'set') && mayBeDiscarded(call));
    }
    return this.#callChangesItems(call, method);
  }

  #argumentChanges(call: CallExpression, value: Node): boolean {
    const { callee, arguments: args } = call;
    const index = (args as Node[]).indexOf(value);
    if (callee.type !== 'MemberExpression') return this.#parameterChanges(madeBy(this.#file, callee), index);
    if (index !== 0 || !['Object', 'Reflect'].some((name) => this.#file.isGlobal(callee.object, name))) return false;
    const name = keyOf(callee) ?? '';
    return name === 'values' || name === 'entries' ? this.#itemsChange(call) : CHANGING_FUNCTION.test(name);
  }

  #parameterChanges(work: Node | undefined, index: number): boolean {
    const parameter = isFunction(work) ? work.params[index] : undefined;
    return parameter !== undefined && this.#aliasChanges(parameter);
  }

  /** A variable that is assigned again may hold something else by the time that it is changed. */
  #aliasChanges(pattern: Node, isCopy = false): boolean {
    return this.#file.variablesIn(pattern).some((variable) => {
      const uses = variable.references.filter(({ identifier }) => identifier !== variable.defs[0]!.name);
      if (this.#seen.has(variable) || uses.some((use) => use.isWrite())) return false;
      this.#seen.add(variable);
      // A rest element holds a copy.
      if (parentOf(variable.defs[0]!.name).type === 'RestElement') return false;
      return uses.some(({ identifier }) => (isCopy ? this.#itemsChange(identifier) : this.changes(identifier)));
    });
  }

  methodChanges(method: Node, made: Node | undefined): boolean {
    if (this.#seen.has(method) || !('value' in method) || !method.value) return false;
    this.#seen.add(method);
    let found = false;
    walk(method.value as Node, (node) => {
      found ||= (node.type === 'ThisExpression' || node.type === 'Super') && this.changes(node, made);
      return node === method.value || node.type !== 'FunctionExpression';
    });
    return found;
  }
}

/** Whether `parent` may give `value` as its own result. */
function passesOn(parent: Node, value: Node): boolean {
  if (parent.type === 'ConditionalExpression') return parent.test !== value;
  return parent.type === 'ChainExpression' || parent.type === 'LogicalExpression';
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

/** Whether a call is all that an arrow function does, unless its result is known to be wanted. */
function mayBeDiscarded(call: Node): boolean {
  const arrow = parentOf(call);
  if (arrow.type !== 'ArrowFunctionExpression') return false;
  const user = parentOf(arrow);
  return user.type !== 'CallExpression' || !MAPPING_METHOD.test(keyOf(user.callee) ?? '');
}
