import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { InvalidDataError, messageOf } from '../core/errors.js';
import { printable } from '../core/text/printable.js';
import { checkServerName, DEFAULT_SERVER_NAME, locationOf, type StorageLocation } from '../storage/location.js';
import type { ExportEntry, TransferOptions } from '../storage/transfer/entries.js';
import { entriesOf } from '../storage/transfer/lines.js';
import { exportFrom, importInto } from '../storage/transfer/transfer.js';
import { linesOf } from '../storage/transfer/write-lines.js';
import { ProgramError } from './failure.js';
import { nameOfInput, reasonOf, writeOutput } from './file-io.js';

const LONGEST_LINE = 500 * 2 ** 20;
const CHUNK = 2 ** 16;

export interface TransferFlags {
  serverName?: string;
  replace?: boolean;
}

/** `tickwright data export`. */
export async function exportData(server: string, file: string, flags: TransferFlags): Promise<void> {
  const { location, options } = await targetOf(server, flags);
  // The arguments are easily swapped, and the file would then be the database.
  if (/\.(db|sqlite3?)$|:\/\//i.test(file))
    throw new ProgramError('The second argument is the file to write, such as backup.jsonl.');
  const counter = new EntryCounter();
  await writeOutput(file, inChunks(linesOf(counter.count(exportFrom(location, options)))));
  say(`Exported ${counter.toString()}.`);
}

/** `tickwright data import`. */
export async function importData(server: string, file: string, flags: TransferFlags): Promise<void> {
  const { location, options } = await targetOf(server, flags);
  const counter = new EntryCounter();
  const notes: string[] = [];
  try {
    await importInto(location, counter.count(entriesOf(linesIn(file))), {
      ...options,
      note: (note) => void notes.push(note),
    });
  } catch (cause) {
    const isInput = cause instanceof InvalidDataError || (cause instanceof Error && 'syscall' in cause);
    const why = isInput
      ? `Cannot read ${nameOfInput(file)}: ${reasonOf(cause).replace(/\.?$/, '.')}`
      : messageOf(cause);
    throw new ProgramError(`${why} Nothing was imported.`, { cause });
  }
  for (const note of notes) say(note);
  say(`Imported ${counter.toString()}.`);
}

/** `server` is a server folder, a SQLite file or a URL. */
async function targetOf(
  server: string,
  flags: TransferFlags,
): Promise<{ location: StorageLocation; options: TransferOptions }> {
  const isFolder = (await stat(server).catch(() => undefined))?.isDirectory() ?? false;
  const hasDatabase = isFolder && (await stat(`${server}/data/server.db`).catch(() => undefined)) !== undefined;
  if (!isFolder && !/[.:]/.test(server.split(/[/\\]/).at(-1)!) && !server.includes(':')) {
    throw new ProgramError(`There is no server folder at ${server}. Give a folder, a .db file or a postgres:// URL.`);
  }
  const settings = !isFolder
    ? { storage: server }
    : await (await import('./run/config.js')).readServerConfig(server).then(
        (config) => config.options,
        // A host program's folder has data/, but neither server.conf nor plugins/.
        (error: unknown) => (hasDatabase && /not a server folder/.test(messageOf(error)) ? {} : Promise.reject(error)),
      );
  const { storage, serverName = DEFAULT_SERVER_NAME } = settings as { storage?: string; serverName?: string };
  try {
    return {
      location: locationOf(storage, isFolder ? resolve(server) : undefined),
      options: {
        serverName: checkServerName(flags.serverName ?? serverName),
        replace: flags.replace,
        note: say,
      },
    };
  } catch (cause) {
    throw new ProgramError(messageOf(cause));
  }
}

function say(message: string): void {
  process.stderr.write(`${printable(message)}\n`);
}

async function* inChunks(lines: AsyncIterable<string>): AsyncGenerator<string> {
  let chunk = '';
  for await (const line of lines) {
    if ((chunk += line).length < CHUNK) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}

/** The lines of a UTF-8 file, or of the UTF-16 that PowerShell's `>` writes. */
async function* linesIn(file: string): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let rest = '';
  for await (const bytes of (file === '-' ? process.stdin : createReadStream(file)) as AsyncIterable<Buffer>) {
    decoder ??= new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8', { fatal: true });
    let lines: string[];
    try {
      lines = decoder.decode(bytes, { stream: true }).split('\n');
    } catch {
      throw new InvalidDataError('It is not UTF-8 text. If it is compressed, unpack it first.');
    }
    if (rest.length > LONGEST_LINE) throw new InvalidDataError(`A line is longer than ${LONGEST_LINE / 2 ** 20} MiB.`);
    lines[0] = rest + lines[0]!;
    rest = lines.pop()!;
    yield* lines;
  }
  if (rest !== '') yield rest;
}

/** Counts entries, and shows the count on standard error while a long run lasts. */
class EntryCounter {
  readonly #counts = { holder: 0, task: 0, database: 0, row: 0, moment: 0, cancel: 0, finish: 0, gap: 0 };
  readonly #every = process.stderr.isTTY ? 250 : 5000;
  #shownAt = performance.now();

  async *count(entries: AsyncIterable<ExportEntry>): AsyncGenerator<ExportEntry> {
    try {
      for await (const entry of entries) {
        this.#counts[entry.type]++;
        if (performance.now() - this.#shownAt > this.#every) this.#show();
        yield entry;
      }
    } finally {
      if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
    }
  }

  toString(): string {
    const some = (count: number, noun: string): string =>
      `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
    const { holder, task, database, row } = this.#counts;
    const parts = [some(holder, 'holder')];
    if (task > 0) parts.push(some(task, 'durable task'));
    if (database > 0) parts.push(`${some(row, 'row')} of ${some(database, 'plugin')}`);
    return parts.length === 3 ? `${parts[0]}, ${parts[1]} and ${parts[2]}` : parts.join(' and ');
  }

  #show(): void {
    this.#shownAt = performance.now();
    process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${this.toString()}…` : `${this.toString()} so far\n`);
  }
}
