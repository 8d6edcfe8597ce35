// Works out what a job's function takes from the functions around it.
import type { Members } from '../runtime/plugin-code.js';
import type { SourceFile, Variable } from '../syntax/source-file.js';
import { contains, isCallee, keyOf, parentOf, walk, type Node } from '../syntax/tree.js';
import { changesAt } from './changes.js';

export interface Copied {
  /** As the code calls it. */
  readonly variable: string;
  /** As the author calls it. */
  readonly name: string;
  members: Members;
}

export function isTopLevel(variable: Variable): boolean {
  return variable.scope.block.type === 'Program';
}

/** Refuses a function that would not mean the same on a worker. */
export function copiedBy(file: SourceFile, work: Node): Copied[] {
  refuseOuterThis(file, work);
  const copied = new Map<Variable, Copied>();
  for (const { identifier, resolved } of file.freeReferences(work)) {
    if (resolved === null || isTopLevel(resolved)) continue;
    const name = file.nameOf(identifier);
    if (resolved.defs.length === 0) {
      file.refuse(identifier, 'A job cannot use the "arguments" of the function around it. Give them names there.');
    }
    if (changesAt(file, identifier)) {
      file.refuse(
        identifier,
        `This job changes "${name}", but it has only a copy, so the change would be lost. ` +
          'Work on a variable of its own and return the result, then make the change after the await.',
      );
    }
    const entry = copied.get(resolved) ?? { variable: resolved.name, name, members: {} };
    entry.members = including(entry.members, pathFrom(identifier));
    copied.set(resolved, entry);
  }
  return [...copied.values()];
}

/** The members that are read, one from another. A method needs all of its object. */
function pathFrom(node: Node): string[] {
  const parent = parentOf(node);
  if (parent.type === 'ChainExpression') return pathFrom(parent);
  if (parent.type !== 'MemberExpression' || parent.object !== node || isCallee(parent)) return [];
  const key = keyOf(parent);
  return key === undefined || key in Object.prototype ? [] : [key, ...pathFrom(parent)];
}

function including(members: Members, [key, ...rest]: string[]): Members {
  if (members === null || key === undefined) return null;
  return { ...members, [key]: including(key in members ? members[key]! : {}, rest) };
}

function refuseOuterThis(file: SourceFile, work: Node): void {
  walk(work, (node) => {
    const isNewTarget = node.type === 'MetaProperty' && node.meta.name === 'new';
    if (node.type === 'ThisExpression' || node.type === 'Super' || isNewTarget) {
      if (hasOwnThis(work, node)) return;
      const word = isNewTarget ? 'new.target' : node.type === 'Super' ? 'super' : 'this';
      file.refuse(
        node,
        `A job cannot use the "${word}" of the code around it, which stays on the main thread. ` +
          'Read what it needs into a const before the job, or pass it as an argument.',
      );
    } else if (node.type === 'PrivateIdentifier' && !declaresPrivate(work, node)) {
      file.refuse(node, `A job cannot use #${node.name} of the class around it. Read it into a const before the job.`);
    }
  });
}

function ancestorsWithin(work: Node, node: Node): Node[] {
  return node === work ? [] : [parentOf(node), ...ancestorsWithin(work, parentOf(node))];
}

function hasOwnThis(work: Node, node: Node): boolean {
  return ancestorsWithin(work, node).some(
    (outer) =>
      /^(?:FunctionExpression|FunctionDeclaration|StaticBlock)$/.test(outer.type) ||
      (outer.type === 'PropertyDefinition' && !contains(outer.key, node)),
  );
}

function declaresPrivate(work: Node, node: Node & { name: string }): boolean {
  const declares = (member: Node): boolean =>
    'key' in member && member.key.type === 'PrivateIdentifier' && member.key.name === node.name;
  return ancestorsWithin(work, node).some((outer) => outer.type === 'ClassBody' && outer.body.some(declares));
}
