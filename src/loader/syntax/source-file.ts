import { SourceMap, type SourceMapPayload } from 'node:module';
import { pathToFileURL } from 'node:url';
import { parse, type Program } from 'acorn';
import { analyze } from 'eslint-scope';
import { transform, type Loader, type Location, type PartialMessage } from 'esbuild';
import { contains, isFunction, linkParents, walk, type Node } from './tree.js';

/** An empty tsconfig keeps an author's `experimentalDecorators` from changing what decorators mean. */
export const SYNTAX = {
  target: 'node20.19',
  supported: { 'import-attributes': true, 'import-assertions': false },
  tsconfigRaw: '{}',
  logLevel: 'silent',
  sourcesContent: false,
} as const;

/** What the loader reads of eslint-scope's variables, in terms of acorn's nodes. */
export interface Variable {
  readonly name: string;
  readonly scope: { readonly block: Node };
  /** For a variable, `node` is its declarator and `parent` its declaration. For an import, its specifier and statement. */
  readonly defs: readonly { type: string; name: Node; node: Node; parent: Node | null }[];
  readonly references: readonly Reference[];
}

export interface Reference {
  readonly identifier: Node & { name: string };
  /** Null for a global. */
  readonly resolved: Variable | null;
  /** Whether it is the variable's own initialiser. */
  readonly init?: boolean;
  isWrite(): boolean;
}

/** A place in what the author wrote. The line counts from 1, and the column from 0. */
export interface Origin {
  readonly line: number;
  readonly column: number;
  readonly lineText: string;
  /** The rest of the line. */
  readonly text: string;
}

/** Thrown for code that the loader refuses. It has the shape of esbuild's own failures. */
class SourceError extends Error {
  constructor(readonly errors: PartialMessage[]) {
    super(errors[0]?.text);
  }
}

/** One of an author's files as plain JavaScript, with its syntax tree and its variables. */
export class SourceFile {
  readonly url: string;
  readonly program: Program;
  /** Parents first. */
  readonly nodes: readonly Node[];
  readonly isCommonJs: boolean;
  readonly #references = new Map<Node, Reference>();
  readonly #declared = new Map<Node, Variable>();
  readonly #helpers = new Map<Variable, boolean>();
  readonly #lines: string[];
  #lineStarts: number[] | undefined;
  #decodedMap: SourceMap | undefined;

  private constructor(
    readonly path: string,
    readonly source: string,
    /** Without types, and without syntax that Node lacks. Each function and class is given its name by a call. */
    readonly code: string,
    /** From `code` to `source`. */
    readonly map: string,
  ) {
    this.url = pathToFileURL(path).href;
    this.#lines = source.split(/\r\n|[\n\r\u2028\u2029]/);
    this.program = parseEither(code);
    const options = { ecmaVersion: 2022, sourceType: 'module', ignoreEval: true, fallback: 'iteration' } as const;
    const { scopes } = analyze(this.program as never, options);
    for (const scope of scopes) {
      for (const reference of scope.references as unknown as Reference[]) {
        this.#references.set(reference.identifier, reference);
      }
      for (const variable of scope.variables as unknown as Variable[]) {
        for (const { name } of variable.defs) this.#declared.set(name, variable);
      }
    }
    this.nodes = linkParents(this.program);
    for (const { block, variables, upper } of scopes.filter(({ type }) => type === 'class')) {
      const [inner] = variables as unknown as Variable[];
      const outer = inner && (upper!.set.get(inner.name) as unknown as Variable | undefined);
      const declared = outer?.defs[0]?.node;
      const value = declared?.type === 'VariableDeclarator' ? declared.init : declared;
      if (value === (block as Node)) this.#unite(inner!, outer!);
    }
    const hasModuleSyntax = this.program.body.some(({ type }) => /^(Import|Export)/.test(type));
    this.isCommonJs = /\.c[jt]s$/.test(path) || (!/\.m[jt]s$/.test(path) && !hasModuleSyntax);
  }

