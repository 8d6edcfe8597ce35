import { readFileSync, realpathSync } from 'node:fs';
import type { Runtime } from 'node:inspector';
import { SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isInside } from '../core/process/folders.js';
import type { PluginLocation } from './protocol.js';

const INLINE_MAP = 'data:application/json;base64,';
const PACKAGE = fileURLToPath(new URL('../../../', import.meta.url));
const OWN_FOLDERS = ['dist', 'src', 'workers'].map((folder) => join(PACKAGE, folder, sep));

/** A function, at its place in the source that its author wrote. */
export interface SourceFrame {
  name: string;
  /** An absolute path, a `node:` name, or empty for native code. */
  file: string;
  /** From 1, or 0 for native code. */
  line: number;
  /** False for Node, Tickwright and libraries. */
  isUserCode: boolean;
  plugin: string | undefined;
  /** Where V8 found it, in the compiled code. */
  compiled?: { url: string; lineNumber: number };
}

interface CompiledScript {
  path: string;
  map?: SourceMap;
  /** The compiled code. */
  lines?: string[];
  /** The files that it was made from. */
  sources: string[];
}

/** Follows source maps from compiled code back to the plugins' files. */
export class Sources {
  #plugins: PluginLocation[] = [];
  readonly #dir: string | undefined;
  readonly #scripts = new Map<string, CompiledScript>();

  constructor(dir: string | undefined) {
    this.#dir = dir && realPath(dir);
  }

  setPlugins(places: PluginLocation[]): void {
    this.#plugins = places.map(({ id, location }) => {
      const path = isAbsolute(location) ? realPath(location) : location;
      return { id, location: /^index\.[cm]?[jt]s$/.test(basename(path)) ? dirname(path) : path };
    });
  }

  frameOf({ functionName, url, lineNumber, columnNumber }: Runtime.CallFrame): SourceFrame {
    const script = this.#scriptAt(url);
    const { file, line } = placeIn(script, lineNumber, columnNumber);
    const isOurs = OWN_FOLDERS.some((folder) => file.startsWith(folder));
    const home = this.#pluginOf(file);
    const isUserCode =
      home !== undefined || (isAbsolute(file) && !isOurs && !file.includes(`${sep}node_modules${sep}`));
    // A file that plugins share is compiled into each, and belongs to the plugin whose copy this is.
    const plugin = home ?? (isUserCode ? script.sources.map((each) => this.#pluginOf(each)).find(Boolean) : undefined);
    return { name: functionName || '(anonymous)', file, line, isUserCode, plugin, compiled: { url, lineNumber } };
  }

  /** V8 gives a sample's line of the compiled code, from 1, and no column. */
  placeOfLine(url: string, line: number): { file: string; line: number } {
    const script = this.#scriptAt(url);
    return placeIn(script, line - 1, indentOf(script.lines?.[line - 1] ?? ''));
  }

  /** V8 does not record where a call was made. If only one line of the caller has such a call, it was there. */
  placeOfCall({ compiled }: SourceFrame, callee: string): { file: string; line: number } | undefined {
    const lines = compiled && this.#scriptAt(compiled.url).lines;
    const head = compiled && lines?.[compiled.lineNumber];
    if (!compiled || !lines || !head || !/^\w+$/.test(callee)) return undefined;
    // The compiler numbers names that clash, and may write a call of an import as `(0, library.name)(…)`.
    const call = new RegExp(`\\b${callee}\\d*\\)?\\(`);
    const found = call.test(head) ? [compiled.lineNumber] : [];
    // It also indents evenly, which shows where the function ends.
    for (let index = compiled.lineNumber + 1; indentOf(lines[index] ?? '') > indentOf(head); index++) {
      if (call.test(lines[index]!)) found.push(index);
    }
    return found.length === 1 ? this.placeOfLine(compiled.url, found[0]! + 1) : undefined;
  }

  /** As an operator would type it. */
  shortPath(file: string): string {
    if (OWN_FOLDERS.some((folder) => file.startsWith(folder))) return join('tickwright', relative(PACKAGE, file));
    return this.#dir !== undefined && isAbsolute(file) && isInside(this.#dir, file) ? relative(this.#dir, file) : file;
  }

  #pluginOf(file: string): string | undefined {
    const isIn = ({ location }: PluginLocation): boolean =>
      isAbsolute(location)
        ? file === location || file.startsWith(location + sep)
        : file.replaceAll(sep, '/').includes(`/node_modules/${location}/`);
    // A library inside a plugin's folder is still a library.
    const isLibrary = ({ location }: PluginLocation): boolean =>
      isAbsolute(location) && file.includes(`${sep}node_modules${sep}`, location.length);
    return this.#plugins.find((place) => isIn(place) && !isLibrary(place))?.id;
  }

  #scriptAt(url: string): CompiledScript {
    let script = this.#scripts.get(url);
    if (script === undefined) this.#scripts.set(url, (script = readScript(url)));
    return script;
  }
}

function indentOf(line: string): number {
  return Math.max(0, line.search(/\S/));
}

/** Source maps name files by their real paths. */
function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

function placeIn({ path, map }: CompiledScript, line: number, column: number): { file: string; line: number } {
  const entry: Partial<SourceMapping> = (line >= 0 && map?.findEntry(line, column)) || {};
  const { originalSource = path, originalLine = line } = entry;
  return { file: originalSource, line: originalLine + 1 };
}

function readScript(url: string): CompiledScript {
  const path = url.startsWith('file:') ? fileURLToPath(url) : url;
  try {
    const code = isAbsolute(path) ? readFileSync(path, 'utf8') : '';
    const address = /^\/\/# sourceMappingURL=(\S+)/.exec(code.slice(code.lastIndexOf('//# sourceMappingURL=')))?.[1];
    if (address === undefined) return { path, sources: [] };
    const isInline = address.startsWith(INLINE_MAP);
    const base = isInline ? pathToFileURL(path) : new URL(address, pathToFileURL(path));
    const json = isInline ? Buffer.from(address.slice(INLINE_MAP.length), 'base64') : readFileSync(base);
    const payload = JSON.parse(json.toString()) as SourceMapPayload;
    const sources = payload.sources.map((source) => {
      const found = new URL((payload.sourceRoot ?? '') + source, base);
      return found.protocol === 'file:' ? fileURLToPath(found) : source;
    });
    return { path, map: new SourceMap({ ...payload, sourceRoot: '', sources }), lines: code.split('\n'), sources };
  } catch {
    // Without its file or its map, code is shown at the place where V8 ran it.
    return { path, sources: [] };
  }
}
