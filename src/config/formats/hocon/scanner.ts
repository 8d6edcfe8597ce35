import type { ConfigError, ConfigFailure } from '../../errors.js';
import { errorAt, isBareWindowsPath, positionOf, WINDOWS_PATH, type SourceText } from '../../source.js';
import { startsComment, type Span } from '../../text/comments.js';

const [WORD, SPACE, RESERVED] = [0, 1, 2];
const ASCII = new Uint8Array(128);
for (const character of ' \t\v\f\r\x1c\x1d\x1e\x1f') ASCII[character.charCodeAt(0)] = SPACE;
for (const character of '$"{}[]:=,+#`^?!@*&\\\n') ASCII[character.charCodeAt(0)] = RESERVED;
const WIDE_SPACE = /[\p{Z}\ufeff]/u;

function classOf(code: number): number {
  if (code < 128) return ASCII[code]!;
  if (Number.isNaN(code)) return RESERVED;
  const mayBeSpace = code === 0xa0 || code === 0xfeff || (code >= 0x1680 && code <= 0x3000);
  return mayBeSpace && WIDE_SPACE.test(String.fromCharCode(code)) ? SPACE : WORD;
}

const ESCAPES: Record<string, string> = { '"': '"', '\\': '\\', '/': '/', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

/** Reads the smallest pieces of HOCON: spaces, comments, words and quoted strings. */
export class Scanner {
  protected readonly text: string;
  protected at = 0;
  protected readonly blockComments: Span[] = [];

  constructor(
    protected readonly source: SourceText,
    protected readonly json: boolean,
  ) {
    this.text = source.text;
  }

  protected error(message: string, offset = this.at, reason?: ConfigFailure): ConfigError {
    return errorAt(this.source, offset, message, reason);
  }

  /** The next character, or '' at the end. */
  protected get next(): string {
    return this.text.charAt(this.at);
  }

  protected take(token: string): boolean {
    if (this.text.charCodeAt(this.at) !== token.charCodeAt(0)) return false;
    if (token.length > 1 && !this.text.startsWith(token, this.at)) return false;
    this.at += token.length;
    return true;
  }

  protected skipSpaces(): void {
    while (classOf(this.text.charCodeAt(this.at)) === SPACE) this.at++;
  }

  /** Skips spaces, comments and line ends, and says whether a line ended. */
  protected skipGap(): boolean {
    for (let lineEnded = false; ; lineEnded = true, this.at++) {
      do this.skipSpaces();
      while (this.json && this.#skipBlockComment());
      if (startsComment(this.text, this.at)) {
        const end = this.text.indexOf('\n', this.at);
        this.at = end < 0 ? this.text.length : end;
      }
      if (this.text.charCodeAt(this.at) !== 10) return lineEnded;
    }
  }

  #skipBlockComment(): boolean {
    const start = this.at;
    if (!this.take('/*')) return false;
    const close = this.text.indexOf('*/', this.at);
    if (close < 0) throw this.neverClosed('/*', start);
    this.blockComments.push({ start, end: (this.at = close + 2) });
    return true;
  }

  protected atWord(): boolean {
    return classOf(this.text.charCodeAt(this.at)) === WORD && !startsComment(this.text, this.at);
  }

  /** Passes over unquoted text, up to a space, a comment or a reserved character. */
  protected skipWord(): void {
    const { text, at: start } = this;
    let at = start;
    for (; ; at++) {
      const code = text.charCodeAt(at);
      if (code === 47 && (this.json || text.charCodeAt(at + 1) === 47)) break;
      // A plus sign is reserved, except in the exponent of a number.
      if (classOf(code) !== WORD && !(code === 43 && /^-?[\d.]+[eE]\+\d$/.test(text.slice(start, at + 2)))) break;
    }
    this.at = at;
  }

  /** Passes over a key if it is one ASCII word without dots, before `=`, `:` or `{`. */
  protected skipPlainKey(): boolean {
    const { text } = this;
    let end = this.at;
    let code = text.charCodeAt(end);
    while (code < 128 && ASCII[code] === WORD && code !== 46 && code !== 47) code = text.charCodeAt(++end);
    if (code === 32) code = text.charCodeAt(end + 1);
    if (end === this.at || (code !== 61 && code !== 58 && code !== 123)) return false;
    this.at = end;
    return true;
  }

  protected quoted(): string {
    const { text, at: start } = this;
    if (text.charCodeAt(start + 1) === 34 && text.charCodeAt(start + 2) === 34) return this.#tripleQuoted();
    let value = '';
    let from = start + 1;
    for (let at = from; ; at++) {
      const code = text.charCodeAt(at);
      if (code === 34) {
        this.at = at + 1;
        if (value !== '' && isBareWindowsPath(text.slice(start, at))) throw this.error(WINDOWS_PATH, start + 3);
        return value + text.slice(from, at);
      }
      if (code === 92) {
        value += text.slice(from, at) + this.#escape(at);
        at += text[at + 1] === 'u' ? 5 : 1;
        from = at + 1;
      } else if (code === 10 || code === 13 || at >= text.length) {
        const hint = text.slice(start, at).includes('\\"') ? ' A backslash before a quote escapes it: double it.' : '';
        throw this.error(`This string is not closed before the end of its line.${hint}`, start);
      } else if (code < 32 && code !== 9) {
        throw this.error('A control character in a string must be written as an escape, such as \\u001b.', at);
      }
    }
  }

  #escape(at: number): string {
    const letter = this.text.charAt(at + 1);
    const digits = this.text.slice(at + 2, at + 6);
    if (letter === 'u' && /^[\da-f]{4}$/i.test(digits)) return String.fromCharCode(parseInt(digits, 16));
    const escaped = ESCAPES[letter];
    if (escaped !== undefined) return escaped;
    const fault = letter === 'u' ? '\\u needs four hexadecimal digits.' : `\\${letter.trim()} is not an escape.`;
    throw this.error(`${fault} For a backslash, as in a Windows path, write two (\\\\); or use / in a path.`, at);
  }

  #tripleQuoted(): string {
    const { text, at: start } = this;
    let end = text.indexOf('"""', start + 3);
    if (end < 0) throw this.neverClosed('"""', start);
    while (text[end + 3] === '"') end++;
    this.at = end + 3;
    return text.slice(start + 3, end);
  }

  protected neverClosed(opener: string, offset: number): ConfigError {
    const { line } = positionOf(this.source, offset);
    return this.error(`The file ends, but the ${opener} on line ${line} is never closed.`, this.text.length);
  }
}
