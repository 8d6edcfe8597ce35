import { resolve } from 'node:path';
import { ConfigError, fileError } from '../config/errors.js';
import { writeAtomically } from '../config/files/disk.js';
import { decode } from '../config/files/encoding.js';
import type { ConfigFormat } from '../config/formats/format.js';
import { render } from '../config/formats/render.js';
import { MAX_BYTES } from '../config/limits.js';
import { ConfigLoader } from '../config/loader.js';
import type { ConfigNode } from '../config/node.js';
import { hasInnerComments } from '../config/text/spelling.js';
import { isJsonNumber, valueOf, type Value } from '../config/tree/value.js';
import { didYouMean } from '../core/text/nearest.js';
import { printable } from '../core/text/printable.js';
import { describeFailure, ProgramError, UsageError } from './failure.js';
import { nameOfInput, readInput } from './file-io.js';

export interface ReadOptions {
  readonly format?: ConfigFormat;
}

export interface GetOptions extends ReadOptions {
  readonly raw?: boolean;
}

export interface SetOptions extends ReadOptions {
  readonly string?: boolean;
  readonly comment?: string;
}

export interface ConfigConvertOptions {
  readonly from?: ConfigFormat;
  readonly to?: ConfigFormat;
  readonly force?: boolean;
}

export async function get(file: string, path: string | undefined, options: GetOptions): Promise<void> {
  const steps = path === undefined ? [] : parsePath(path);
  const node = nodeAt(await load(file, options.format), steps);
  if (!node.exists) {
    let missing = node;
    while (!missing.parent!.exists) missing = missing.parent!;
    const hint = didYouMean(String(missing.key), missing.parent!.keys());
    throw new ProgramError(`${nameOfInput(file)} has nothing at ${path}.${hint}`);
  }
  const value = node.toJSON();
  const text = options.raw && typeof value !== 'object' && typeof value !== 'boolean' ? node.getString() : undefined;
  if (text === undefined) return void process.stdout.write(render(inDecimal(node.snapshot()!), 'json'));
  process.stdout.write(`${process.stdout.isTTY ? printable(text, { keepLineBreaks: true }) : text}\n`);
}

export async function set(file: string, path: string, text: string, options: SetOptions): Promise<void> {
  if (file === '-' || file === '') throw new UsageError('set needs the name of a file');
  const steps = parsePath(path);
  const value = options.string ? text : await parseValue(text);
  const loader = ConfigLoader.for(file, { format: options.format });
  if (options.comment !== undefined && loader.format === 'json') throw new UsageError('JSON has no comments');
  const root = await loader.load();
  const node = nodeAt(root, steps);
  // A node lets a child replace a plain value, but typed by hand that is a slip.
  for (let above = node.parent; above; above = above.parent) {
    if (!above.isMap && !above.isList && above.toJSON() != null)
      throw above.error('This is a plain value, with nothing below it.');
  }
  node.set(value);
  if (options.comment !== undefined && value !== null) node.comment(options.comment);
  await loader.save(root);
}

export async function check(files: readonly string[], { format }: ReadOptions): Promise<void> {
  for (const file of files) {
    try {
      await load(file, format);
      process.stdout.write(`${printable(nameOfInput(file))}: ok\n`);
    } catch (error) {
      process.stderr.write(`${describeFailure(error)}\n`);
      process.exitCode = 1;
    }
  }
}

export async function convert(input: string, output: string, { from, to, force }: ConfigConvertOptions): Promise<void> {
  const root = await load(input, from);
  const target = ConfigLoader.for(output === '' ? '-' : output, { format: to });
  if (output === '-') {
    process.stdout.write(root.render(target.format));
  } else {
    await target.load();
    if (target.loadedBytes && !force) throw new ProgramError(`${output} exists. Add --force to replace it.`);
    await writeAtomically(resolve(target.name), Buffer.from(root.render(target.format)));
  }
  if (target.format === 'json' && (root.header() !== undefined || hasInnerComments(root.snapshot()!))) {
    process.stderr.write('JSON has no comments, so they were left out.\n');
  }
}

async function load(file: string, format: ConfigFormat | undefined): Promise<ConfigNode> {
  if (file === '-') {
    const name = nameOfInput(file);
    const { text } = decode(name, await readInput(file, MAX_BYTES), format);
    return ConfigLoader.fromString(text, { format, name, dir: process.cwd() }).load();
  }
  if (file === '') throw new ProgramError('The name of the file is empty.');
  const loader = ConfigLoader.for(file, { format });
  const root = await loader.load();
  if (loader.loadedBytes === undefined) throw fileError('io', file, 'There is no such file.');
  return root;
}

/** Whoever reads the JSON wants 0xFF as a number. */
function inDecimal(value: Value): Value {
  const { data, spelling = '' } = value;
  if (Array.isArray(data)) return { ...value, data: data.map(inDecimal) };
  if (data instanceof Map) return { ...value, data: new Map([...data].map(([key, child]) => [key, inDecimal(child)])) };
  return /^0[xo]/.test(spelling) ? valueOf(data) : value;
}

function parsePath(path: string): (string | number)[] {
  const step = /\[(\d{1,9})\]|(?:^|(?!^)\.)(?:("(?:[^"\\\p{Cc}]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*")|([^.["\]]+))/uy;
  const steps: (string | number)[] = [];
  do {
    const match = step.exec(path);
    if (match === null) throw new UsageError(`'${printable(path)}' is not a path such as a.b[0]."c.d"`);
    const [, index, quoted, bare] = match;
    steps.push(index !== undefined ? Number(index) : quoted !== undefined ? (JSON.parse(quoted) as string) : bare!);
  } while (step.lastIndex < path.length);
  return steps;
}

/** In a list, `servers.0` means `servers[0]`. */
function nodeAt(root: ConfigNode, steps: readonly (string | number)[]): ConfigNode {
  return steps.reduce(
    (node, step) => node.node(node.isList && /^\d{1,9}$/.test(String(step)) ? Number(step) : step),
    root,
  );
}

/** Anything but a JSON number or keyword, or what opens with a bracket or a quote, is text. */
async function parseValue(text: string): Promise<unknown> {
  if (text === 'null') return null;
  if (!isJsonNumber(text) && !/^(?:true|false)$|^[[{"]/.test(text)) return text;
  try {
    return (await ConfigLoader.fromString(`value = ${text}`, { env: {} }).load()).node('value');
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    throw new UsageError(
      `the value cannot be read: ${printable(error.problems[0]!.message)} Add --string if it is text.`,
    );
  }
}