  /** Rejects as esbuild does if it is not valid. */
  static async parse(path: string, source: string): Promise<SourceFile> {
    const loader = /([jt]sx?)$/.exec(path)![1] as Loader;
    const options = { ...SYNTAX, loader, sourcefile: path, sourcemap: 'external', keepNames: true } as const;
    const { code, map } = await transform(source, { ...options, legalComments: 'none' });
    return new SourceFile(path, source, code.replace(/^#!/, '//'), map);
  }

  /** Undefined for a global, and for anything but a use of a variable. */
  variableOf(node: Node | null | undefined): Variable | undefined {
    return (node && this.#references.get(node)?.resolved) ?? undefined;
  }

  /** The variables that a pattern or a parameter declares. */
  variablesIn(pattern: Node): Variable[] {
    const variables: Variable[] = [];
    walk(pattern, (node) => {
      if (this.#declared.has(node)) variables.push(this.#declared.get(node)!);
      return !isFunction(node);
    });
    return variables;
  }

  isGlobal(node: Node, name: string): boolean {
    return node.type === 'Identifier' && node.name === name && this.#references.get(node)?.resolved === null;
  }

  /** The uses, inside `node`, of variables from outside it. */
  freeReferences(node: Node): Reference[] {
    return [...this.#references.values()].filter(
      ({ identifier, resolved }) =>
        contains(node, identifier) && (resolved === null || !contains(node, resolved.scope.block)),
    );
  }

  topLevelReferences(): Reference[] {
    return [...this.#references.values()].filter(({ resolved }) => resolved?.scope.block === this.program);
  }

  /** Whether esbuild made this variable: a helper, a temporary, or what an enum or a decorated class becomes. */
  isGenerated(variable: Variable): boolean {
    const [first] = variable.defs;
    if (first?.parent?.type !== 'VariableDeclaration' || first.parent.kind === 'const') return false;
    return !/^(?:export\s+)?(?:let|var)\b/.test(this.#entryAt(first.parent.start)?.text ?? '');
  }

  /** The name of the helper of esbuild's that `node` calls, if it calls one. */
  helperOf(node: Node): string | undefined {
    const variable = node.type === 'CallExpression' ? this.variableOf(node.callee) : undefined;
    if (variable === undefined || !variable.name.startsWith('__')) return undefined;
    // Helpers come first in the code, and have no place in the source.
    return this.#isHelper(variable) ? variable.name.replace(/\d+$/, '') : undefined;
  }

  /** The name that the author gave a variable. esbuild numbers one that shadows another, and calls a decorated class `_Name`. */
  nameOf(identifier: Node & { name: string }): string {
    const written = /^[\p{ID_Continue}$]+/u.exec(this.originOf(identifier).text)?.[0];
    const isRenamed =
      written !== undefined && [written, `_${written}`].some((name) => identifier.name.startsWith(name));
    return isRenamed ? written : identifier.name;
  }

  originOf(node: Node): Origin {
    return this.#entryAt(node.start) ?? { line: 1, column: 0, lineText: '', text: '' };
  }

  /** As esbuild gives a place, with its column in bytes. */
  locationOf(node: Node): Partial<Location> {
    const { line, column, lineText } = this.originOf(node);
    return { file: this.path, line, column: Buffer.byteLength(lineText.slice(0, column)), lineText };
  }

  refuse(node: Node, text: string): never {
    throw new SourceError([{ text, location: this.locationOf(node) }]);
  }

  /** Inside a class, its name is a second variable. To the author there is only one. */
  #unite(inner: Variable, outer: Variable): void {
    for (const reference of inner.references) Object.assign(reference, { resolved: outer });
    (outer.references as Reference[]).push(...inner.references);
    this.#declared.set(inner.defs[0]!.name, outer);
  }

  #isHelper(variable: Variable): boolean {
    if (!this.#helpers.has(variable)) {
      const { start } = variable.defs[0]?.name ?? this.program;
      this.#helpers.set(variable, !this.source.includes(variable.name) || this.#entryAt(start) === undefined);
    }
    return this.#helpers.get(variable)!;
  }

  #entryAt(offset: number): Origin | undefined {
    this.#lineStarts ??= [
      0,
      ...Array.from(this.code.matchAll(/\r\n|[\n\r\u2028\u2029]/g), (end) => end.index + end[0].length),
    ];
    const line = this.#lineStarts.findLastIndex((start) => start <= offset);
    this.#decodedMap ??= new SourceMap(JSON.parse(this.map) as SourceMapPayload);
    const entry = this.#decodedMap.findEntry(line, offset - this.#lineStarts[line]!);
    if (!('originalLine' in entry) || entry.generatedLine !== line) return undefined;
    const { originalLine, originalColumn: column } = entry;
    const lineText = this.#lines[originalLine] ?? '';
    return { line: originalLine + 1, column, lineText, text: lineText.slice(column) };
  }
}

function parseEither(code: string): Program {
  const options = { ecmaVersion: 'latest', ranges: true } as const;
  try {
    return parse(code, { ...options, sourceType: 'module' });
  } catch (error) {
    try {
      return parse(code, { ...options, sourceType: 'commonjs' });
    } catch {
      throw error;
    }
  }
}
