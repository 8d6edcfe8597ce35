import { MAX_DEPTH, TOO_DEEP } from '../../limits.js';
import { errorAt, type SourceText, type Warnings } from '../../source.js';
import { blockCommentOf, blockCommentText, commentOf } from '../../text/comments.js';
import type { BlockComments, EntrySpan } from '../../text/comments.js';
import { Concatenation, draftOf, Layers, Pending, Substitution, type DraftValue } from './draft.js';
import { partsOf } from './syntax.js';
import type { FieldSyntax, Include, ObjectSyntax, Parsed, SubstitutionSyntax, HoconSyntax } from './syntax.js';

/** A parsed file, with the files that each of its includes stands for. */
export interface ParsedFile extends Parsed {
  readonly source: SourceText;
  readonly json: boolean;
  readonly included: ReadonlyMap<Include, readonly ParsedFile[]>;
}

type DraftSection = Map<string, DraftValue>;

/** Applies the fields of a file and of its includes, in order, to one tree. */
export class Merger {
  /** Whether the tree needs resolving. */
  hasPending = false;
  #file: ParsedFile;
  #prefix: readonly string[] = [];
  readonly #path: string[] = [];
  #listDepth = 0;
  /** How many of the lists and sections around this place are joined to another value. */
  #joinDepth = 0;
  /** In a JSON file a repeated key replaces, as JSON.parse has it. */
  readonly #lastKeyWins: boolean;
  readonly #blockComments: BlockComments;

  constructor(
    file: ParsedFile,
    private readonly warnings: Warnings,
  ) {
    this.#blockComments = { spans: file.blockComments, starts: file.blockComments.map(({ start }) => start) };
    this.#lastKeyWins = file.json;
    this.#file = file;
  }

  build(): DraftValue {
    const { source, root, blockComments } = this.#file;
    const draft = this.#draft(root);
    if (blockComments[0]?.start === 0) draft.comment = blockCommentText(source.text, blockComments[0]);
    return draft;
  }

