// Finds the calls of `job()` by what was imported, whatever it is called in the file.
import type { CallExpression } from 'acorn';
import { importOf, isOwn, spelling } from '../syntax/imports.js';
import type { SourceFile, Variable } from '../syntax/source-file.js';
import { keyOf, parentOf, stringOf, type Node } from '../syntax/tree.js';

/** Parses one of the author's files that `from` imports, unless it cannot pass `job` on. */
export type Neighbours = (specifier: string, from: SourceFile) => Promise<SourceFile | undefined>;

/** An export of a module, or a member of one. With no names, the module itself. */
interface Imported {
  readonly specifier: string;
  readonly names: readonly string[];
}

export async function findJobCalls(file: SourceFile, neighbours: Neighbours): Promise<CallExpression[]> {
  const calls: CallExpression[] = [];
  for (const node of file.nodes) {
    if (node.type !== 'CallExpression') continue;
    const imported = importedAs(file, node.callee);
    if (imported !== undefined && (await isJob(imported, file, neighbours, []))) calls.push(node);
  }
  return calls.sort((a, b) => a.start - b.start);
}

async function isJob(imported: Imported, from: SourceFile, neighbours: Neighbours, trail: string[]): Promise<boolean> {
  const { specifier, names } = imported;
  if (specifier === 'tickwright') return names.length === 1 && names[0] === 'job';
  const file = names.length > 0 && isOwn(specifier) ? await neighbours(specifier, from) : undefined;
  if (file === undefined || trail.includes(file.path)) return false;
  for (const next of exportedAs(file, names)) {
    if (await isJob(next, file, neighbours, [...trail, file.path])) return true;
  }
  return false;
}

/** What a file may have imported to give this export. */
function exportedAs(file: SourceFile, [name, ...rest]: readonly string[]): Imported[] {
  const [named, starred]: [(Imported | undefined)[], Imported[]] = [[], []];
  for (const statement of file.program.body) {
    if (statement.type === 'ExportAllDeclaration') {
      const specifier = stringOf(statement.source)!;
      if (!statement.exported) starred.push({ specifier, names: [name!] });
      else if (spelling(statement.exported) === name) named.push({ specifier, names: [] });
    } else if (statement.type === 'ExportDefaultDeclaration') {
      if (name === 'default') named.push(importedAs(file, statement.declaration as Node));
    } else if (statement.type === 'ExportNamedDeclaration') {
      const { source, specifiers, declaration } = statement;
      for (const { local } of specifiers.filter(({ exported }) => spelling(exported) === name)) {
        named.push(source ? { specifier: stringOf(source)!, names: [spelling(local)] } : importedAs(file, local));
      }
      const declared = declaration?.type === 'VariableDeclaration' ? declaration.declarations : [declaration];
      for (const each of declared) {
        if (each?.id.type === 'Identifier' && each.id.name === name) named.push(importedAs(file, each.id));
      }
    }
  }
  const found = named.length > 0 ? named.filter((each) => each !== undefined) : starred;
  return found.map(({ specifier, names }) => ({ specifier, names: [...names, ...rest] }));
}

/** Follows members, aliases and destructuring back to an `import` or a `require()`. */
function importedAs(file: SourceFile, node: Node, seen: Variable[] = []): Imported | undefined {
  if (node.type === 'MemberExpression') return member(importedAs(file, node.object, seen), keyOf(node));
  if (node.type === 'ChainExpression') return importedAs(file, node.expression, seen);
  // Compiled TypeScript calls an import as `(0, module.name)(…)`.
  if (node.type === 'SequenceExpression') return importedAs(file, node.expressions.at(-1)!, seen);
  const loaded = loadedBy(file, node);
  if (loaded !== undefined) return { specifier: loaded, names: [] };

  const variable = file.variableOf(node);
  if (variable?.defs.length !== 1 || seen.includes(variable)) return undefined;
  const imported = importOf(variable);
  if (imported) return { specifier: imported.specifier, names: imported.name === undefined ? [] : [imported.name] };
  const { name, node: definition } = variable.defs[0]!;
  const isReassigned = variable.references.some((reference) => reference.isWrite() && !reference.init);
  if (definition.type !== 'VariableDeclarator' || !definition.init || isReassigned) return undefined;
  const value = importedAs(file, definition.init, [...seen, variable]);
  if (definition.id === name) return value;
  return parentOf(parentOf(name)) === definition.id ? member(value, keyOf(parentOf(name))) : undefined;
}

function loadedBy(file: SourceFile, node: Node): string | undefined {
  if (node.type === 'CallExpression' && file.isGlobal(node.callee, 'require')) return stringOf(node.arguments[0]);
  if (node.type !== 'AwaitExpression' || node.argument.type !== 'ImportExpression') return undefined;
  return stringOf(node.argument.source);
}

function member(holder: Imported | undefined, key: string | undefined): Imported | undefined {
  return holder && key !== undefined ? { ...holder, names: [...holder.names, key] } : undefined;
}
