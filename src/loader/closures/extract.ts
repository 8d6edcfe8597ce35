import { Bundle } from 'magic-string';
import { HOOKS } from '../syntax/edits.js';
import { rewrite, type Survey } from '../syntax/rewrite.js';
import { parentOf, type Node } from '../syntax/tree.js';
import type { Closure } from './closure.js';

/** The job module of a file: the parts of its top level that are carried, and then the function of each `job()`. */
export function extract(survey: Survey, closures: readonly Closure[], carried: readonly Node[]): Bundle {
  const { code, url } = survey.file;
  const module = new Bundle();
  const add = (node: Node, before: string, after: string): void => {
    const content = rewrite(survey, node).remove(0, node.start).remove(node.end, code.length);
    module.addSource({ filename: url, content: content.prepend(before).append(after) });
  };
  for (const part of carried) {
    const parent = parentOf(part);
    if (parent.type === 'VariableDeclaration') add(part, `${parent.kind} `, ';');
    else if (parent.type === 'ImportDeclaration') {
      const from = `from ${code.slice(parent.source.start, parent.end)}`;
      if (part.type === 'ImportSpecifier') add(part, 'import { ', ` } ${from}`);
      else add(part, 'import ', ` ${from}`);
    } else add(part, '', '');
  }
  for (const { work, site, variables } of closures) {
    add(work, `${HOOKS}.addClosure(${site.id}, ({ ${fromEnclosure(variables)} }) => (`, '));');
  }
  return module;
}

/** See `Enclosure` in wire/closure.ts. Taking items by index is quicker than by an iterator. */
function fromEnclosure(variables: readonly string[]): string {
  return variables.map((variable, index) => `${index + 2}: ${variable}`).join(', ');
}
