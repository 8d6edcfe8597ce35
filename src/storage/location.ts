import { join, parse, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { show } from '../core/checks.js';
import { redactUrl } from '../core/text/redact.js';

/** Where a server's data is. */
export type StorageLocation =
  | { readonly engine: 'memory' }
  | { readonly engine: 'sqlite'; readonly path: string }
  /** `dir` is where to look for the driver first. */
  | { readonly engine: 'postgres'; readonly url: string; readonly dir: string | undefined };

export const DEFAULT_SERVER_NAME = 'main';
const RULE = "storage must be the path of a SQLite file, a postgres:// URL or ':memory:'";

/** Reads the `storage` option. A relative path starts at `dir`. */
export function locationOf(storage: unknown, dir: string | undefined): StorageLocation {
  if (storage === undefined && dir !== undefined) return { engine: 'sqlite', path: join(dir, 'data', 'server.db') };
  if (storage === undefined || storage === ':memory:') return { engine: 'memory' };
  // An object might be connection settings, with a password.
  if (typeof storage !== 'string' && !(storage instanceof URL))
    throw new TypeError(`${RULE}, but got a ${typeof storage}.`);
  const text = String(storage).trim();
  if (/^file:/i.test(text)) return { engine: 'sqlite', path: fileURLToPath(text) };
  if (/^postgres(ql)?:\/\//i.test(text)) {
    // The host may be left out for a Unix socket.
    if (URL.canParse(text.replace('@/', '@localhost/'))) return { engine: 'postgres', url: text, dir };
    throw new TypeError(
      `storage is not a valid URL: ${show(redactUrl(text))}. Percent-encode any / ? # in its password.`,
    );
  }
  // What is meant as a URL must not quietly become a file.
  if (
    text === '' ||
    /^[a-z][a-z\d+.-]+:|:\/\/|\0|\bpassword=/i.test(text) ||
    redactUrl(text.slice(2)) !== text.slice(2)
  ) {
    throw new TypeError(`${RULE}, but got ${show(redactUrl(text))}.`);
  }
  return { engine: 'sqlite', path: resolve(dir ?? '.', text) };
}

export function checkServerName(name: unknown): string {
  if (typeof name === 'string' && /^[\w.-]{1,64}$/.test(name)) return name;
  throw new TypeError(`serverName must be 1 to 64 letters, digits, '_', '.' or '-', but got ${show(name)}.`);
}

/** The folder with each plugin's own SQLite file: server.plugins beside server.db. */
export function pluginFolderOf(path: string): string {
  const { dir, name } = parse(path);
  return join(dir, `${name}.plugins`);
}
