import { isMap, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import type { Document, Pair, ParsedNode, Scalar, YAMLError, YAMLMap, YAMLSeq } from 'yaml';
import type { ConfigError } from '../../errors.js';
import { TOO_DEEP } from '../../limits.js';
import { countUpTo, errorAt, type SourceText } from '../../source.js';
import { skipBlanksBack, type EntrySpan } from '../../text/comments.js';

type YamlPair = Pair<ParsedNode, ParsedNode | null>;
type ItemTokens = NonNullable<YamlPair['srcToken']>;
export type YamlCollection = YAMLMap.Parsed | YAMLSeq.Parsed;

/** A pair or list item. In a block list it starts at its dash. */
export interface YamlEntry extends EntrySpan {
  readonly key: ParsedNode | undefined;
  readonly node: ParsedNode | null;
  /** Just past the colon or dash, if there is one. */
  readonly afterIndicator: number | undefined;
}

// The library's own checks for repeated keys and its alias look-ups take quadratic time, so both are done here.
const OPTIONS = {
  intAsBigInt: true,
  keepSourceTokens: true,
  prettyErrors: false,
  resolveKnownTags: false,
  schema: 'core',
  uniqueKeys: false,
} as const;

const TABS = 'YAML is indented with spaces, and this file mixes them with tabs. Replace the tabs.';

/** A parsed YAML text, with the places of its entries. */
export class YamlText {
  readonly root: ParsedNode | null;
  /** Where tabs of indentation were widened for the parser, in the widened text. */
  readonly #tabs: number[] = [];
  readonly #itemTokens = new Map<YamlCollection, ItemTokens[]>();

  constructor(readonly source: SourceText) {
    let document = this.#parse(source.text);
    if (document.errors.length > 0 && /^\t/m.test(source.text) && !/^ +[^\s#]/m.test(source.text)) {
      // With tabs alone the nesting is as plain as with spaces alone.
      const widened = source.text.replace(/^\t+/gm, (run, offset: number) => {
        for (let index = 0; index < run.length; index++) this.#tabs.push(offset + index + this.#tabs.length + 1);
        return '  '.repeat(run.length);
      });
      document = this.#parse(widened);
    }
    if (document.errors[0]) throw this.#explain(document.errors[0]);
    this.root = document.contents;
  }

  #parse(text: string): Document.Parsed {
    const lineCounter = new LineCounter();
    try {
      return parseDocument(text, { ...OPTIONS, lineCounter });
    } catch (error) {
      // The library closes nested blocks by recursion, and runs out of stack at some thousands.
      if (!(error instanceof RangeError)) throw error;
      throw errorAt(this.source, this.#at(lineCounter.lineStarts.at(-1)!), TOO_DEEP, 'limit');
    }
  }

  #explain({ code, message, pos }: YAMLError): ConfigError {
    const fail = (text: string): ConfigError => errorAt(this.source, this.#at(pos[0]), text);
    if (code === 'RESOURCE_EXHAUSTION') return errorAt(this.source, this.#at(pos[0]), TOO_DEEP, 'limit');
    if (code === 'TAB_AS_INDENT') return fail(TABS);
    if (code === 'MULTIPLE_DOCS') return fail('A second document starts here, but a configuration is one document.');
    if (code === 'BAD_DQ_ESCAPE') return fail(`${message}. For a backslash, as in a Windows path, use single quotes.`);
    return fail(`${message}.`);
  }

  /** The offset in the file of an offset that the parser gives. */
  #at(offset: number): number {
    return offset - countUpTo(this.#tabs, offset);
  }

  startOf(node: ParsedNode): number {
    return this.#at(node.range[0]);
  }

  /** Where a value ends, before any comment or line break that follows it. */
  endOf(node: ParsedNode): number {
    if (isBlock(node)) return this.#entry(node, node.items.length - 1, 0).end;
    const { text } = this.source;
    let end = this.#at(node.range[1]);
    if (node.srcToken?.type !== 'block-scalar') return end;
    for (const start = this.startOf(node); end > start && '\r\n'.includes(text[end - 1]!);) end--;
    return end;
  }

  entriesOf(collection: YamlCollection): YamlEntry[] {
    let floor = isBlock(collection) ? 0 : this.startOf(collection) + 1;
    return collection.items.map((_, index) => {
      const entry = this.#entry(collection, index, floor);
      floor = entry.end;
      return entry;
    });
  }

  #entry(collection: YamlCollection, index: number, floor: number): YamlEntry {
    const item = collection.items[index]!;
    const pair = isMap(collection) ? (item as YamlPair) : undefined;
    const node = pair ? pair.value : (item as ParsedNode);
    const tokens = pair ? pair.srcToken : this.#tokensOf(collection)[index];
    const lead = tokens?.start.find(({ type }) => ['seq-item-ind', 'explicit-key-ind', 'anchor', 'tag'].includes(type));
    const indicator = (pair ? tokens?.sep : tokens?.start)?.find(
      ({ type }) => type === (pair ? 'map-value-ind' : 'seq-item-ind'),
    );
    const afterIndicator = indicator && this.#at(indicator.offset) + 1;
    const start = lead ? this.#at(lead.offset) : this.startOf(pair?.key ?? node!);
    const last = node ?? pair!.key;
    const end = isEmpty(last) ? skipBlanksBack(this.source.text, this.startOf(last)) : this.endOf(last);
    return { start, end: Math.max(end, afterIndicator ?? 0), floor, key: pair?.key, node, afterIndicator };
  }

  /** The tokens of each item of a list, without those that hold only a comment. */
  #tokensOf(list: YamlCollection): ItemTokens[] {
    let tokens = this.#itemTokens.get(list);
    if (tokens === undefined) {
      const all: ItemTokens[] = list.srcToken?.items ?? [];
      tokens = list.flow ? all : all.filter(({ start }) => start.some(({ type }) => type === 'seq-item-ind'));
      this.#itemTokens.set(list, tokens);
    }
    return tokens;
  }

  keyOf(key: ParsedNode): string {
    if (isScalar(key)) return typeof key.value === 'string' ? key.value : key.source;
    throw errorAt(this.source, this.startOf(key), 'A key must be plain text. If the brackets are text, use quotes.');
  }
}

export function isBlock(node: ParsedNode | null): node is YamlCollection & { flow?: false } {
  return (isMap(node) || isSeq(node)) && !node.flow;
}

/** A value left out, as in `key:`. */
export function isEmpty(node: ParsedNode | null): boolean {
  return node === null || (isScalar(node) && node.range[0] === node.range[1]);
}

/** The part of an entry that its comment goes with: one after a nested block belongs to that block's last entry. */
export function ownLine(entry: YamlEntry): EntrySpan {
  return isBlock(entry.node) ? { ...entry, end: entry.afterIndicator ?? entry.start } : entry;
}

export function isUnquoted(node: ParsedNode | null | undefined): node is Scalar.Parsed & { type: 'PLAIN' } {
  return isScalar(node) && node.type === 'PLAIN';
}

export function isMergeKey(key: ParsedNode | undefined): boolean {
  return isUnquoted(key) && key.value === '<<';
}
