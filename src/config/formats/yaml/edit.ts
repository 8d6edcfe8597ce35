import { isAlias, isMap, isScalar, isSeq, type ParsedNode } from 'yaml';
import { lineEnd } from '../../source.js';
import { commentBeside, skipBlanks } from '../../text/comments.js';
import type { Editor } from '../../text/editor.js';
import { SequenceEdit, type Addition } from '../../text/sequence.js';
import { quote } from '../../text/spelling.js';
import { changesData, survivors, type ListPatch, type Patch } from '../../tree/patch.js';
import { childOf, isScalar as isPlain, valueOf, type Value } from '../../tree/value.js';
import { YamlRenderer, type Rendered } from './render.js';
import { isBlock, isEmpty, isMergeKey, ownLine, type YamlCollection, type YamlEntry, type YamlText } from './text.js';

const NULL = valueOf(null);

/**
 * Writes a patch into YAML text. The caller reads the result and asks again with more force where an edit did not
 * take effect: 1 hides a merged key with null and avoids `|` blocks, and 2 writes the value out whole.
 */
export class YamlEdit {
  constructor(
    private readonly editor: Editor,
    private readonly yaml: YamlText,
    private readonly forceOf: (patch: Patch) => number,
  ) {}

  apply(patch: Patch, wanted: Value): void {
    const { editor, yaml } = this;
    const { root } = yaml;
    if (patch.comment !== undefined) editor.setHeader(patch.comment);
    if (this.#editInside(root, patch, wanted) || !changesData(patch)) return;
    const text = this.#renderer(patch).document(wanted).slice(0, -editor.style.newline.length);
    if (root === null || isEmpty(root)) return editor.appendLines(text);
    if (!isBlock(root)) return editor.replace(yaml.startOf(root), yaml.endOf(root), text);
    const old = new SequenceEdit(editor, { entries: yaml.entriesOf(root), brackets: undefined, commas: 'none' });
    root.items.forEach((_, index) => old.remove(index));
    old.apply();
    editor.insert(yaml.startOf(root) - editor.indentOf(yaml.startOf(root)).length, text + editor.style.newline);
  }

  /** Edits a collection entry by entry, if it can be. */
  #editInside(node: ParsedNode | null, patch: Patch, wanted: Value): boolean {
    // A pair in a flow list, as in [a: 1], is a map without brackets or tokens.
    if (node?.srcToken === undefined || (this.forceOf(patch) > 1 && changesData(patch))) return false;
    if (patch.keys && isMap(node)) return this.#editKeys(node, patch.keys, wanted);
    return patch.items !== undefined && isSeq(node) && this.#editItems(node, patch, patch.items, wanted);
  }

  #editKeys(map: YamlCollection, keys: Map<string, Patch>, wanted: Value): boolean {
    const entries = this.yaml.entriesOf(map);
    const names = entries.map(({ key }) => (isMergeKey(key) ? undefined : this.yaml.keyOf(key!)));
    // Of a key that is given twice, the last is changed, and all are removed.
    const indexes = new Map(names.map((name, index) => [name, index]));
    const deleted = [...names.keys()].filter((index) => {
      const patch = keys.get(names[index]!);
      return patch?.remove && !this.forceOf(patch);
    });
    if (!map.flow && deleted.length === entries.length) return false;

    const sequence = this.#sequence(map, entries);
    for (const index of deleted) sequence.remove(index);
    for (const [key, patch] of keys) {
      const index = indexes.get(key);
      const value = childOf(wanted, key) ?? NULL;
      if (index === undefined) {
        if (changesData(patch)) sequence.add(entries.length, this.#addition(map, key, value, patch, patch.comment));
      } else if (!patch.remove || this.forceOf(patch)) {
        this.#editEntry(map, entries[index]!, patch, value);
      }
    }
    sequence.apply();
    return true;
  }

  #editItems(list: YamlCollection, patch: Patch, items: ListPatch, wanted: Value): boolean {
    const entries = this.yaml.entriesOf(list);
    const removed = [...items.changed].filter(([, change]) => change.remove);
    if (!list.flow && removed.length === entries.length) return false;
    const sequence = this.#sequence(list, entries);
    for (const [index] of removed) sequence.remove(index);
    for (const [index, values] of items.inserted) {
      for (const value of values) sequence.add(index, this.#addition(list, index, value, patch, value.comment));
    }
    for (const [change, old, fresh] of survivors(items))
      this.#editEntry(list, entries[old]!, change, childOf(wanted, fresh)!);
    sequence.apply();
    return true;
  }

