import { readdir } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { ConfigError, describeProblem, type ConfigProblem } from '../../config/errors.js';
import { ioError } from '../../config/files/disk.js';
import { formatOf } from '../../config/formats/format.js';
import type { ConfigNode } from '../../config/node.js';
import { messageOf } from '../../core/errors.js';
import { didYouMean } from '../../core/text/nearest.js';
import type { MessageCatalog, Wording } from '../../game/messages/catalog.js';
import { toLocale } from '../../game/messages/locale.js';

const EXTENSIONS = ['.conf', '.json', '.jsonc', '.yaml', '.yml', '.properties'];

export interface FileMessage {
  readonly locale: string;
  readonly key: string;
  readonly wording: Wording;
}

/** Reads a folder of files such as `de.conf` and `pt-BR.json`. A missing folder has no messages. */
export async function readMessageFolder(
  folder: string,
): Promise<{ messages: FileMessage[]; problems: ConfigProblem[] }> {
  const messages: FileMessage[] = [];
  const problems: ConfigProblem[] = [];
  for (const name of await namesIn(folder)) {
    const file = join(folder, name);
    const locale = /^[a-z]{2,3}[-_.]/i.test(name) ? toLocale(name.slice(0, -extname(name).length)) : undefined;
    if (locale === undefined) {
      problems.push({ file, message: 'A message file is named after its language, as de.conf and pt-BR.conf are.' });
      continue;
    }
    const [{ ConfigLoader }, { compileWording }] = await Promise.all([
      import('../../config/loader.js'),
      import('../../game/messages/icu.js'),
    ]);
    // The extension alone decides: translators write quotes and brackets, which could make a file pass for HOCON.
    const format = formatOf(name);
    try {
      for (const node of leavesOf(await ConfigLoader.for(file, { format, env: {} }).load())) {
        const key = node.path.join('.');
        const where = { file, ...node.origin, path: key };
        try {
          // A list is a message of several lines.
          const source = (node.isList ? node.children() : [node]).map((line) => line.getString('')).join('\n');
          const place = describeProblem({ ...where, message: '' });
          messages.push({ locale, key, wording: compileWording(source, locale, place) });
        } catch (error) {
          problems.push(...(error instanceof ConfigError ? error.problems : [{ ...where, message: messageOf(error) }]));
        }
      }
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      problems.push(...error.problems);
    }
  }
  return { messages, problems };
}

/** Adds the owner's wordings of the catalog's messages. A slip costs a warning and that wording, and stops nothing. */
export async function addOverrides(
  catalog: MessageCatalog,
  folder: string,
  warn: (message: string) => void,
): Promise<number> {
  const { messages, problems } = await readMessageFolder(folder);
  for (const problem of problems) warn(`Ignoring ${describeProblem(problem)}`);
  for (const { locale, key, wording } of messages) {
    if (catalog.has(key)) catalog.add(locale, key, wording);
    else warn(`Ignoring ${wording.place}: There is no such message.${didYouMean(key, catalog.keys())}`);
  }
  return messages.length;
}

async function namesIn(folder: string): Promise<string[]> {
  try {
    return (await readdir(folder)).filter((name) => !name.startsWith('.') && EXTENSIONS.includes(extname(name))).sort();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code!)) return [];
    throw ioError(folder, 'list the message files', error);
  }
}

function leavesOf(node: ConfigNode): ConfigNode[] {
  if (node.isMap) return node.children().flatMap(leavesOf);
  return node.path.length === 0 || node.toJSON() == null ? [] : [node];
}
