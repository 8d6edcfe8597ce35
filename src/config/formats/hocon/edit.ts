import { commentOf } from '../../text/comments.js';
import type { Editor } from '../../text/editor.js';
import { SequenceEdit, type Addition } from '../../text/sequence.js';
import { needsNoQuotes } from '../../text/spelling.js';
import { changesData, survivors, type ListPatch, type Patch } from '../../tree/patch.js';
import { childOf, isScalar, valueOf, type Value } from '../../tree/value.js';
import { definitionsByKey, isOptional, itemsAtEnd, itemsOf, lastSection } from './definitions.js';
import type { KeyDefinition, WrittenItem } from './definitions.js';
import { HoconRenderer } from './render.js';
import { partsOf } from './syntax.js';
import type { FieldSyntax, HoconSyntax, ItemSyntax, ListSyntax, ObjectSyntax } from './syntax.js';

/** An object in the text, and the path from it to some key. */
interface FieldPosition {
  readonly object: ObjectSyntax;
  readonly path: readonly string[];
  /** The entry that a new field should follow. By default, the last. */
  readonly after?: number;
}

interface EditedKey {
  readonly definitions: readonly KeyDefinition[];
  /** The closest object that can hold a field for this key. */
  readonly near: FieldPosition;
  /** The outermost one, at whose end a field overrides everything else. */
  readonly far: FieldPosition;
}

const NULL = valueOf(null);

/**
 * Writes a patch into HOCON or JSON text. Whether an edit takes effect can depend on includes and substitutions, so
 * the caller reads the result and asks again with more force where it did not: 0 edits the value where it is
 * written, 1 overrides it close by, and 2 overrides it at the end of the file.
 */
export class HoconEdit {
  readonly #sequences = new Map<ObjectSyntax | ListSyntax, SequenceEdit>();
  readonly #renderer: HoconRenderer;

  constructor(
    private readonly editor: Editor,
    private readonly root: ObjectSyntax | ListSyntax,
    private readonly json: boolean,
    private readonly forceOf: (patch: Patch) => number,
  ) {
    const model = firstPlainField(root);
    const separator = model && /^ ?[=:] ?$/.exec(editor.text.slice(model.keyEnd, model.value.start))?.[0];
    this.#renderer = new HoconRenderer(editor.style, json, separator);
  }

