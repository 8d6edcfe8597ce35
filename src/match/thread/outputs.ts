import type { ByteWriter } from '../bytes.js';
import { Output } from '../protocol.js';

const FNV_START = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

/** Whoever an output is for. */
export type Recipients = readonly { readonly number: number }[];

/** What one tick gives out. Its digest covers all that must be the same in a replay. */
export class Outputs {
  digest = FNV_START;

  /** Without a report, the tick is a replay, and only its digest is wanted. */
  constructor(private readonly report: ByteWriter | undefined) {}

  get isLive(): boolean {
    return this.report !== undefined;
  }

  /** Adds to the digest. Recordings hold digests, so what goes into them is part of their format. */
  note(value: number): void {
    this.digest = Math.imul(this.digest ^ value, FNV_PRIME);
  }

  noteBytes(bytes: Uint8Array): void {
    let { digest } = this;
    for (let index = 0; index < bytes.length; index++) digest = Math.imul(digest ^ bytes[index]!, FNV_PRIME);
    this.digest = digest;
    this.note(bytes.length);
  }

  /** Adds to the report. `lead` is a byte to put before the content. */
  write(kind: (typeof Output)[keyof typeof Output], seats: Recipients, content?: Uint8Array, lead?: number): void {
    const { report } = this;
    if (report === undefined) return;
    report.byte(kind);
    report.count(seats.length);
    for (const { number } of seats) report.count(number);
    report.count((content?.length ?? 0) + (lead === undefined ? 0 : 1));
    if (lead !== undefined) report.byte(lead);
    if (content !== undefined) report.bytes(content);
  }
}
