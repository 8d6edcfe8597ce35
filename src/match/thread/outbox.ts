import { QueueFullError } from '../../core/errors.js';
import { Output, packError, packValue } from '../protocol.js';
import type { Outputs } from './outputs.js';
import type { Occupant } from './occupant.js';

const MOST_ITEMS = 100_000;
const MOST_BYTES = 64 * 2 ** 20;
/** A match may log this many errors and warnings in each window. The rest are counted. */
const MOST_LOGGED = 20;
const LOG_WINDOW_SECONDS = 10;

type Notice = typeof Output.Error | typeof Output.Warning | typeof Output.Refused;

/** What a match's code has sent, until the end of the tick. */
export class TickOutbox {
  #packets: { occupants: readonly Occupant[]; frame: Uint8Array }[] = [];
  #mail: Uint8Array[] = [];
  #notices: [Notice, Uint8Array?][] = [];
  #bytes = 0;
  readonly #window: number;
  #windowEnd = 0;
  #logged = 0;

  constructor(tickRate: number) {
    this.#window = LOG_WINDOW_SECONDS * tickRate;
  }

  packet(occupants: readonly Occupant[], frame: Uint8Array): void {
    this.#admit(frame);
    this.#packets.push({ occupants, frame });
  }

  mail(content: Uint8Array): void {
    this.#admit(content);
    this.#mail.push(content);
  }

  error(error: unknown, during: string): void {
    if (this.#logged++ < MOST_LOGGED) this.#notices.push([Output.Error, packError(error, during)]);
  }

  warn(sentence: string): void {
    if (this.#logged++ < MOST_LOGGED) this.#notices.push([Output.Warning, packValue(sentence, 'text', 'a warning')]);
  }

  countRefusal(): void {
    this.#notices.push([Output.Refused]);
  }

  /** Call it after the state has been published, so that a packet's listener sees the tick that sent it. */
  flush(tick: number, outputs: Outputs): void {
    if (tick >= this.#windowEnd) this.#openWindow(tick);
    if (this.#packets.length + this.#mail.length + this.#notices.length === 0) return;
    for (const { occupants, frame } of this.#packets) {
      for (const { number } of occupants) outputs.note(number);
      outputs.noteBytes(frame);
      outputs.write(Output.Packet, occupants, frame);
    }
    for (const content of this.#mail) {
      outputs.noteBytes(content);
      outputs.write(Output.Mail, [], content);
    }
    for (const [kind, content] of this.#notices) outputs.write(kind, [], content);
    [this.#packets, this.#mail, this.#notices, this.#bytes] = [[], [], [], 0];
  }

  #openWindow(tick: number): void {
    const unlogged = this.#logged - MOST_LOGGED;
    this.#windowEnd = tick + this.#window;
    this.#logged = 0;
    if (unlogged > 0) this.warn(`${unlogged} more errors in the last ${LOG_WINDOW_SECONDS} s were not logged`);
  }

  #admit({ length }: Uint8Array): void {
    if (this.#packets.length + this.#mail.length >= MOST_ITEMS || this.#bytes + length > MOST_BYTES) {
      throw new QueueFullError(
        `In one tick, a match may send and emit ${MOST_ITEMS} items, of ${MOST_BYTES / 2 ** 20} MiB in all. ` +
          'Put what lasts into its state.',
      );
    }
    this.#bytes += length;
  }
}
