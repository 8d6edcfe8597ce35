import { dirname, extname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readIfPresent, realTarget } from '../../files/disk.js';
import { decode } from '../../files/encoding.js';
import { MAX_BYTES, MAX_INCLUDE_DEPTH, MAX_INCLUDES, TOO_LARGE, type ParseBudget } from '../../limits.js';
import { errorAt, type SourceText, type Warnings } from '../../source.js';
import { detectFormat } from '../detect.js';
import { foreignFormatOf, formatOf, type ConfigFormat } from '../format.js';
import { propertiesAsHocon } from '../properties/read.js';
import type { ParsedFile } from './merge.js';
import { parse } from './parser.js';
import type { Include } from './syntax.js';

/** In the order in which they are merged when an include names no extension. */
const EXTENSIONS = ['.properties', '.json', '.conf'];
const NOT_INCLUDED = 'Only HOCON, JSON and properties files can be included.';

/** Parses a file and, from the disk only, all that it includes. */
export class Includer {
  /** Every file that was looked for, found or not, since any of them can change the result. */
  readonly files = new Set<string>();
  #count = 0;
  #size = 0;

  constructor(
    private readonly budget: ParseBudget,
    private readonly warnings: Warnings,
  ) {}

  /** `folder` is where relative names start. `trail` holds the files that led to this one, and this one. */
  async parseFile(
    source: SourceText,
    format: ConfigFormat,
    folder: string | undefined,
    trail: readonly string[],
  ): Promise<ParsedFile> {
    this.budget.spend(source.text.length);
    this.#size += source.text.length;
    const json = format === 'json';
    const parsed = format === 'properties' ? propertiesAsHocon(source) : parse(source, json, this.warnings);
    const included = new Map<Include, ParsedFile[]>();
    for (const include of parsed.includes) included.set(include, await this.#follow(include, source, folder, trail));
    return { ...parsed, source, json, included };
  }

  async #follow(
    include: Include,
    from: SourceText,
    folder: string | undefined,
    trail: readonly string[],
  ): Promise<ParsedFile[]> {
    const refuse = (message: string, reason?: 'limit' | 'io'): Error => errorAt(from, include.start, message, reason);
    if (/^(?!file:\/\/\/)(?:[a-z][a-z\d+.-]+:\/\/|\\\\)/i.test(include.target)) {
      throw refuse('Files are never included from the network. Copy the file here and include the copy.');
    }
    if (folder === undefined) throw refuse('This text is not in a folder, so it cannot include files.');
    if (++this.#count > MAX_INCLUDES)
      throw refuse(`There are more than ${MAX_INCLUDES} includes, which is the limit.`, 'limit');
    let target: string;
    try {
      target = /^file:/i.test(include.target) ? fileURLToPath(include.target) : resolve(folder, include.target);
    } catch {
      throw refuse('This is not the URL of a local file.');
    }
    const extension = extname(target).toLowerCase();
    if (formatOf(target) === 'yaml') throw refuse(NOT_INCLUDED);
    const candidates = EXTENSIONS.includes(extension) ? [] : EXTENSIONS.map((known) => target + known);
    if (extension !== '') candidates.push(target);

    const parsedFiles: ParsedFile[] = [];
    for (const file of candidates) {
      this.files.add(file);
      const bytes = await readIfPresent(file);
      if (bytes === undefined) continue;
      const real = await realTarget(file);
      if (trail.includes(real)) throw refuse(`The includes form a cycle: ${[...trail, real].join(' includes ')}.`);
      if (trail.length > MAX_INCLUDE_DEPTH) {
        throw refuse(`Includes are nested more than ${MAX_INCLUDE_DEPTH} deep, which is the limit.`, 'limit');
      }
      if (this.#size + bytes.length > MAX_BYTES) throw refuse(TOO_LARGE, 'limit');
      const format = formatOf(file);
      const source = { name: file, text: decode(file, bytes, format).text };
      // An include cannot be given a format, and the lines of a .env file are commonly included as HOCON.
      const isForeign = foreignFormatOf(file) !== undefined && !/\.env$/i.test(file);
      if (isForeign && detectFormat(source, this.budget) === undefined) throw refuse(NOT_INCLUDED);
      parsedFiles.push(await this.parseFile(source, format, dirname(file), [...trail, real]));
    }
    if (include.required && parsedFiles.length === 0) throw refuse(`The required file ${target} does not exist.`, 'io');
    return parsedFiles;
  }
}
