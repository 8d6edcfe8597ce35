// A bundle lies in a temporary folder. This makes code that depends on its own place see that of its source file.
import { dirname, extname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ArrowFunctionExpression, CallExpression, ImportExpression } from 'acorn';
import { isRelative } from '../runtime/as-node.js';
import type { Edits } from './edits.js';
import type { SourceFile } from './source-file.js';
import { isCallee, keyOf, parentOf, stringOf, type Node } from './tree.js';

/** The exports of runtime/as-node.ts. */
export const AS_NODE = '__asNode';

/** The files that each computed `import()` and `require()` may mean, as specifiers. They are bundled. */
export type Candidates = ReadonlyMap<Node, readonly string[]>;

/** Stands for the computed parts of a specifier. */
const ANY = '\0';

export class Locations {
  readonly #edits: Edits;
  readonly #file: SourceFile;
  readonly #candidates: Candidates;
  readonly #url: string;

  constructor(edits: Edits, candidates: Candidates) {
    this.#edits = edits;
    this.#file = edits.file;
    this.#candidates = candidates;
    this.#url = JSON.stringify(edits.file.url);
  }

  visit(node: Node): void {
    if (node.type === 'MetaProperty' && node.meta.name === 'import') {
      const isUrl = keyOf(parentOf(node)) === 'url' && parentOf(node).type === 'MemberExpression';
      if (isUrl) this.#edits.replace(parentOf(node), this.#url);
      else this.#edits.replace(node, `(${AS_NODE}.metaOf(${this.#url}))`);
    } else if (node.type === 'ImportExpression') this.#import(node);
    else if (node.type === 'Identifier') this.#global(node);
    else if (node.type === 'ArrowFunctionExpression') {
      const specifier = stringOf(importIn(node)?.source);
      if (specifier === undefined) return;
      this.#edits.wrap(node, `(${AS_NODE}.noteImport(${this.#url}, ${JSON.stringify(specifier)}, `, '))');
    }
  }

