// Works out which parts of a file's top level go to the workers with its jobs.
import { importOf, isOwn } from '../syntax/imports.js';
import { declaredValue } from '../syntax/names.js';
import type { Reference, SourceFile, Variable } from '../syntax/source-file.js';
import { isFunction, isWithin, parentOf, type Node } from '../syntax/tree.js';
import { changesAt } from './changes.js';
import { isTopLevel } from './copied.js';
import { follow } from './follow.js';

/** Of esbuild's helpers, these work on their first argument alone. */
const ONE_TARGET = /^__(?:name|publicField|privateAdd)$/;

/**
 * The import specifiers, declarators, declarations and statements that the functions in `works` need, in the file's
 * order. `callees` are the uses of `job` itself, which workers do without.
 */
export function carriedWith(file: SourceFile, works: readonly Node[], callees: readonly Node[]): Node[] {
  const completions = completionsIn(file);
  const variables = new Map<Variable, Node>();
  const parts = new Set<Node>();
  const need = (node: Node): void => {
    for (const reference of file.freeReferences(node)) {
      const { identifier, resolved } = reference;
      if (isWithin(callees, identifier)) continue;
      if (resolved === null) refuseCommonJs(file, reference);
      if (resolved === null || !isTopLevel(resolved) || variables.has(resolved)) continue;
      refuseVariable(file, resolved, identifier);
      variables.set(resolved, identifier);
      for (const part of [...resolved.defs.map((each) => each.node), ...(completions.get(resolved) ?? [])]) {
        if (parts.has(part)) continue;
        parts.add(part);
        need(part);
      }
    }
  };
  works.forEach(need);

  const generated = [...completions.values()].flat();
  const runsOnTick = tickSideOf(file, works, parts, generated);
  for (const [variable, use] of variables) {
    const imported = importOf(variable);
    if (imported !== undefined && !isOwn(imported.specifier)) continue;
    const change = variable.references.find(
      ({ identifier, init }) => !init && runsOnTick(identifier) && changesAt(file, identifier),
    );
    if (change === undefined) continue;
    file.refuse(use, changedElsewhere(file.nameOf(change.identifier), `line ${file.originOf(change.identifier).line}`));
  }
  return [...parts].sort((a, b) => a.start - b.start);
}

export function changedElsewhere(name: string, place: string): string {
  return (
    `A job uses "${name}", which ${place} changes on the main thread. Each worker has its own, and would not see ` +
    'the change. Pass it as an argument, or declare it inside setup(), where each call copies it. A table that is ' +
    'filled only once can be built in its own initialiser.'
  );
}

function refuseVariable(file: SourceFile, variable: Variable, use: Node & { name: string }): void {
  const declaration = variable.defs[0]?.parent;
  if (declaration?.type !== 'VariableDeclaration' || declaration.kind === 'const') return;
  const isDirect = /^(?:Program|ExportNamedDeclaration)$/.test(parentOf(declaration).type);
  if (isDirect && file.isGenerated(variable)) return;
  file.refuse(
    use,
    `A job uses "${file.nameOf(use)}", a top-level ${declaration.kind}. Each worker would have its own, and would ` +
      'not see it change. Make it a const, pass it as an argument, or declare it inside setup(), where each call ' +
      'copies it. State that belongs to the workers goes in a job module.',
  );
}

function refuseCommonJs(file: SourceFile, { identifier }: Reference): void {
  if (!file.isCommonJs || (identifier.name !== 'exports' && identifier.name !== 'module')) return;
  file.refuse(identifier, `A job cannot use "${identifier.name}", which is not filled on a worker. Use a const.`);
}

/** The statements that esbuild adds to finish a declaration: a namespace's members, a class's decorators, a name. */
function completionsIn(file: SourceFile): Map<Variable, Node[]> {
  const completions = new Map<Variable, Node[]>();
  for (const statement of file.program.body) {
    if (statement.type !== 'ExpressionStatement') continue;
    for (const target of completedBy(file, statement.expression)) {
      const variable = file.variableOf(target);
      if (variable !== undefined) completions.set(variable, [...(completions.get(variable) ?? []), statement]);
    }
  }
  return completions;
}

function completedBy(file: SourceFile, node: Node): Node[] {
  if (node.type === 'SequenceExpression') return node.expressions.flatMap((each) => completedBy(file, each));
  if (node.type === 'AssignmentExpression') {
    const variable = file.variableOf(node.left);
    return variable && (file.isGenerated(variable) || file.helperOf(node.right)) ? [node.left] : [];
  }
  if (node.type !== 'CallExpression') return [];
  const helper = file.helperOf(node);
  if (helper !== undefined) return ONE_TARGET.test(helper) ? node.arguments.slice(0, 1) : node.arguments;
  // A namespace: `((N) => { … })(N || (N = {}))`.
  const [first] = node.arguments;
  const isNamespace =
    isFunction(node.callee) && first?.type === 'LogicalExpression' && first.right.type === 'AssignmentExpression';
  return isNamespace ? [first.left] : [];
}

/** Tells whether the main thread may run a node. It does not run a function that only jobs lead to. */
function tickSideOf(
  file: SourceFile,
  works: readonly Node[],
  carried: ReadonlySet<Node>,
  generated: readonly Node[],
): (node: Node) => boolean {
  const starts: Node[] = [];
  for (const statement of file.program.body) {
    const isExported = statement.type === 'ExportNamedDeclaration' || statement.type === 'ExportDefaultDeclaration';
    const declaration = (isExported && statement.declaration) || statement;
    for (const part of declaration.type === 'VariableDeclaration' ? declaration.declarations : [declaration]) {
      const waitsToBeUsed = carried.has(part) || isFunction(declaredValue(file, part)) || generated.includes(part);
      if (isExported || !waitsToBeUsed) starts.push(part);
    }
  }
  const declarationsOf = ({ identifier, resolved }: Reference): Node[] =>
    resolved && isTopLevel(resolved) && !isWithin(works, identifier) ? resolved.defs.map(({ node }) => node) : [];
  const reached = [...follow(starts, (part) => file.freeReferences(part).flatMap(declarationsOf))];
  return (node) => !isWithin(works, node) && isWithin(reached, node);
}
