import type { Text, TextClick, TextStyle } from '../index.js';

// A message past a client's own limits would disconnect everyone who is sent it.
const MOST_CHARACTERS = 16_000;
const MOST_RUNS = 1000;
/** A client disconnects itself rather than send a longer command. */
const LONGEST_COMMAND = 256;
/** The protocol number of 1.21.5, which renamed the fields of clicks and hovers. */
const RENAMED_EVENTS = 770;
const CLICKS = {
  run: { action: 'run_command', field: 'command' },
  suggest: { action: 'suggest_command', field: 'command' },
  open: { action: 'open_url', field: 'url' },
  copy: { action: 'copy_to_clipboard', field: 'value' },
};

const Tag = { End: 0, Byte: 1, String: 8, List: 9, Compound: 10 } as const;

export interface Component {
  [field: string]: string | boolean | Component | Component[];
}

/** Characters in one style, with what they inherit. */
interface Run {
  readonly fields: Component & { text: string };
  readonly onClick: TextClick | undefined;
  readonly onHover: Text | undefined;
}

/**
 * A Text as a flat chat component that every client accepts. Text past the limits is cut off, and clicks and hovers get
 * the room that it leaves. Without a protocol number they are left out.
 */
export function componentOf(text: Text, protocol?: number): Component {
  const runs = runsOf(text);
  if (protocol !== undefined) addEvents(runs, protocol >= RENAMED_EVENTS);
  return joined(runs);
}

function runsOf(whole: Text): Run[] {
  const runs: Run[] = [];
  let room = MOST_CHARACTERS;
  const add = (text: Text, inherited: TextStyle, click?: TextClick, hover?: Text): void => {
    if (room <= 0) return;
    const { content, onClick = click, onHover = hover } = text;
    const style = { ...inherited, ...text.style };
    if (content !== '') {
      const isCut = content.length > room || runs.length === MOST_RUNS - 1;
      // Clients take a section sign for the start of a colour code, and a Text's content is never markup.
      const shown = `${content.slice(0, room).replaceAll('§', '?')}${isCut ? '…' : ''}`.toWellFormed();
      runs.push({ fields: { text: shown, ...style }, onClick, onHover });
      room = isCut ? 0 : room - content.length;
    }
    for (const child of text.children) add(child, style, onClick, onHover);
  };
  add(whole, {});
  return runs;
}

function addEvents(runs: Run[], isRenamed: boolean): void {
  let characters = MOST_CHARACTERS - lengthOf(runs);
  let parts = MOST_RUNS - runs.length;
  const fits = (length: number, count: number): boolean => (characters -= length) >= 0 && (parts -= count) >= 0;
  for (const { fields, onClick, onHover } of runs) {
    const value = onClick && valueOf(onClick);
    if (onClick !== undefined && value !== undefined) {
      if (!fits(value.length, 1)) return;
      const { action, field } = CLICKS[onClick.action];
      fields[isRenamed ? 'click_event' : 'clickEvent'] = { action, [isRenamed ? field : 'value']: value };
    }
    if (onHover !== undefined) {
      const shown = runsOf(onHover);
      if (!fits(lengthOf(shown), shown.length + 1)) return;
      const hover = { action: 'show_text', [isRenamed ? 'value' : 'contents']: joined(shown) };
      fields[isRenamed ? 'hover_event' : 'hoverEvent'] = hover;
    }
  }
}

/** Undefined for a command that no client could send. */
function valueOf({ action, value }: TextClick): string | undefined {
  if (action === 'copy') return value.toWellFormed();
  if (action !== 'open')
    return value.length > LONGEST_COMMAND || value.includes('§') ? undefined : value.toWellFormed();
  // Java's URIs are stricter than a browser's.
  const { origin, pathname, search, hash } = new URL(value);
  const escaped = (part: string): string => part.replace(/[|^`{}[\]\\#]|%(?![\da-f]{2})/gi, encodeURIComponent);
  return origin + escaped(pathname + search) + (hash && `#${escaped(hash.slice(1))}`);
}

function lengthOf(runs: readonly Run[]): number {
  return runs.reduce((sum, { fields }) => sum + fields.text.length, 0);
}

function joined(runs: readonly Run[]): Component {
  return runs.length > 1 ? { text: '', extra: runs.map(({ fields }) => fields) } : (runs[0]?.fields ?? { text: '' });
}

/** The nameless NBT of 1.20.3 on. The protocol library writes its strings as UTF-8, and Java refuses that for emoji. */
export function nbtOf(component: Component): Buffer {
  const bytes: number[] = [Tag.Compound];
  writeCompound(component, bytes);
  return Buffer.from(bytes);
}

function writeCompound(component: Component, bytes: number[]): void {
  for (const [name, value] of Object.entries(component)) {
    const begin = (tag: number): void => {
      bytes.push(tag);
      writeString(name, bytes);
    };
    if (typeof value === 'string') {
      begin(Tag.String);
      writeString(value, bytes);
    } else if (typeof value !== 'object') {
      begin(Tag.Byte);
      bytes.push(value ? 1 : 0);
    } else if (Array.isArray(value)) {
      begin(Tag.List);
      bytes.push(Tag.Compound, 0, 0, value.length >> 8, value.length & 0xff);
      for (const item of value) writeCompound(item, bytes);
    } else {
      begin(Tag.Compound);
      writeCompound(value, bytes);
    }
  }
  bytes.push(Tag.End);
}

/** Java's modified UTF-8: each UTF-16 unit by itself, and no zero byte. */
function writeString(text: string, bytes: number[]): void {
  const start = bytes.push(0, 0);
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit > 0 && unit < 0x80) bytes.push(unit);
    else if (unit < 0x800) bytes.push(0xc0 | (unit >> 6), 0x80 | (unit & 0x3f));
    else bytes.push(0xe0 | (unit >> 12), 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
  }
  bytes[start - 2] = (bytes.length - start) >> 8;
  bytes[start - 1] = (bytes.length - start) & 0xff;
}
