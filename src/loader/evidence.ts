import { createHash } from 'node:crypto';
import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';

/**
 * Something about the disk that a compilation relied on: a source's content, the names beside a source that an import
 * of it could also mean, the identity of a file that was only referred to, or the files in a folder that a
 * computed import may mean.
 */
export type Fact = readonly [kind: 'content' | 'namesakes' | 'identity' | 'listing', path: string, value: string];

const IMPORTABLE = /\.(?:[cm]?[jt]sx?|json)$/;
const NEVER_IMPORTED = /^\.|^node_modules$|\.(?:test|spec|d)\.[cm]?[jt]sx?$/;

export function digest(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 20);
}

/** Collects the facts of one compilation. */
export class Evidence {
  readonly #sources = new Map<string, string>();
  readonly #referred = new Set<string>();
  readonly #listings = new Map<string, string>();

  /** Takes the very bytes that are compiled, so that an edit made meanwhile is still seen as one. */
  read(path: string, content: Uint8Array): void {
    this.#sources.set(path, digest(content));
    this.#referred.add(join(dirname(path), 'package.json'));
  }

  referTo(path: string): void {
    this.#referred.add(path);
  }

  /** The code and JSON files in `folder` and below it, as paths from there. */
  async list(folder: string): Promise<string[]> {
    const listing = await observe('listing', folder);
    this.#listings.set(folder, listing);
    return listing.split('\n').filter((name) => IMPORTABLE.test(name));
  }

  /** Takes over what the rewriting of one file relied on. */
  add(facts: readonly Fact[]): void {
    for (const [kind, path, value] of facts) {
      if (kind === 'listing') this.#listings.set(path, value);
      else if (kind === 'content' && !this.#sources.has(path)) this.#sources.set(path, value);
    }
  }

  facts(): Promise<Fact[]> {
    const sources = [...this.#sources].sort(([a], [b]) => (a < b ? -1 : 1));
    const observed = async (kind: Fact[0], path: string): Promise<Fact> => [kind, path, await observe(kind, path)];
    return Promise.all([
      ...sources.map(async ([path, value]): Promise<Fact> => ['content', path, value]),
      ...sources.map(([path]) => observed('namesakes', path)),
      ...[...this.#referred].map((path) => observed('identity', path)),
      ...[...this.#listings].map(async ([path, value]): Promise<Fact> => ['listing', path, value]),
    ]);
  }
}

export async function stillHold(facts: readonly Fact[]): Promise<boolean> {
  const outcomes = await Promise.all(facts.map(async ([kind, path, value]) => (await observe(kind, path)) === value));
  return !outcomes.includes(false);
}

export async function observe(kind: Fact[0], path: string): Promise<string> {
  try {
    if (kind === 'content') return digest(await readFile(path));
    if (kind === 'listing') return (await importableIn(path)).sort().join('\n');
    if (kind === 'namesakes') {
      const names = await readdir(dirname(path));
      return names.filter((name) => stemOf(name) === stemOf(basename(path))).join('/');
    }
    const { size, ctimeMs } = await stat(path);
    return `${size} ${ctimeMs}`;
  } catch {
    return 'missing';
  }
}

async function importableIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  const found = entries.map(async (entry) => {
    const { name } = entry;
    if (NEVER_IMPORTED.test(name)) return [];
    if (entry.isDirectory()) return (await importableIn(join(folder, name))).map((inner) => `${name}/${inner}`);
    return IMPORTABLE.test(name) ? [name] : [];
  });
  return (await Promise.all(found)).flat();
}

function stemOf(name: string): string {
  return name.replace(IMPORTABLE, '');
}
