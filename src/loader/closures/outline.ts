// What the check of state that files share needs to know of one file, so that its syntax tree need not be kept.
import type { Location } from 'esbuild';
import { importOf, isOwn, spelling } from '../syntax/imports.js';
import { declaredValue } from '../syntax/names.js';
import type { Reference, SourceFile } from '../syntax/source-file.js';
import { isCallee, isWithin, keyOf, parentOf, stringOf, type Node } from '../syntax/tree.js';
import { changesAt, changingMethodsOf } from './changes.js';
import { isTopLevel } from './copied.js';

/** A top-level variable of the file, or with a specifier, an export of another of the author's files. */
export interface Name {
  readonly specifier?: string;
  readonly name: string;
}

/** Stands, among the names of variables, for the code that runs when the file is imported. */
export const ON_IMPORT = '';

/** A call of a method of something imported, whose own file knows whether that changes it. */
interface ImportedMethodCall {
  readonly method: string | undefined;
  readonly line: number;
}

export interface Outline {
  /** The uses of top-level names outside jobs. `by` is the function, class or object whose code has the use. */
  readonly uses: readonly {
    by: string;
    of: Name;
    changeLine: number | undefined;
    call: ImportedMethodCall | undefined;
  }[];
  /** Those in jobs, and in what goes with them. */
  readonly jobUses: readonly { of: Name; written: string; location: Partial<Location> }[];
  readonly exports: ReadonlyMap<string, Name>;
  /** The specifiers of `export *`. */
  readonly stars: readonly string[];
  /** The specifiers of the author's files that run when this one does. */
  readonly imports: readonly string[];
  /** By top-level name, the methods that change their object. */
  readonly changingMethods: ReadonlyMap<string, readonly string[]>;
}

export function outlineOf(file: SourceFile, works: readonly Node[], carried: readonly Node[]): Outline {
  const uses = file.topLevelReferences().flatMap((reference) => {
    const { identifier, init } = reference;
    const [of, by] = [nameOf(reference), userOf(file, identifier)];
    if (of === undefined || by === undefined || init || isWithin(works, identifier)) return [];
    const changeLine = changesAt(file, identifier) ? file.originOf(identifier).line : undefined;
    return [{ by, of, changeLine, call: of.specifier === undefined ? undefined : callAt(file, reference) }];
  });
  const jobUses = [...works, ...carried].flatMap((part) =>
    file.freeReferences(part).flatMap((reference) => {
      const { identifier, init } = reference;
      const of = init ? undefined : nameOf(reference);
      return of
        ? [{ of, written: of.specifier ? of.name : file.nameOf(identifier), location: file.locationOf(identifier) }]
        : [];
    }),
  );
  const imports = file.program.body.flatMap((each) => ('source' in each && stringOf(each.source)) || []).filter(isOwn);
  return { uses, jobUses, imports, changingMethods: changingMethodsIn(file), ...exportsOf(file) };
}

function callAt(file: SourceFile, { identifier, resolved }: Reference): ImportedMethodCall | undefined {
  const object = resolved!.defs[0]!.node.type === 'ImportNamespaceSpecifier' ? parentOf(identifier) : identifier;
  const member = parentOf(object);
  if (member.type !== 'MemberExpression' || !isCallee(member)) return undefined;
  return { method: keyOf(member), line: file.originOf(identifier).line };
}

function changingMethodsIn(file: SourceFile): Outline['changingMethods'] {
  const methods = new Map<string, string[]>();
  for (const statement of file.program.body) {
    const part = (('declaration' in statement && statement.declaration) || statement) as Node;
    if (part.type === 'VariableDeclaration') {
      for (const { id, init } of part.declarations) {
        if (id.type === 'Identifier' && init) methods.set(id.name, changingMethodsOf(file, init));
      }
    } else if (part.type === 'ClassDeclaration' || statement.type === 'ExportDefaultDeclaration') {
      methods.set(
        ('id' in part && part.id?.type === 'Identifier' && part.id.name) || 'default',
        changingMethodsOf(file, part),
      );
    }
  }
  return methods;
}

function nameOf({ identifier, resolved }: Reference): Name | undefined {
  if (resolved === null || !isTopLevel(resolved)) return undefined;
  const imported = importOf(resolved);
  if (imported === undefined) return { name: resolved.name };
  const { specifier, name = keyOf(parentOf(identifier)) } = imported;
  return isOwn(specifier) && name !== undefined ? { specifier, name } : undefined;
}

/** Undefined for what only names or exports a variable. */
function userOf(file: SourceFile, identifier: Node): string | undefined {
  if (parentOf(identifier).type === 'ExportSpecifier' || file.helperOf(parentOf(identifier)) === '__name')
    return undefined;
  let part = identifier;
  while (!isAtTop(part) && !(part.type === 'VariableDeclarator' && isAtTop(parentOf(part)))) part = parentOf(part);
  const waitsToBeUsed = /Function|^Class|^ObjectExpression$/.test(declaredValue(file, part).type);
  return waitsToBeUsed && 'id' in part && part.id?.type === 'Identifier' ? part.id.name : ON_IMPORT;
}

function isAtTop(node: Node): boolean {
  return /^(?:Program|ExportNamedDeclaration|ExportDefaultDeclaration)$/.test(parentOf(node).type);
}

function exportsOf(file: SourceFile): Pick<Outline, 'exports' | 'stars'> {
  const exports = new Map<string, Name>();
  const stars: string[] = [];
  const add = (exported: string, name: Name | undefined): unknown => name && exports.set(exported, name);
  const local = (identifier: Node): Name | undefined =>
    identifier.type === 'Identifier'
      ? nameOf({ identifier, resolved: file.variableOf(identifier) ?? null } as Reference)
      : undefined;
  for (const statement of file.program.body) {
    if (statement.type === 'ExportAllDeclaration' && !statement.exported) stars.push(stringOf(statement.source)!);
    else if (statement.type === 'ExportDefaultDeclaration') {
      const { declaration } = statement;
      const named = 'id' in declaration && declaration.id ? { name: declaration.id.name } : local(declaration);
      add('default', named ?? { name: 'default' });
    } else if (statement.type === 'ExportNamedDeclaration') {
      const { declaration, specifiers, source } = statement;
      for (const each of specifiers) {
        const passed = source && { specifier: stringOf(source)!, name: spelling(each.local) };
        add(spelling(each.exported), passed ?? local(each.local));
      }
      const declared = declaration?.type === 'VariableDeclaration' ? declaration.declarations : [declaration];
      for (const { name } of declared.flatMap((each) => (each ? file.variablesIn(each.id) : []))) add(name, { name });
    }
  }
  return { exports, stars };
}
