// The one pass that makes a file's code what the main thread, or a worker, runs.
import type { CallExpression } from 'acorn';
import type MagicString from 'magic-string';
import type { Closure } from '../closures/closure.js';
import { AwaitMarks } from './awaits.js';
import { Edits, HOOKS } from './edits.js';
import { Locations, type Candidates } from './locations.js';
import { checkLoop, isLoop, withLabels } from './loops.js';
import { nameCheaply } from './names.js';
import type { SourceFile } from './source-file.js';
import { childrenOf, type Node } from './tree.js';

/** What has been found out about a file before it is rewritten. */
export interface Survey {
  readonly file: SourceFile;
  readonly candidates: Candidates;
  readonly jobCalls: readonly CallExpression[];
}

/**
 * Rewrites `root` and all below it. With `closures` the code is for the main thread: their functions are left out, and
 * loops are checked. Without, it is for a worker, where a check would slow the very loops that were moved there.
 */
export function rewrite(survey: Survey, root: Node, closures?: readonly Closure[]): MagicString {
  const { file, candidates, jobCalls } = survey;
  const edits = new Edits(file);
  const marks = new AwaitMarks(edits);
  const locations = new Locations(edits, candidates);
  const moved = new Map<Node, Closure>(closures?.map((closure) => [closure.work, closure]));
  // On a worker, `job` is not the server's: importing that would load all of it.
  const callees = new Set<Node>(closures === undefined ? jobCalls.map(({ callee }) => callee) : []);

  const visit = (node: Node): void => {
    const closure = moved.get(node);
    if (closure !== undefined) return edits.replace(node, standInFor(closure));
    if (callees.has(node)) return edits.replace(node, `${HOOKS}.job`);
    // A shorthand property has its one identifier twice.
    for (const child of node.type === 'Property' && node.shorthand ? [node.value] : childrenOf(node)) visit(child);
    marks.visit(node);
    locations.visit(node);
    if (node.type === 'CallExpression' && file.helperOf(node) === '__name') nameCheaply(edits, node);
    if (!isLoop(node)) return;
    if (closures !== undefined) checkLoop(edits, node);
    marks.afterLoop(node, withLabels(node));
  };
  visit(root);
  // A function declaration, and not a const, so that it is there for code that an import cycle runs early.
  for (const closure of moved.values()) {
    const site = `__site${closure.site.id}`;
    edits.text.append(`\nfunction ${site}() { return ${site}.value ??= ${JSON.stringify(closure.site)}; }`);
  }
  return edits.text;
}

function standInFor({ site, variables }: Closure): string {
  return `${HOOKS}.moved(__site${site.id}(), () => [${[site.id, 'null', ...variables].join()}])`;
}
