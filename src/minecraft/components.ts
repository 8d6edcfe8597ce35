import { DataContainer, DataTranslators, type Text, type TextClick, type TextStyle } from '../index.js';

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

export interface Component {
  [field: string]: string | boolean | Component | Component[];
}

/** Characters in one style, with what they inherit. */
interface StyledRun {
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

function runsOf(whole: Text): StyledRun[] {
  const runs: StyledRun[] = [];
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

function addEvents(runs: StyledRun[], isRenamed: boolean): void {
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

function lengthOf(runs: readonly StyledRun[]): number {
  return runs.reduce((sum, { fields }) => sum + fields.text.length, 0);
}

function joined(runs: readonly StyledRun[]): Component {
  return runs.length > 1 ? { text: '', extra: runs.map(({ fields }) => fields) } : (runs[0]?.fields ?? { text: '' });
}

/** The nameless NBT of 1.20.3 on. The protocol library writes its strings as UTF-8, and Java refuses that for emoji. */
export function nbtOf(component: Component): Buffer {
  const named = DataTranslators.NBT.fromView(DataContainer.from(component));
  // After the root's tag come two bytes for the length of its empty name.
  return Buffer.concat([named.subarray(0, 1), named.subarray(3)]);
}
