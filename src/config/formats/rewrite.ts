import { pathText } from '../../core/text/path.js';
import { ConfigError, NEEDS_REWRITING } from '../errors.js';
import type { ParseBudget } from '../limits.js';
import type { SourceText } from '../source.js';
import { Editor } from '../text/editor.js';
import { applyPatch, changesData, diff, survivors, type Patch } from '../tree/patch.js';
import { childOf, isScalar, sameData, type ConfigPath, type Value } from '../tree/value.js';
import { HoconEdit } from './hocon/edit.js';
import { read, type ReadContext, type Reading } from './read.js';

export interface RewrittenText {
  readonly text: string;
  /** How the new text reads beyond the patch: the values that followed a changed one. */
  readonly followers: Patch | undefined;
}

/** A change that the edited text does not show, with the list patches around it, outermost first. */
interface MissedChange {
  readonly patch: Patch;
  readonly path: ConfigPath;
  readonly lists: readonly Patch[];
}

const MOST_FORCE = 2;
const MOST_ROUNDS = 12;

/** The text with a patch written into it. The result is always read back, so a wrong edit is never returned. */
export async function rewrite(
  source: SourceText,
  context: ReadContext,
  patch: Patch,
  budget: ParseBudget,
): Promise<RewrittenText> {
  const before = await read(source, context, budget);
  const wanted = applyPatch(before.root, patch)!;
  const refuse = (message: string, path: ConfigPath = [], cause?: unknown): ConfigError =>
    new ConfigError('unwritable', [{ file: source.name, path: pathText(path), message }], { cause });
  if (isScalar(wanted.data)) throw refuse('A file holds a section or a list, not a single value.');

  const forces = new Map<Patch, number>();
  const forceOf = (change: Patch): number => forces.get(change) ?? 0;
  for (let round = 1; ; round++) {
    const text = await edit(source.text, before, context, patch, wanted, forceOf);
    let after: Reading;
    try {
      after = await read({ name: source.name, text }, context, budget);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      const reason = `line ${error.line ?? 1} would then fail: ${error.problems[0]!.message}`;
      throw refuse(`Nothing was saved, because ${reason}`, [], error);
    }
    const misses = [...missesOf(patch, wanted, after.root, [], [])];
    if (misses.length === 0) {
      if (before.hasReferences) return { text, followers: diff(wanted, after.root) };
      if (agree(wanted, after.root)) return { text, followers: undefined };
      throw refuse('Nothing was saved, because the change would alter other values too. Edit the file by hand.');
    }
    const forced = new Set<Patch>();
    for (const miss of misses) {
      const next = [miss.patch, ...miss.lists.toReversed()].find((change) => forceOf(change) < MOST_FORCE);
      if (next === undefined || round === MOST_ROUNDS) throw refuse(NEEDS_REWRITING, miss.path);
      forced.add(next);
    }
    for (const change of forced) forces.set(change, forceOf(change) + 1);
  }
}

async function edit(
  text: string,
  { syntax }: Reading,
  { format }: ReadContext,
  patch: Patch,
  wanted: Value,
  forceOf: (patch: Patch) => number,
): Promise<string> {
  const isHocon = 'includes' in syntax!;
  const editor = isHocon ? new Editor(text, undefined, syntax.blockComments) : new Editor(text, '#');
  if (isHocon) new HoconEdit(editor, syntax.root, format === 'json', forceOf).apply(patch, wanted);
  else new (await import('./yaml/edit.js')).YamlEdit(editor, syntax!, forceOf).apply(patch, wanted);
  return editor.result();
}

/** Looks only at what the patch changes, since the rest may follow it through substitutions or aliases. */
function* missesOf(
  patch: Patch,
  wanted: Value | undefined,
  found: Value | undefined,
  path: ConfigPath,
  lists: readonly Patch[],
): Generator<MissedChange> {
  const data = found?.data;
  if (!changesData(patch)) return;
  if (patch.keys && data instanceof Map) {
    for (const [key, change] of patch.keys) {
      yield* missesOf(change, childOf(wanted, key), data.get(key), [...path, key], lists);
    }
  } else if (patch.items && Array.isArray(data) && hasInsertions(patch, wanted!.data as Value[], data)) {
    for (const [change, , index] of survivors(patch.items)) {
      yield* missesOf(change, childOf(wanted, index), data[index], [...path, index], [...lists, patch]);
    }
  } else if (patch.remove ? data != null : !patch.value || !sameData(wanted, found)) {
    yield { patch, path, lists };
  }
}

function hasInsertions({ items }: Patch, wanted: readonly Value[], found: readonly Value[]): boolean {
  const inserted = new Set([...items!.inserted.values()].flat());
  return wanted.length === found.length && wanted.every((item, at) => !inserted.has(item) || sameData(item, found[at]));
}

/** Whether the data is the same, but for removed keys that had to be hidden with null. */
function agree(wanted: Value | undefined, found: Value | undefined): boolean {
  const [left, right] = [wanted?.data, found?.data];
  if (left instanceof Map && right instanceof Map) {
    return (
      [...right].every(([key, child]) => agree(left.get(key), child)) && [...left.keys()].every((key) => right.has(key))
    );
  }
  if (left === undefined) return right == null;
  if (!Array.isArray(left) || !Array.isArray(right)) return sameData(wanted, found);
  return left.length === right.length && left.every((item, index) => agree(item, right[index]));
}
