import { checkFunction, checkInteger, show } from '../../core/checks.js';
import { InvalidDataError, messageOf } from '../../core/errors.js';
import { MAX_CONTENT_VERSION } from './content-version.js';
import { fieldsOf } from '../store-value.js';
import type { DataContainer, DataView } from '../view.js';

/** One step that brings stored content from an old version to a newer one. */
export interface DataContentUpdater {
  readonly inputVersion: number;
  readonly outputVersion: number;
  /** Changes `content`, which is a copy, or returns a view that replaces it. */
  update(content: DataView): DataView | void;
}

export function checkUpdater(updater: DataContentUpdater): void {
  const input = checkInteger("An updater's inputVersion", updater?.inputVersion, 0, MAX_CONTENT_VERSION - 1);
  checkInteger("An updater's outputVersion", updater.outputVersion, input + 1, MAX_CONTENT_VERSION);
  checkFunction("An updater's update", Reflect.get(updater, 'update'));
}

/** The updaters that lead from one version to a later one, longest jump first, or undefined if there is a gap. */
export function findChain(
  updaters: readonly DataContentUpdater[],
  from: number,
  to: number,
): DataContentUpdater[] | undefined {
  if (!(from < to)) throw new RangeError(`A chain of updaters must go forward, but ${from} to ${to} does not.`);
  const usable = updaters.filter((each) => each.outputVersion <= to).sort((a, b) => b.outputVersion - a.outputVersion);
  const deadEnds = new Set<number>();
  const search = (version: number): DataContentUpdater[] | undefined => {
    if (version === to) return [];
    if (deadEnds.has(version)) return undefined;
    deadEnds.add(version);
    for (const updater of usable) {
      const rest = updater.inputVersion === version ? search(updater.outputVersion) : undefined;
      if (rest !== undefined) return [updater, ...rest];
    }
    return undefined;
  };
  return search(from);
}

/**
 * A copy of `content` at version `to`. It throws InvalidDataError if the content is newer, the chain has a gap or an
 * updater fails; `content` itself never changes. `what` names the data in errors.
 */
export function updateContent(
  what: string,
  content: DataView,
  from: number,
  to: number,
  updaters: readonly DataContentUpdater[],
): DataContainer {
  if (from === to) return content.copy();
  const chain = from < to ? findChain(updaters, from, to) : undefined;
  if (chain === undefined) throw versionMismatch(what, from, to);
  let current = content.copy();
  for (const updater of chain) {
    try {
      const result = updater.update(current) ?? current;
      if (!fieldsOf(result)) throw new TypeError(`it must return a view or nothing, not ${show(result)}`);
      if (result !== current) current = result.copy();
    } catch (cause) {
      const step = `from version ${updater.inputVersion} to ${updater.outputVersion}`;
      throw new InvalidDataError(`The updater of ${what} ${step} failed: ${messageOf(cause)}`, { cause });
    }
  }
  return current;
}

export function versionMismatch(what: string, stored: number, current: number): InvalidDataError {
  return new InvalidDataError(
    stored > current
      ? `The data of ${what} has version ${stored}, which is newer than this code's version ${current}. ` +
          'Load it with the code that wrote it, or raise the content version.'
      : `The data of ${what} has version ${stored}, and no chain of updaters leads from there to version ${current}. ` +
          'Register the missing DataContentUpdater.',
  );
}