  #commentOf(entry: EntrySpan): string | undefined {
    const { text } = this.#file.source;
    const blocks = this.#blockComments;
    return (blocks.spans.length > 0 ? blockCommentOf(text, entry, blocks) : undefined) ?? commentOf(text, entry);
  }

  #fill(section: DraftSection, { entries }: ObjectSyntax): DraftSection {
    for (const entry of entries) {
      if (entry.type === 'field') this.#define(section, entry);
      else this.#include(section, entry);
    }
    return section;
  }

  #include(section: DraftSection, include: Include): void {
    const [file, prefix] = [this.#file, this.#prefix];
    for (const included of file.included.get(include)!) {
      if (included.root.type === 'list') {
        throw errorAt(file.source, include.start, `${included.source.name} holds a list, so it cannot be included.`);
      }
      [this.#file, this.#prefix] = [included, [...this.#path]];
      this.#fill(section, included.root);
    }
    [this.#file, this.#prefix] = [file, prefix];
  }

  #define(section: DraftSection, field: FieldSyntax): void {
    const { source } = this.#file;
    const { path, value, start } = field;
    const depth = this.#path.length;
    if (depth + this.#listDepth + path.length > MAX_DEPTH) throw errorAt(source, start, TOO_DEEP, 'limit');
    for (let index = 0; index < path.length - 1; index++) section = this.#open(section, path[index]!, start);
    const key = path[path.length - 1]!;
    for (const step of path) this.#path.push(step);
    const earlier = section.get(key);
    if (earlier && this.#lastKeyWins) this.warnings.repeatedKey(source, key, earlier.offset, start);
    if (field.appends) {
      this.#append(section, key, field);
    } else if (value.type === 'object') {
      if (this.#lastKeyWins) section.delete(key);
      this.#fill(this.#open(section, key, start), value);
    } else {
      this.#place(section, key, this.#draft(value), start);
    }
    section.get(key)!.comment = (field.appends ? undefined : this.#commentOf(field)) ?? earlier?.comment;
    for (let count = path.length; count > 0; count--) this.#path.pop();
  }

  /** The section that later fields of `key` go into. */
  #open(parent: DraftSection, key: string, offset: number): DraftSection {
    const earlier = parent.get(key);
    const top = topLayer(earlier);
    if (top?.data instanceof Map) return top.data;
    const section: DraftSection = new Map();
    this.#place(parent, key, draftOf(section, this.#file.source, offset), offset);
    return section;
  }

  #place(section: DraftSection, key: string, draft: DraftValue, offset: number): void {
    const earlier = section.get(key);
    const isPending = draft.data instanceof Pending;
    if (!isPending) draft.offset = offset;
    if (earlier?.data instanceof Layers && (isPending || draft.data instanceof Map)) {
      earlier.data.layers.push(draft);
      [earlier.source, earlier.offset] = [draft.source, offset];
    } else if (isPending) {
      this.hasPending = true;
      section.set(key, draftOf(new Layers(earlier ? [earlier, draft] : [draft]), draft.source, offset));
    } else {
      if (earlier !== undefined && draft.data instanceof Map) draft.sealed = true;
      section.set(key, draft);
    }
  }

  #append(section: DraftSection, key: string, field: FieldSyntax): void {
    const { source } = this.#file;
    const item = this.#joined(() => this.#item(field.value));
    item.comment = this.#commentOf(field);
    // Adding to a list that is already at hand keeps a long run of += linear.
    const top = topLayer(section.get(key))?.data;
    const last = top instanceof Concatenation ? top.parts.at(-1) : undefined;
    const list = typeof last === 'object' ? last.data : top;
    if (Array.isArray(list)) return void list.push(item);
    const added = draftOf([item], source, field.start);
    // No path leads into a list, so there a first += has nothing to look back at.
    if (this.#listDepth > 0 && top === undefined) return this.#place(section, key, added, field.start);
    const earlier = this.#listDepth > 0 ? section.get(key)! : undefined;
    if (earlier) section.delete(key);
    const path = [...this.#path];
    const before = earlier ?? draftOf(new Substitution(path, [path], 'append'), source, field.start);
    this.#place(section, key, draftOf(new Concatenation([before, added]), source, field.start), field.start);
  }

  #item(syntax: HoconSyntax): DraftValue {
    if (this.#path.length + ++this.#listDepth > MAX_DEPTH) {
      throw errorAt(this.#file.source, syntax.start, TOO_DEEP, 'limit');
    }
    const item = this.#draft(syntax);
    this.#listDepth--;
    return item;
  }

  #draft(syntax: HoconSyntax): DraftValue {
    const { source } = this.#file;
    const draft = draftOf(null, source, syntax.start);
    switch (syntax.type) {
      case 'scalar':
        draft.data = syntax.value;
        if (typeof syntax.value === 'number' || typeof syntax.value === 'bigint') {
          const spelling = source.text.slice(syntax.start, syntax.end);
          if (spelling !== String(syntax.value)) draft.spelling = spelling;
        }
        break;
      case 'object':
        draft.data = this.#fill(new Map(), syntax);
        break;
      case 'list':
        draft.data = syntax.entries.map((entry) => {
          const item = this.#item(entry.value);
          item.comment = this.#commentOf(entry);
          return item;
        });
        break;
      case 'substitution':
        this.hasPending = true;
        draft.data = this.#substitution(syntax);
        break;
      case 'concatenation':
        draft.data = this.#concatenate(partsOf(syntax));
    }
    return draft;
  }

  #concatenate(parts: readonly HoconSyntax[]): DraftValue['data'] {
    const { source } = this.#file;
    const gapBefore = (index: number): string =>
      source.text.slice(parts[index - 1]?.end ?? Infinity, parts[index]!.start);
    if (parts.every((part) => part.type === 'scalar')) {
      const texts = parts.map(({ quoted, value, start, end }) => (quoted ? value : source.text.slice(start, end)));
      return texts.map((text, index) => gapBefore(index) + String(text)).join('');
    }
    const text = parts.find((part) => part.type === 'scalar');
    if (text && parts.some((part) => part.type === 'list' || part.type === 'object')) {
      const message = 'Text cannot be joined with a list or a section. If the brackets are text, put it all in quotes.';
      throw errorAt(source, text.start, message);
    }
    this.hasPending = true;
    const draftPart = (part: HoconSyntax): DraftValue =>
      part.type === 'substitution' ? this.#draft(part) : this.#joined(() => this.#draft(part));
    return new Concatenation(parts.flatMap((part, index) => [gapBefore(index), draftPart(part)]));
  }

  #joined(build: () => DraftValue): DraftValue {
    this.#joinDepth++;
    const draft = build();
    this.#joinDepth--;
    return draft;
  }

  #substitution({ path, optional }: SubstitutionSyntax): Substitution {
    const targets = this.#prefix.length > 0 ? [[...this.#prefix, ...path], path] : [path];
    if (!optional) return new Substitution(path, targets, 'required');
    // To an optional one, a cycle is a missing key, so HOSTS = [${?HOSTS}] reads the environment. In a join it could
    // also mean the key's earlier value, and is left to be refused.
    const depth = this.#path.length + this.#listDepth;
    const isAround = (target: readonly string[]): boolean =>
      this.#joinDepth === 0 && target.length < depth && target.every((key, at) => key === this.#path[at]);
    return new Substitution(
      path,
      targets.filter((target) => !isAround(target)),
      'optional',
    );
  }
}

function topLayer(draft: DraftValue | undefined): DraftValue | undefined {
  return draft?.data instanceof Layers ? draft.data.layers.at(-1) : draft;
}
