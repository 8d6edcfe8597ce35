import { mkdir, readFile, readlink, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ignore } from '../../core/deferred.js';
import { messageOf } from '../../core/errors.js';
import { replaceFile, type ReplaceOptions } from '../../core/process/replace-file.js';
import { ConfigError, fileError } from '../errors.js';
import { MAX_BYTES, TOO_LARGE, URL_TIMEOUT_MS } from '../limits.js';

/** The path of a `file:` URL, which may be given as text. Any other text is a path already. */
export function pathOf(location: string | URL): string {
  return location instanceof URL || /^file:/i.test(location) ? fileURLToPath(location) : location;
}

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

export function ioError(file: string, action: string, error: unknown): ConfigError {
  return error instanceof ConfigError ? error : fileError('io', file, `Cannot ${action}: ${messageOf(error)}`, error);
}

export async function readIfPresent(file: string): Promise<Buffer | undefined> {
  try {
    const stats = await stat(file);
    if (!stats.isFile()) throw fileError('io', file, `This is ${stats.isDirectory() ? 'a folder, ' : ''}not a file.`);
    if (stats.size > MAX_BYTES) throw fileError('limit', file, TOO_LARGE);
    return await readFile(file);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw ioError(file, 'read the file', error);
  }
}

/** `name` stands for the URL in messages, which must not show a token in its query. */
export async function download(url: URL, name: string): Promise<Buffer> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(URL_TIMEOUT_MS) });
    if (!response.ok) {
      await response.body?.cancel();
      throw fileError('io', name, `The server answered ${response.status} ${response.statusText}.`);
    }
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
      if ((size += chunk.length) > MAX_BYTES) throw fileError('limit', name, TOO_LARGE);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } catch (error) {
    throw ioError(name, 'fetch it', error instanceof TypeError ? (error.cause ?? error) : error);
  }
}

/** The file that a path leads to through links, even if that file does not exist yet. */
export async function realTarget(file: string): Promise<string> {
  try {
    return await realpath(file);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' || dirname(file) === file) throw ioError(file, 'reach the file', error);
    const folder = await realTarget(dirname(file));
    const link = await readlink(file).catch(ignore);
    return link ? realTarget(resolve(folder, link)) : join(folder, basename(file));
  }
}

/** Replaces a file whole or not at all. It follows links and makes missing folders. */
export async function writeAtomically(file: string, bytes: Uint8Array, options?: ReplaceOptions): Promise<void> {
  const target = await realTarget(file);
  try {
    await mkdir(dirname(target), { recursive: true });
    await replaceFile(target, bytes, options);
  } catch (error) {
    throw ioError(file, 'write the file', error);
  }
}

const turns = new Map<string, Promise<void>>();

/** Runs `work` once all earlier work under the same key, in this process, has ended. */
export function inTurn<T>(key: string, work: () => Promise<T>): Promise<T> {
  const result = (turns.get(key) ?? Promise.resolve()).then(work);
  const leave = (): void => {
    if (turns.get(key) === turn) turns.delete(key);
  };
  const turn = result.then(leave, leave);
  turns.set(key, turn);
  return result;
}
