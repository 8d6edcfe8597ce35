import { mkdir, readFile } from 'node:fs/promises';
import { basename, dirname, extname, resolve } from 'node:path';
import { MARK } from '../codegen/emit-file.js';
import { generate, type SpecTarget } from '../codegen/generate.js';
import { readHeader } from '../codegen/spec.js';
import { ConfigLoader } from '../config/index.js';
import { printable } from '../core/text/printable.js';
import { decodeText } from '../data/files.js';
import { ProgramError, UsageError } from './failure.js';
import { readInput, writeOutput } from './file-io.js';

const LARGEST_SPEC = 4 * 1024 * 1024;
const FIELDS_OPTION = /\bfields"?\s*(?:[=:[]|\+=)/;

export interface GenerateOptions {
  out?: string;
}

/** `tickwright generate`. Nothing is written unless every spec is right and every target may be replaced. */
export async function generateFiles(specs: string[], { out }: GenerateOptions): Promise<void> {
  const readsInput = specs.includes('-') || (specs.length === 0 && !process.stdin.isTTY);
  const input = readsInput ? decodeText(await readInput('-', LARGEST_SPEC)) : '';
  const targets: SpecTarget[] = [];
  const names = specs.filter((name) => name !== '-');
  if (FIELDS_OPTION.test(input)) {
    const root = await ConfigLoader.fromString(input, { name: 'standard input' }).load();
    targets.push({ header: readHeader(root, 'standard input', undefined), out: out ?? '.' });
  } else {
    names.push(
      ...input
        .split(/[\r\n]+/)
        .map((line) => line.trim())
        .filter(Boolean),
    );
  }
  for (const file of new Map(names.map((name) => [resolve(name), name])).values()) {
    // The loader takes a missing file for an empty one.
    await readInput(file, LARGEST_SPEC);
    const root = await ConfigLoader.for(file).load();
    targets.push({
      header: readHeader(root, basename(file), basename(file, extname(file))),
      out: out ?? dirname(file),
    });
  }
  if (targets.length === 0) throw new UsageError('name a spec, or give a spec or a list of them on standard input');

  const { files, notes } = generate(targets);
  for (const { path } of files) {
    const existing = await readFile(path, 'utf8').catch(() => MARK);
    if (existing.trimStart().startsWith(MARK)) continue;
    throw new ProgramError(`${path} exists and was not generated. Move it, or choose another class or key-class.`);
  }
  for (const { path, text } of files) {
    await mkdir(dirname(path), { recursive: true });
    await writeOutput(path, text);
    process.stdout.write(`${printable(path)}\n`);
  }
  for (const note of notes) process.stderr.write(`Note: ${note}\n`);
}