  #editEntry(parent: YamlCollection, entry: YamlEntry, patch: Patch, wanted: Value): void {
    const { editor } = this;
    if (!this.#editInside(entry.node, patch, wanted) && changesData(patch)) {
      if (parent.flow) this.#replaceInFlow(entry, wanted, patch);
      else this.#replaceInBlock(entry, wanted, patch);
    }
    if (patch.comment === undefined) return;
    const indent = (): string =>
      parent.flow ? editor.indentOf(entry.start) + editor.style.unit : editor.columnOf(entry.start);
    editor.setComment(ownLine(entry), patch.comment, indent);
  }

  #replaceInFlow(entry: YamlEntry, wanted: Value, patch: Patch): void {
    const { key, node, afterIndicator, start, end } = entry;
    const text = (node?.anchor ? `&${node.anchor} ` : '') + this.#inline(node, wanted, patch);
    if (key === undefined) this.editor.replace(start, end, text);
    else if (afterIndicator === undefined) this.editor.insert(end, `: ${text}`);
    else this.editor.replace(afterIndicator, end, ` ${text}`);
  }

  #replaceInBlock(entry: YamlEntry, wanted: Value, patch: Patch): void {
    const { editor, yaml } = this;
    const { text } = editor;
    const { node, afterIndicator, end } = entry;
    const indent = editor.columnOf(entry.start);
    if (afterIndicator === undefined) {
      return editor.replace(entry.start, end, this.#renderer(patch).entry(yaml.keyOf(entry.key!), wanted, indent));
    }
    const isMultiline = isBlock(node) || node?.srcToken?.type === 'block-scalar';
    const { head, body } = this.#rendered(entry, wanted, patch, indent);
    if (
      node &&
      !isMultiline &&
      !isEmpty(node) &&
      !node.tag &&
      body === '' &&
      !head.includes('\n') &&
      isPlain(wanted.data)
    ) {
      return editor.replace(yaml.startOf(node), end, head.slice(1));
    }
    // A comment on the line of the key stays, between what is replaced before it and below it.
    let headEnd = end;
    if (isMultiline) {
      headEnd =
        afterIndicator +
        /^(?:[ \t]+[&!|>]\S*)*/.exec(text.slice(afterIndicator, lineEnd(text, afterIndicator)))![0].length;
      if (!'#\r\n'.includes(text.charAt(skipBlanks(text, headEnd)))) headEnd = lineEnd(text, end);
    }
    editor.replace(afterIndicator, headEnd, (node?.anchor ? ` &${node.anchor}` : '') + head);
    editor.replace(lineEnd(text, headEnd), lineEnd(text, end), body);
  }

  #rendered(entry: YamlEntry, wanted: Value, patch: Patch, indent: string): Rendered {
    const { node, key } = entry;
    const renderer = this.#renderer(patch);
    const inherits = isAlias(node) && patch.keys && this.forceOf(patch) < 2;
    const changed = inherits ? [...patch.keys!].filter(([, change]) => changesData(change)) : [];
    if (inherits && changed.every(([, change]) => !change.remove)) {
      // The alias becomes a merge key, so that the keys which did not change still follow their anchor.
      const overrides = valueOf(new Map(changed.map(([name]) => [name, childOf(wanted, name)!])));
      const { body } = renderer.value(overrides, indent, key === undefined, false);
      return { head: '', body: `${/^\s*/.exec(body)![0]}<<: *${node.source}${body}` };
    }
    const keepsFlow = (isMap(node) || isSeq(node)) && node.flow && node.items.length > 0;
    const isText = typeof wanted.data === 'string' && wanted.data.includes('\n');
    if (keepsFlow || (isPlain(wanted.data) && !isText))
      return { head: ` ${this.#inline(node, wanted, patch)}`, body: '' };
    const isCompact = key === undefined && !node?.anchor && !commentBeside(this.editor.text, ownLine(entry));
    return renderer.value(wanted, indent, key === undefined, isCompact);
  }

  /** A value on one line, in the quotes of the old one. */
  #inline(old: ParsedNode | null, wanted: Value, patch: Patch): string {
    const { data } = wanted;
    if (isScalar(old) && typeof data === 'string') {
      if (old.type === 'QUOTE_DOUBLE') return quote(data);
      if (old.type === 'QUOTE_SINGLE' && !/[\p{C}\u2028\u2029]/u.test(data)) return `'${data.replaceAll("'", "''")}'`;
    }
    return this.#renderer(patch).flow(wanted);
  }

  #addition(
    parent: YamlCollection,
    key: string | number,
    value: Value,
    patch: Patch,
    comment: Patch['comment'],
  ): Addition {
    const renderer = this.#renderer(patch);
    const inFlow = (): string => (typeof key === 'number' ? '' : `${renderer.key(key)}: `) + renderer.flow(value);
    return {
      comment,
      wantsLine: false,
      render: (indent) => (parent.flow ? inFlow() : renderer.entry(key, value, indent)),
    };
  }

  #sequence(node: YamlCollection, entries: readonly YamlEntry[]): SequenceEdit {
    const brackets = node.flow ? { start: this.yaml.startOf(node), end: this.yaml.endOf(node) } : undefined;
    return new SequenceEdit(this.editor, { entries, brackets, commas: node.flow ? 'required' : 'none' });
  }

  #renderer(patch: Patch): YamlRenderer {
    return new YamlRenderer(this.editor.style, this.forceOf(patch) === 0);
  }
}
