import { basename } from 'node:path';
import type { CallExpression } from 'acorn';
import { digest } from '../evidence.js';
import type { JobSite } from '../runtime/plugin-code.js';
import { closuresOf } from '../source.js';
import { declaredValue, unnamed } from '../syntax/names.js';
import type { SourceFile } from '../syntax/source-file.js';
import { contains, isFunction, keyOf, parentOf, type Node } from '../syntax/tree.js';
import { copiedBy, isTopLevel } from './copied.js';

/** One `job()` whose function moves to the workers. */
export interface Closure {
  /** The call's first argument. */
  readonly work: Node;
  readonly site: JobSite;
  /** The copied variables, as the code calls them. */
  readonly variables: readonly string[];
}

/** A `job()` inside another is already on a worker, and is none of them. */
export function closuresIn(file: SourceFile, calls: readonly CallExpression[]): Closure[] {
  const outermost = calls.filter((call) => !calls.some(({ arguments: [work] }) => work && contains(work, call)));
  return outermost.map((call, index) => {
    const work = workOf(file, call);
    const copied = copiedBy(file, work);
    const site: JobSite = {
      // Small enough for V8 to keep unboxed.
      id: index * 2 ** 20 + Number.parseInt(digest(file.code.slice(work.start, work.end)).slice(0, 5), 16),
      module: closuresOf(file.path),
      name: variableOf(file, call) ?? `${basename(file.path)}:${file.originOf(call).line}`,
      required: requiredBy(file, unnamed(file, work)),
      copied: copied.map(({ name, members }) => ({ name, members })),
    };
    return { work, site, variables: copied.map(({ variable }) => variable) };
  });
}

function workOf(file: SourceFile, call: CallExpression): Node {
  const [work] = call.arguments;
  let root: Node | undefined = work && unnamed(file, work);
  if (isFunction(root)) return work!;
  while (root?.type === 'MemberExpression') root = root.object;
  const variable = file.variableOf(root);
  if (root?.type === 'Identifier' && (variable === undefined || isTopLevel(variable))) return work!;
  return file.refuse(
    work ?? call,
    'job() takes a function that is written in place, or the name of one that is imported or at the top level of ' +
      'the file. The loader moves its code to the workers, so it must be able to see it.',
  );
}

/** The name of the variable or property that holds the job, with any options that `with()` adds. */
function variableOf(file: SourceFile, node: Node): string | undefined {
  const parent = parentOf(node);
  if (parent.type === 'MemberExpression' && keyOf(parent) === 'with') return variableOf(file, parentOf(parent));
  if (parent.type === 'Property' || parent.type === 'PropertyDefinition') return keyOf(parent);
  const holder =
    parent.type === 'VariableDeclarator' ? parent.id : parent.type === 'AssignmentExpression' && parent.left;
  if (!holder) return undefined;
  return holder.type === 'Identifier' ? file.nameOf(holder) : keyOf(holder);
}

function requiredBy(file: SourceFile, work: Node): string[] {
  const declared = file.variableOf(work)?.defs[0]?.node;
  const known = declared ? declaredValue(file, declared) : work;
  const required: string[] = [];
  for (const parameter of isFunction(known) ? known.params : []) {
    if (parameter.type === 'AssignmentPattern' || parameter.type === 'RestElement') break;
    // Only the source still shows that a parameter is optional.
    if (/^[\p{ID_Continue}$]+\s*\?/u.test(file.originOf(parameter).text)) break;
    required.push(parameter.type === 'Identifier' ? file.nameOf(parameter) : `argument ${required.length + 1}`);
  }
  return required;
}