  apply(patch: Patch, wanted: Value): void {
    const { root, editor } = this;
    if (patch.comment !== undefined && !this.json) editor.setHeader(patch.comment);
    if (root.type === 'object' && !root.braced && (patch.value || this.json)) {
      root.entries.forEach((_, index) => this.#sequence(root).remove(index));
      if (changesData(patch)) editor.appendLines(this.#renderer.value(wanted, ''));
    } else {
      this.#editInPlace(root, patch, wanted);
    }
    for (const sequence of this.#sequences.values()) sequence.apply();
  }

  /** Edits a value that is written in one piece: the root, or an item of a list. */
  #editInPlace(syntax: HoconSyntax, patch: Patch, wanted: Value): void {
    if (patch.keys && syntax.type === 'object') {
      const place = { object: syntax, path: [] };
      this.#editKeys(definitionsByKey([], [syntax]), place, place, patch.keys, wanted);
    } else if (
      patch.items &&
      syntax.type === 'list' &&
      syntax.entries.length === patch.items.length &&
      !this.forceOf(patch)
    ) {
      this.#editItems(itemsOf(syntax), syntax, patch.items, wanted);
    } else if (changesData(patch)) {
      this.editor.replace(syntax.start, syntax.end, this.#replacement(syntax, wanted));
    }
  }

  #editKeys(
    all: Map<string, KeyDefinition[]>,
    near: FieldPosition,
    far: FieldPosition,
    keys: Map<string, Patch>,
    wanted: Value,
  ): void {
    for (const [name, patch] of keys) {
      const key = {
        definitions: all.get(name) ?? [],
        near: { ...near, path: [...near.path, name] },
        far: { ...far, path: [...far.path, name] },
      };
      const value = childOf(wanted, name);
      if (value === undefined) this.#remove(key, this.forceOf(patch));
      else this.#editKey(key, patch, value);
    }
  }

  #remove(key: EditedKey, force: number): void {
    for (const { object, index } of key.definitions) this.#sequence(object).remove(index);
    // What comes from an include or a substitution cannot be deleted here, only hidden.
    if (force > 0) this.#addField(force > 1 ? key.far : key.near, NULL);
  }

  #editKey(key: EditedKey, patch: Patch, wanted: Value): void {
    const force = this.forceOf(patch);
    let remaining = key.definitions.filter(({ rest }) => rest.length === 0);
    if (patch.keys) {
      const section = lastSection(key.definitions);
      const last = key.definitions.at(-1);
      const near = section ? { object: section, path: [] } : besideLast(key, last);
      this.#editKeys(definitionsByKey(key.definitions), near, key.far, patch.keys, wanted);
      // A section that was only ever part of dotted keys would vanish with the last of them.
      if (force > 0) this.#addField(force > 1 ? key.far : key.near, valueOf(new Map()));
    } else if (!(patch.items && force === 0 && this.#editList(key, patch.items, wanted)) && changesData(patch)) {
      remaining = this.#assign(key, wanted, force, patch.comment);
    }
    if (patch.comment === undefined || this.json) return;
    remaining = remaining.filter(({ field }) => !field.appends);
    const commented = remaining.filter(({ field }) => commentOf(this.editor.text, field) !== undefined);
    if (patch.comment === null) return commented.forEach(({ field }) => this.#comment(field, null));
    const holder = commented.at(-1) ?? remaining[0];
    if (holder) this.#comment(holder.field, patch.comment);
  }

  /** Gives a key a whole new value, and returns the definitions that are still in the text. */
  #assign(key: EditedKey, wanted: Value, force: number, comment: Patch['comment']): KeyDefinition[] {
    const exact = key.definitions.filter(({ rest }) => rest.length === 0);
    // `port = ${?PORT}` after `port = 80` is the owner's way to override it, and stays if it can.
    const target = exact.findLast(({ field }) => !field.appends && (force > 0 || !isOptional(field.value)));
    if (force > 1 || target === undefined) {
      const override = force === 0 ? exact.find(({ field }) => isOptional(field.value)) : undefined;
      if (override) {
        const path = override.field.path;
        this.#addField({ object: override.object, path, after: override.index - 1 }, wanted, comment);
        return [];
      }
      const place = force > 1 ? key.far : key.near;
      if (force < 2) this.#remove(key, 0);
      if (force > 1 && wanted.data instanceof Map) this.#addField(place, NULL);
      this.#addField(place, wanted, key.definitions.length > 0 && force < 2 ? wanted.comment : comment);
      return [];
    }
    const { field } = target;
    const hasSeparator = /[=:]/.test(
      this.editor.text.slice(field.keyEnd, field.value.start).replace(/(#|\/\/).*/g, ''),
    );
    if (!hasSeparator) this.editor.replace(field.keyEnd, field.value.start, this.#renderer.separator);
    this.editor.replace(field.value.start, field.end, this.#replacement(field.value, wanted));
    const wouldMerge = (other: KeyDefinition): boolean =>
      other.field.start > field.start
        ? !isOptional(other.field.value) || other.rest.length > 0
        : wanted.data instanceof Map;
    for (const other of key.definitions) {
      if (other !== target && wouldMerge(other)) this.#sequence(other.object).remove(other.index);
    }
    return exact.filter((other) => other === target || !wouldMerge(other));
  }

  /** Edits the items of a list one by one, if those that change are all written under this key. */
  #editList(key: EditedKey, patch: ListPatch, wanted: Value): boolean {
    const written = itemsAtEnd(key.definitions);
    const hidden = patch.length - written.length;
    const touched = [...patch.changed.keys(), ...patch.inserted.keys()];
    if (hidden < 0 || touched.some((index) => index < hidden)) return false;
    const last = key.definitions.findLast(({ field }) => !isOptional(field.value));
    const tail = last && partsOf(last.field.value).at(-1);
    const list = tail?.type === 'list' && !last!.field.appends ? tail : undefined;
    const end = list ?? (last ? { object: last.object, path: last.field.path, after: last.index } : key.near);
    this.#editItems(written, end, patch, wanted);
    return true;
  }

  /** `written` are the last items of the list. `end` is where further items go. */
  #editItems(written: readonly WrittenItem[], end: ListSyntax | FieldPosition, patch: ListPatch, wanted: Value): void {
    const writtenAt = (index: number): WrittenItem | undefined => written[index - (patch.length - written.length)];
    for (const [index, values] of patch.inserted) {
      const next = writtenAt(index);
      for (const value of values) {
        if (next?.container.type === 'object') {
          this.#addAppend(
            { object: next.container, path: (next.item as FieldSyntax).path, after: next.index - 1 },
            value,
          );
        } else if (next) {
          this.#sequence(next.container).add(next.index, this.#item(value));
        } else if ('object' in end) {
          this.#addAppend(end, value);
        } else {
          this.#sequence(end).add(end.entries.length, this.#item(value));
        }
      }
    }
    for (const [index, change] of patch.changed) {
      if (change.remove) this.#sequence(writtenAt(index)!.container).remove(writtenAt(index)!.index);
    }
    for (const [change, old, fresh] of survivors(patch)) {
      const { item } = writtenAt(old)!;
      this.#editInPlace(item.value, change, childOf(wanted, fresh)!);
      if (change.comment !== undefined && !this.json) this.#comment(item, change.comment);
    }
  }

  #comment(item: ItemSyntax, comment: string | null): void {
    const { editor } = this;
    editor.setComment(item, comment, () => editor.indentOf(item.start) + editor.style.unit);
  }

  /** The new text of a value, in the manner of the old. */
  #replacement(old: HoconSyntax, wanted: Value): string {
    const { editor } = this;
    const { data } = wanted;
    if (old.type === 'scalar' && typeof data === 'string' && !this.json) {
      if (!old.quoted && typeof old.value === 'string' && (needsNoQuotes(data) || /^\d+[a-df-z][a-z]*$/i.test(data)))
        return data;
      if (editor.text.startsWith('"""', old.start) && !/"""|[^\P{Cc}\n\t]|\p{Cs}/u.test(data)) return `"""${data}"""`;
    }
    if (isScalar(data)) return this.#renderer.value(wanted, '');
    const isInline =
      old.type === 'object' && old.entries.length > 0 && !editor.text.slice(old.start, old.end).includes('\n');
    return this.#renderer.value(wanted, editor.indentOf(old.start), isInline);
  }

  #item(value: Value): Addition {
    return {
      comment: this.json ? undefined : value.comment,
      wantsLine: !isScalar(value.data),
      render: (indent, isInline) => this.#renderer.value(value, indent, isInline),
    };
  }

  #addField(
    { object, path, after = object.entries.length - 1 }: FieldPosition,
    value: Value,
    comment?: string | null,
  ): void {
    this.#sequence(object).add(after + 1, {
      comment: this.json ? undefined : comment,
      wantsLine: true,
      render: (indent, isInline) => this.#renderer.field(path, value, indent, isInline),
    });
  }

  #addAppend({ object, path, after = object.entries.length - 1 }: FieldPosition, value: Value): void {
    this.#sequence(object).add(after + 1, {
      comment: value.comment,
      wantsLine: true,
      render: (indent, isInline) => `${this.#renderer.key(path)} += ${this.#renderer.value(value, indent, isInline)}`,
    });
  }

  #sequence(syntax: ObjectSyntax | ListSyntax): SequenceEdit {
    let sequence = this.#sequences.get(syntax);
    if (sequence === undefined) {
      const brackets = syntax.type === 'list' || syntax.braced ? syntax : undefined;
      const commas = this.json ? 'required' : 'optional';
      sequence = new SequenceEdit(this.editor, { entries: syntax.entries, brackets, commas });
      this.#sequences.set(syntax, sequence);
    }
    return sequence;
  }
}

/** Where a dotted field for a child of `key` goes: after the last field that defines the key. */
function besideLast(key: EditedKey, last: KeyDefinition | undefined): FieldPosition {
  if (last === undefined) return key.near;
  const { path } = last.field;
  return { object: last.object, path: path.slice(0, path.length - last.rest.length), after: last.index };
}

function firstPlainField(syntax: HoconSyntax): FieldSyntax | undefined {
  if (syntax.type !== 'object') return undefined;
  for (const entry of syntax.entries) {
    if (entry.type !== 'field' || entry.appends) continue;
    const field = entry.value.type === 'object' ? firstPlainField(entry.value) : entry;
    if (field) return field;
  }
  return undefined;
}
