import { Packr } from 'msgpackr';

// Each message defines its own records. Shared or sequential ones would let one lost message corrupt all later ones.
const packr = new Packr({ useRecords: true, mapsAsObjects: false });
const LARGE_BYTES = 4 * 2 ** 20;

/** Packs copied values into a buffer of their own, which can be transferred, leaving `offset` bytes for a header. */
export function pack(values: unknown[], offset = 0): ArrayBuffer {
  // msgpackr's result is a window on a buffer that it goes on using.
  const packed = packr.pack(values);
  const { buffer } = Buffer.allocUnsafeSlow(offset + packed.length);
  new Uint8Array(buffer).set(packed, offset);
  // It would otherwise hold on to the largest buffer that it ever needed.
  if (packed.length > LARGE_BYTES) packr.useBuffer(Buffer.allocUnsafeSlow(8192));
  return buffer;
}

export function unpack(buffer: ArrayBuffer, offset = 0): unknown[] {
  return packr.unpack(Buffer.from(buffer, offset)) as unknown[];
}