  #import(node: ImportExpression): void {
    // A module that is opened on other threads stays out of this bundle, and so do the packages that it needs.
    if (stringOf(node.source) !== undefined && !isOpenedElsewhere(node)) return;
    const table = this.#table(node, (specifier) => `() => import(${specifier})`);
    const keyword = { start: node.start, end: node.start + 'import'.length };
    this.#edits.replace(keyword, `(${AS_NODE}.importer(${this.#url}, ${table}))`);
  }

  #global(node: Node & { name: string }): void {
    const { path, isCommonJs } = this.#file;
    const parent = parentOf(node);
    let value: string;
    if (this.#file.isGlobal(node, 'require')) {
      if (parent.type === 'CallExpression' && isCallee(node) && stringOf(parent.arguments[0]) !== undefined) return;
      const table = this.#table(parent, (specifier) => `() => require(${specifier})`);
      value = `(${AS_NODE}.requirer(${this.#url}, ${table}))`;
    } else if (isCommonJs && this.#file.isGlobal(node, '__dirname')) value = JSON.stringify(dirname(path));
    else if (isCommonJs && this.#file.isGlobal(node, '__filename')) value = JSON.stringify(path);
    else return;
    if (parent.type === 'AssignmentExpression' && parent.left === node) return;
    this.#edits.replace(node, parent.type === 'Property' && parent.shorthand ? `${node.name}: ${value}` : value);
  }

  #table(call: Node, load: (specifier: string) => string): string {
    const entries = (this.#candidates.get(call) ?? []).map((specifier) => {
      const path = JSON.stringify(resolve(dirname(this.#file.path), specifier));
      return `${path}: ${load(JSON.stringify(specifier))}`;
    });
    return `{${entries.join(', ')}}`;
  }
}

/** The `import()` that is all that a function does. */
function importIn({ params, body }: ArrowFunctionExpression): ImportExpression | undefined {
  const only = body.type === 'BlockStatement' && body.body.length === 1 ? body.body[0]! : body;
  const returned = only.type === 'ReturnStatement' ? only.argument : only;
  const value = returned?.type === 'AwaitExpression' ? returned.argument : returned;
  return params.length === 0 && value?.type === 'ImportExpression' ? value : undefined;
}

function isOpenedElsewhere(node: ImportExpression): boolean {
  let arrow = parentOf(node);
  while (/^(?:AwaitExpression|ReturnStatement|BlockStatement)$/.test(arrow.type)) arrow = parentOf(arrow);
  if (arrow.type !== 'ArrowFunctionExpression' || importIn(arrow) !== node) return false;
  const call = parentOf(arrow);
  return call.type === 'CallExpression' && call.arguments[0] === arrow && opensModule(call);
}

/** `….module(…)`, `….actor(…, name)` or `….start(…, name)`. */
function opensModule({ callee, arguments: args }: CallExpression): boolean {
  const method = keyOf(callee);
  return method === 'module' || ((method === 'actor' || method === 'start') && args.length > 1);
}

/** The paths of the modules that a file opens on other threads, where its code shows them. */
export function modulesOpenedBy(file: SourceFile): string[] {
  return file.nodes.flatMap((node) => {
    if (node.type !== 'CallExpression' || !opensModule(node)) return [];
    const [first] = node.arguments;
    const specifier =
      first?.type === 'ArrowFunctionExpression' ? stringOf(importIn(first)?.source) : urlIn(file, node.callee, first);
    return specifier !== undefined && isRelative(specifier) ? [fileURLToPath(new URL(specifier, file.url))] : [];
  });
}

/** The path in `new URL('./path', import.meta.url)`, if that is given to a method of `async` or `matches`. */
function urlIn(file: SourceFile, callee: Node, node: Node | undefined): string | undefined {
  const { object } = callee as Extract<Node, { type: 'MemberExpression' }>;
  const holder = object.type === 'Identifier' ? object.name : keyOf(object);
  if (holder !== 'async' && holder !== 'matches') return undefined;
  if (node?.type !== 'NewExpression' || !file.isGlobal(node.callee, 'URL')) return undefined;
  const [path, base] = [stringOf(node.arguments[0]), node.arguments[1]];
  const isOwnUrl = base?.type === 'MemberExpression' && base.object.type === 'MetaProperty' && keyOf(base) === 'url';
  if (path === undefined || !isOwnUrl || URL.canParse(path)) return undefined;
  return isRelative(path) ? path : `./${path}`;
}

/** Gives the code and JSON files in a folder and below it, as paths from there. */
type Lister = (folder: string) => Promise<string[]>;

export async function findCandidates(file: SourceFile, list: Lister): Promise<Candidates> {
  const candidates = new Map<Node, string[]>();
  for (const node of file.nodes) {
    const argument = specifierIn(file, node);
    if (argument === undefined || stringOf(argument) !== undefined) continue;
    const pattern = patternOf(argument);
    candidates.set(node, isRelative(pattern) ? await filesLike(pattern, file, list) : importedBy(file));
  }
  return candidates;
}

function specifierIn(file: SourceFile, node: Node): Node | undefined {
  if (node.type === 'ImportExpression') return node.source;
  return node.type === 'CallExpression' && file.isGlobal(node.callee, 'require') ? node.arguments[0] : undefined;
}

function patternOf(node: Node): string {
  if (node.type === 'TemplateLiteral') return node.quasis.map(({ value }) => value.cooked).join(ANY);
  if (node.type === 'BinaryExpression' && node.operator === '+') return patternOf(node.left) + patternOf(node.right);
  return stringOf(node) ?? ANY;
}

async function filesLike(pattern: string, file: SourceFile, list: Lister): Promise<string[]> {
  const prefix = pattern.slice(0, pattern.lastIndexOf('/', pattern.indexOf(ANY)) + 1);
  const rest = pattern.slice(prefix.length);
  // A pattern that could mean any file of the plugin, such as `./${name}`, is no reason to bundle them all.
  if (/^[./]+$/.test(prefix) && extname(rest.replaceAll(ANY, 'x')) === '') return importedBy(file);
  const parts = rest.split(ANY).map((part) => part.replace(/[^\w/]/g, '\\$&'));
  const matcher = new RegExp(`^${parts.join('.*')}$`);
  const names = await list(join(dirname(file.path), prefix));
  // As in a static import, `x.js` also finds `x.ts`.
  const spellings = names.flatMap((name) => [name, name.replace(/\.([cm]?)tsx?$/, '.$1js')]);
  return [...new Set(spellings)].filter((name) => matcher.test(name)).map((name) => prefix + name);
}

/** A file that is in the bundle already must not run a second time because its name is computed. */
function importedBy(file: SourceFile): string[] {
  const specifiers = file.nodes.map((node) =>
    stringOf(node.type === 'ImportDeclaration' ? node.source : file.isCommonJs ? specifierIn(file, node) : undefined),
  );
  return [...new Set(specifiers)].filter((specifier) => specifier !== undefined && isRelative(specifier)) as string[];
}
