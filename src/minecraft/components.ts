import type { Text, TextJson, TextStyle } from '../index.js';

// A message past a client's own limits would disconnect everyone who is sent it.
const MOST_CHARACTERS = 16_000;
const MOST_RUNS = 1000;

const Tag = { End: 0, Byte: 1, String: 8, List: 9, Compound: 10 } as const;

/** A Text as a flat chat component that every client accepts. What is past the limits is cut off. */
export function componentOf(text: Text): TextJson {
  const runs: TextJson[] = [];
  let room = MOST_CHARACTERS;
  const add = ({ content, style, children }: Text, inherited: TextStyle): void => {
    if (room <= 0) return;
    const own = { ...inherited, ...style };
    if (content !== '') {
      const isCut = content.length > room || runs.length === MOST_RUNS - 1;
      // Clients take a section sign for the start of a colour code, and a Text's content is never markup.
      runs.push({ text: `${content.slice(0, room).replaceAll('§', '?')}${isCut ? '…' : ''}`.toWellFormed(), ...own });
      room = isCut ? 0 : room - content.length;
    }
    for (const child of children) add(child, own);
  };
  add(text, {});
  return runs.length > 1 ? { text: '', extra: runs } : (runs[0] ?? { text: '' });
}

/** The nameless NBT of 1.20.3 on. The protocol library writes its strings as UTF-8, and Java refuses that for emoji. */
export function nbtOf(component: TextJson): Buffer {
  const bytes: number[] = [Tag.Compound];
  writeCompound(component, bytes);
  return Buffer.from(bytes);
}

function writeCompound({ extra, ...fields }: TextJson, bytes: number[]): void {
  for (const [name, value] of Object.entries(fields)) {
    bytes.push(typeof value === 'string' ? Tag.String : Tag.Byte);
    writeString(name, bytes);
    if (typeof value === 'string') writeString(value, bytes);
    else bytes.push(value ? 1 : 0);
  }
  if (extra !== undefined) {
    bytes.push(Tag.List);
    writeString('extra', bytes);
    bytes.push(Tag.Compound, 0, 0, extra.length >> 8, extra.length & 0xff);
    for (const run of extra) writeCompound(run, bytes);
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
