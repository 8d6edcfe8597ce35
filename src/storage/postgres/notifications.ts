// A notification holds under 8,000 bytes of text. So parcels are joined, written in base64 and cut into pieces, each of
// the form "<format> <sender> <serial number> <index> <count> <text>". PostgreSQL delivers those of one transaction
// together and in order. It drops a repeated one, which the serial number prevents.

const FORMAT = '1';
const PIECE_LENGTH = 7800;
const PIECE = /^(\d+) (\S+) \d+ (\d+) (\d+) /;

export function piecesOf(sender: string, serial: number, parcels: readonly ArrayBuffer[]): string[] {
  const parts = parcels.flatMap((parcel) => {
    const length = Buffer.alloc(4);
    length.writeUInt32LE(parcel.byteLength);
    return [length, Buffer.from(parcel)];
  });
  const text = Buffer.concat(parts).toString('base64');
  const count = Math.ceil(text.length / PIECE_LENGTH);
  return Array.from({ length: count }, (_, index) => {
    const piece = text.slice(index * PIECE_LENGTH, (index + 1) * PIECE_LENGTH);
    return `${FORMAT} ${sender} ${serial} ${index} ${count} ${piece}`;
  });
}

/** Puts one connection's notifications together again. */
export class Assembler {
  readonly #ownAddress: string;
  #pieces: string[] = [];

  constructor(ownAddress: string) {
    this.#ownAddress = ownAddress;
  }

  /** Gives the parcels that `payload` completes, unless they are this server's own. Throws if it cannot be read. */
  add(payload: string): { sender: string; parcels: ArrayBuffer[] } | undefined {
    const [head = '', format, sender = '', index, count] = PIECE.exec(payload) ?? [];
    if (format !== FORMAT) throw new Error(`it is not in format ${FORMAT}`);
    if (sender === this.#ownAddress) return undefined;
    if (index === '0') this.#pieces = [];
    if (Number(index) !== this.#pieces.length) throw new Error('a piece of it is missing');
    if (this.#pieces.push(payload.slice(head.length)) < Number(count)) return undefined;
    const bytes = Buffer.from(this.#pieces.splice(0).join(''), 'base64');
    const parcels: ArrayBuffer[] = [];
    for (let start = 4; start <= bytes.length; start += parcels.at(-1)!.byteLength + 4) {
      parcels.push(new Uint8Array(bytes.subarray(start, start + bytes.readUInt32LE(start - 4))).buffer);
    }
    return { sender, parcels };
  }
}
