import { didYouMean } from '../../../core/text/nearest.js';
import { pathText } from '../../../core/text/path.js';
import type { ConfigError, ConfigFailure } from '../../errors.js';
import { MAX_CHAIN, MAX_DEPTH, TOO_DEEP, tooExpanded, type Expansion } from '../../limits.js';
import { errorAt } from '../../source.js';
import { isScalar, numberedItems, valueOf, type Value } from '../../tree/value.js';
import { Concatenation, draftOf, Layers, Pending, Substitution, type DraftValue } from './draft.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/**
 * Resolves substitutions in two steps. `#force` finds out what a draft is (text, list or section) and leaves its
 * children pending, so a section can refer to its own keys. `#finish` then walks the tree and forces each child.
 */
export class SubstitutionResolver {
  #chain = 0;
  /** Counts the references that came back to a key being worked out, to tell a cycle from a missing key. */
  #lookBacks = 0;
  readonly #finishing = new Set<Pending>();

  constructor(
    private readonly root: DraftValue,
    private readonly environment: Environment,
    private readonly expansion: Expansion,
  ) {}

  resolve(): Value {
    return this.#finish(this.root, 0, undefined)!;
  }

  /** `copier` is the outermost substitution that this value is being copied for. */
  #finish(draft: DraftValue, depth: number, copier: DraftValue | undefined): Value | undefined {
    const pending = draft.data instanceof Pending ? draft.data : undefined;
    const forced = this.#force(draft);
    if (forced === undefined) return undefined;
    if (pending) copier ??= draft;
    const { data } = forced;
    if (depth > MAX_DEPTH) throw failure(copier ?? draft, TOO_DEEP, 'limit');
    if (copier) this.#grow(copier, 1, typeof data === 'string' ? data.length : 0);
    const value = valueOf(null, draft.source, draft.offset);
    value.comment = draft.comment;
    value.spelling = forced.spelling;
    if (isScalar(data)) {
      value.data = data;
      return value;
    }
    if (pending && this.#finishing.has(pending))
      throw failure(draft, 'This substitution is part of what it refers to.');
    if (pending) this.#finishing.add(pending);
    if (Array.isArray(data)) {
      value.data = data.map((item) => this.#finish(item, depth + 1, copier)).filter((item) => item !== undefined);
    } else {
      value.data = new Map();
      for (const [key, child] of data as Map<string, DraftValue>) {
        const finished = this.#finish(child, depth + 1, copier);
        if (finished) value.data.set(key, finished);
      }
    }
    if (pending) this.#finishing.delete(pending);
    return value;
  }

  #force(draft: DraftValue): DraftValue | undefined {
    const pending = draft.data;
    if (!(pending instanceof Pending)) return draft;
    if (pending.state === 'done') return pending.result;
    if (pending.state === 'running') {
      this.#lookBacks++;
      return pending instanceof Layers ? this.#fold(pending, pending.current, true) : undefined;
    }
    // A link of a chain takes up to three steps: its key, a concatenation and the substitution.
    if (++this.#chain > MAX_CHAIN * 3) {
      throw failure(draft, `More than ${MAX_CHAIN} substitutions wait on each other, which is the limit.`, 'limit');
    }
    pending.state = 'running';
    if (pending instanceof Layers) pending.result = this.#fold(pending, pending.layers.length - 1);
    else if (pending instanceof Substitution) pending.result = this.#substitute(draft, pending);
    else if (pending instanceof Concatenation) pending.result = this.#concatenate(draft, pending);
    pending.state = 'done';
    this.#chain--;
    return pending.result;
  }

