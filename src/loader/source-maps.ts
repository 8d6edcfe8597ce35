import { readFile } from 'node:fs/promises';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import remapping, { type SourceMapInput } from '@jridgewell/remapping';
import type { Location } from 'esbuild';
import type MagicString from 'magic-string';
import type { Bundle } from 'magic-string';
import { ignore } from '../core/deferred.js';
import type { SourceFile } from './syntax/source-file.js';

/** Apart from the rest of its comment, or tools would take this file's own text for its map. */
const MAP_COMMENT = 'sourceMappingURL';

/** The edited code of a file, with a map that leads to what its author wrote. */
export async function print(file: SourceFile, edited: MagicString | Bundle): Promise<string> {
  const code = edited.toString();
  const own = { ...(JSON.parse(file.map) as object), sources: [file.url] };
  const edits = code === file.code ? [] : [edited.generateDecodedMap({ hires: 'boundary', source: file.url })];
  const maps = [...edits, own, ...(await earlierMap(file))] as SourceMapInput[];
  return withMap(code, maps.length === 1 ? own : remapping(maps, () => null, true));
}

export function withMap(code: string, map: object): string {
  const encoded = Buffer.from(JSON.stringify(map)).toString('base64');
  return `${code}\n//# ${MAP_COMMENT}=data:application/json;base64,${encoded}\n`;
}

/** Follows a place in printed code back to the source. */
export async function placeInSource(path: string, code: string, location: Location): Promise<Location> {
  const map = Buffer.from(code.slice(code.lastIndexOf(',') + 1), 'base64').toString();
  const column = Buffer.from(location.lineText).subarray(0, location.column).toString().length;
  const entry = new SourceMap(JSON.parse(map) as SourceMapPayload).findEntry(location.line - 1, column);
  if (!('originalLine' in entry)) return location;
  const file = entry.originalSource.startsWith('file:') ? fileURLToPath(entry.originalSource) : path;
  const lineText = (await readFile(file, 'utf8').catch(() => '')).split(/\r?\n/)[entry.originalLine] ?? '';
  const bytes = Buffer.byteLength(lineText.slice(0, entry.originalColumn));
  return { ...location, file, line: entry.originalLine + 1, column: bytes, lineText };
}

/** A file that was compiled from another may name a map that leads there. */
async function earlierMap({ source, path }: SourceFile): Promise<object[]> {
  const name = new RegExp(`^//# ${MAP_COMMENT}=(\\S+)\\s*$`, 'm').exec(source)?.[1];
  if (name === undefined) return [];
  const inline = /^data:.*?;base64,(.*)/.exec(name)?.[1];
  const file = inline === undefined ? resolve(dirname(path), name) : path;
  const text = inline === undefined ? await readFile(file, 'utf8').catch(ignore) : Buffer.from(inline, 'base64');
  try {
    const map = JSON.parse(String(text)) as { sources: string[]; sourceRoot?: string; mappings: string };
    const urlOf = (each: string): string => pathToFileURL(resolve(dirname(file), map.sourceRoot ?? '', each)).href;
    return typeof map.mappings === 'string' ? [{ ...map, sourceRoot: undefined, sources: map.sources.map(urlOf) }] : [];
  } catch {
    return [];
  }
}
