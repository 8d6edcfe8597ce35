import { checkFunction, show } from '../../core/checks.js';
import { messageOf } from '../../core/errors.js';
import { ConfigError, prefixed } from '../errors.js';
import type { ConfigNode } from '../node.js';
import { isPlainObject } from '../tree/value.js';

/** Steps by the version that each brings a file to. The numbers may have gaps. */
export type ConfigMigrations = Readonly<Record<number, (root: ConfigNode) => unknown>>;

export const VERSION_KEY = 'version';
export const UNVERSIONED = -1;

export function versionsOf(migrations: ConfigMigrations): number[] {
  if (!isPlainObject(migrations))
    throw new TypeError(`Migrations are an object such as { 1: step }, but got ${show(migrations)}.`);
  const versions = Object.entries(migrations).map(([key, step]) => {
    if (!/^(?:0|[1-9]\d{0,8})$/.test(key))
      throw new TypeError(`A migration's version is a whole number, but got ${show(key)}.`);
    checkFunction(`Migration ${key}`, step);
    return Number(key);
  });
  return versions.sort((a, b) => a - b);
}

export function versionOf(root: ConfigNode): number {
  return root.node(VERSION_KEY).getInt() ?? UNVERSIONED;
}

export function stampVersion(root: ConfigNode, version: number): void {
  const node = root.node(VERSION_KEY);
  const isNew = !node.exists;
  node.set(version);
  if (isNew) node.comment('The layout of this file. It is kept up to date for you.');
}

/**
 * Runs the steps above the root's `version`, in ascending order, and writes the last number. They work on a copy, so
 * `root` is unchanged if one throws. Resolves to whether any ran.
 */
export async function migrateConfig(root: ConfigNode, migrations: ConfigMigrations): Promise<boolean> {
  const from = versionOf(root);
  const due = versionsOf(migrations).filter((version) => version > from);
  if (due.length === 0) return false;
  const copy = root.copy();
  for (const version of due) {
    try {
      await migrations[version]!(copy);
    } catch (cause) {
      const problems =
        cause instanceof ConfigError ? cause.problems : [{ file: root.origin?.file, message: messageOf(cause) }];
      const lead = `The migration to version ${version} failed, so nothing was changed:`;
      throw new ConfigError('value', prefixed(lead, problems), { cause });
    }
  }
  stampVersion(copy, due.at(-1)!);
  root.set(copy);
  return true;
}