  /** Merges the layers from `top` down. Those that a plain value hides are never looked at. */
  #fold(stack: Layers, top: number, isLookBack = false): DraftValue | undefined {
    const resumeAt = stack.current;
    let merged: DraftValue | undefined;
    for (let index = top; index >= 0; index--) {
      stack.current = index;
      // Each look back walks the layers anew, so a file could otherwise take quadratic time.
      if (isLookBack) this.#grow(stack.layers[index]!, 1);
      const layer = this.#force(stack.layers[index]!);
      if (layer === undefined) continue;
      merged = merged === undefined ? layer : this.#overlay(layer, merged);
      if (!(merged.data instanceof Map) || merged.sealed) break;
    }
    stack.current = resumeAt;
    return merged;
  }

  #overlay(under: DraftValue, over: DraftValue): DraftValue {
    if (over.sealed) return over;
    if (!(under.data instanceof Map)) return { ...over, sealed: true };
    const section = new Map(under.data);
    for (const [key, child] of over.data as Map<string, DraftValue>) {
      const earlier = section.get(key);
      if (earlier === undefined || earlier === child || isScalar(child.data) || Array.isArray(child.data)) {
        section.set(key, child);
      } else {
        const both = draftOf(new Layers([earlier, child]), child.source, child.offset);
        both.comment = child.comment ?? earlier.comment;
        section.set(key, both);
      }
    }
    this.#grow(over, section.size);
    return { ...over, data: section, sealed: under.sealed };
  }

  #substitute(draft: DraftValue, { path, targets, kind }: Substitution): DraftValue | undefined {
    const lookBacks = this.#lookBacks;
    let found: DraftValue | undefined;
    for (const target of targets) found ??= this.#find(target);
    if (found !== undefined || kind === 'append') return found;
    const name = path.join('.');
    const variable = Object.hasOwn(this.environment, name) ? this.environment[name] : undefined;
    if (variable !== undefined) return draftOf(variable, draft.source, draft.offset);
    if (kind === 'optional') return undefined;
    const written = `\${${pathText(path)}}`;
    if (this.#lookBacks > lookBacks) {
      throw failure(draft, `${written} leads back to itself in a cycle, and has no earlier value to use.`);
    }
    const siblings = this.#find(path.slice(0, -1))?.data;
    const hint = siblings instanceof Map ? didYouMean(path.at(-1)!, siblings.keys()) : '';
    throw failure(draft, `${written} is not set in the configuration or the environment.${hint}`);
  }

  #find(path: readonly string[]): DraftValue | undefined {
    let found: DraftValue | undefined = this.root;
    for (const key of path) {
      const child: DraftValue | undefined = found?.data instanceof Map ? found.data.get(key) : undefined;
      found = child && this.#force(child);
    }
    return found;
  }

  #concatenate(draft: DraftValue, { parts }: Concatenation): DraftValue | undefined {
    const pieces: (DraftValue | string)[] = [];
    for (const part of parts) {
      const piece = typeof part === 'string' ? part : this.#force(part);
      if (piece) pieces.push(piece);
    }
    const values = pieces.filter((piece) => typeof piece !== 'string');
    if (pieces.length <= 1 && values.length === pieces.length) return values[0];
    if (values.every(({ data }) => isScalar(data))) {
      const texts = pieces.map((piece) => (typeof piece === 'string' ? piece : textOf(piece)));
      this.#grow(draft, 0, sumOfLengths(texts));
      return draftOf(texts.join(''), draft.source, draft.offset);
    }
    if (values.every(({ data }) => data instanceof Map)) return values.reduce((a, b) => this.#overlay(a, b));
    const lists = values.map(({ data }) => (data instanceof Map ? numberedItems(data) : data));
    if (!lists.every((list) => Array.isArray(list)) || !values.some(({ data }) => Array.isArray(data))) {
      const kinds = new Set(
        values.map(({ data }) => (isScalar(data) ? 'text' : Array.isArray(data) ? 'a list' : 'a section')),
      );
      throw failure(draft, `This joins ${[...kinds].join(' with ')}, but only values of one kind can be joined.`);
    }
    this.#grow(draft, sumOfLengths(lists));
    return draftOf(lists.flat(), draft.source, draft.offset);
  }

  #grow(draft: DraftValue, values: number, characters = 0): void {
    if (!this.expansion.admits(values, characters)) throw failure(draft, tooExpanded('Substitutions'), 'limit');
  }
}

function textOf({ data, spelling }: DraftValue): string {
  return spelling ?? (isScalar(data) ? String(data) : '');
}

function sumOfLengths(items: readonly { length: number }[]): number {
  return items.reduce((sum, item) => sum + item.length, 0);
}

function failure({ source, offset }: DraftValue, message: string, reason?: ConfigFailure): ConfigError {
  return errorAt(source!, offset, message, reason);
}
