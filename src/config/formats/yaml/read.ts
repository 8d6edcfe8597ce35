import { isAlias, isMap, isScalar, type ParsedNode, type Scalar, type YAMLMap } from 'yaml';
import { MAX_DEPTH, TOO_DEEP, tooExpanded, type Expansion } from '../../limits.js';
import {
  CURLY_QUOTES,
  errorAt,
  isBareWindowsPath,
  isCurlyQuoted,
  markInText,
  NO_BREAK_SPACE,
  quotingAdvice,
  Warnings,
  WINDOWS_PATH,
} from '../../source.js';
import { commentOf, skipBlanks } from '../../text/comments.js';
import { isScalar as isPlain, narrow, valueOf, type Value } from '../../tree/value.js';
import { isEmpty, isMergeKey, isUnquoted, ownLine, type YamlEntry, type YamlText } from './text.js';

/** As in `motd: &6Welcome home`, of which YAML would silently keep only "home". */
const COLOUR_CODE = /^(?:\d|#|[a-fk-or][A-Z&])/;
/** `&awelcome` may as well be a real anchor. */
const MAYBE_COLOUR_CODE = /^[a-fk-orA-FK-OR]/;

/** Turns parsed YAML into values, following aliases and merge keys. */
export class YamlReader {
  hasAliases = false;
  /** An anchor maps to undefined while its own value is being read. */
  readonly #anchors = new Map<string, Value | undefined>();
  /** Where the anchors are that look like coloured chat text and that no alias has used yet. */
  readonly #colourCodes = new Map<string, number>();

  constructor(
    private readonly yaml: YamlText,
    private readonly expansion: Expansion,
    private readonly warnings: Warnings,
  ) {}

  read(): Value {
    const { root, source } = this.yaml;
    const value = this.#value(root, 0);
    for (const [name, offset] of this.#colourCodes) {
      const message = `YAML reads &${name} as an anchor, and nothing uses it. If it is text, use quotes.`;
      if (COLOUR_CODE.test(name)) throw errorAt(source, offset, message);
      this.warnings.add(source, offset, () => message);
    }
    if (value.data === null) return valueOf(new Map(), source);
    if (!isPlain(value.data)) return value;
    const message = 'Expected settings, written as key: value with a space after the colon, but found only text.';
    throw errorAt(source, value.offset, message);
  }

  #value(node: ParsedNode | null, depth: number): Value {
    const { yaml } = this;
    if (node === null) return valueOf(null, yaml.source);
    const value = valueOf(null, yaml.source, yaml.startOf(node));
    if (depth > MAX_DEPTH) throw errorAt(yaml.source, value.offset, TOO_DEEP, 'limit');
    if (isAlias(node)) {
      const target = this.#anchors.get(node.source);
      if (target === undefined) {
        const fault = this.#anchors.has(node.source) ? 'is part of what it refers to' : 'has no anchor before it';
        throw errorAt(
          yaml.source,
          value.offset,
          `The alias *${node.source} ${fault}. If it is text, put it in quotes.`,
        );
      }
      this.hasAliases = true;
      this.#colourCodes.delete(node.source);
      this.#count(target, depth, value.offset);
      return { ...value, data: target.data, spelling: target.spelling };
    }
    if (node.anchor) this.#anchors.set(node.anchor, undefined);
    if (isUnquoted(node) && [COLOUR_CODE, MAYBE_COLOUR_CODE].some((code) => code.test(node.anchor ?? ''))) {
      this.#colourCodes.set(node.anchor!, yaml.source.text.lastIndexOf(`&${node.anchor}`, value.offset));
    }
    if (isScalar(node)) this.#scalar(node, value);
    else if (isMap(node)) value.data = this.#section(node, depth);
    else value.data = yaml.entriesOf(node).map((entry) => this.#child(entry, depth));
    if (node.anchor) this.#anchors.set(node.anchor, value);
    return value;
  }

  #scalar(node: Scalar.Parsed, value: Value): void {
    const { source } = this.yaml;
    const data = node.value as string | number | bigint | boolean | null;
    if (node.type === 'PLAIN' && isCurlyQuoted(node.source)) throw errorAt(source, value.offset, CURLY_QUOTES);
    if (node.type === 'QUOTE_DOUBLE' && isBareWindowsPath(source.text.slice(value.offset, this.yaml.endOf(node)))) {
      throw errorAt(source, value.offset + 3, WINDOWS_PATH);
    }
    if (node.tag?.startsWith('!')) {
      const message = `YAML reads ${node.tag} as a tag${isEmpty(node) ? ' with no value' : ', and leaves it out'}. If it is text, use quotes.`;
      if (isEmpty(node)) throw errorAt(source, value.offset, message);
      this.warnings.add(source, value.offset, () => message);
    }
    // .inf and .nan stay text, since the other formats have no such numbers.
    if (typeof data === 'number' && !Number.isFinite(data)) value.data = node.source;
    else value.data = typeof data === 'bigint' ? narrow(data) : data;
    const isSpeltOtherwise = typeof value.data !== 'string' && node.source !== String(value.data);
    if (isSpeltOtherwise && (data !== null || isEmpty(node))) value.spelling = node.source;
  }

  #child(entry: YamlEntry, depth: number): Value {
    const { text } = this.yaml.source;
    const child = this.#value(entry.node, depth + 1);
    this.#checkForLostText(entry, child);
    child.offset = entry.start;
    child.comment = commentOf(text, ownLine(entry));
    return child;
  }

  /** `colour: #12ab34` has no value at all, and `motd: Server #1` only its first word. */
  #checkForLostText({ node, end }: YamlEntry, { data, offset }: Value): void {
    const { source } = this.yaml;
    const isText = isUnquoted(node) && typeof data === 'string';
    let mark = isText ? markInText(source.text, end) : undefined;
    const next = skipBlanks(source.text, end);
    if (isEmpty(node) && /^#[^\s#]/.test(source.text.slice(next, next + 2))) mark = next;
    if (mark !== undefined)
      this.warnings.add(source, mark, () => quotingAdvice(source.text, isText ? offset : mark, mark));
  }

  #section(node: YAMLMap.Parsed, depth: number): Map<string, Value> {
    const { yaml } = this;
    const section = new Map<string, Value>();
    const starts = new Map<string, number>();
    for (const entry of yaml.entriesOf(node)) {
      const child = this.#child(entry, isMergeKey(entry.key) ? depth - 1 : depth);
      if (isMergeKey(entry.key)) {
        for (const { data } of Array.isArray(child.data) ? child.data : [child]) {
          if (!(data instanceof Map)) throw errorAt(yaml.source, entry.start, '<< merges sections only.');
          for (const [key, merged] of data) if (!section.has(key)) section.set(key, merged);
        }
        continue;
      }
      const key = yaml.keyOf(entry.key!);
      if (isUnquoted(entry.key) && isCurlyQuoted(key)) {
        throw errorAt(yaml.source, entry.start, CURLY_QUOTES);
      }
      if (key.startsWith('\u00a0') && yaml.source.text[entry.start] === '\u00a0') {
        throw errorAt(yaml.source, entry.start, NO_BREAK_SPACE);
      }
      if (starts.has(key)) this.warnings.repeatedKey(yaml.source, key, starts.get(key)!, entry.start);
      starts.set(key, entry.start);
      section.set(key, child);
    }
    return section;
  }

  /** An alias shares its target, but whoever walks the tree pays for every copy. */
  #count({ data }: Value, depth: number, offset: number): void {
    if (depth > MAX_DEPTH) throw errorAt(this.yaml.source, offset, TOO_DEEP, 'limit');
    if (!this.expansion.admits(1, typeof data === 'string' ? data.length : 0)) {
      throw errorAt(this.yaml.source, offset, tooExpanded('Aliases'), 'limit');
    }
    if (!isPlain(data)) for (const child of data.values()) this.#count(child, depth + 1, offset);
  }
}
