import type { Interface } from 'node:readline';
import { Writable } from 'node:stream';

type Write = (chunk: string | Uint8Array, ...rest: unknown[]) => boolean;

/**
 * Keeps the prompt below all other output. It takes over the terminal's streams, so that this holds for the log, for
 * a plugin's `console.log` and for a worker's alike.
 */
export class Screen {
  /** For readline: it goes straight to the terminal. */
  readonly direct: Writable;
  prompt: Interface | undefined;
  readonly #restores: (() => void)[] = [];
  #isHidden = false;

  constructor() {
    const { stdout, stderr } = process;
    const write = stdout.write.bind(stdout);
    this.direct = new Writable({
      write(chunk: Buffer, _encoding, done) {
        write(chunk);
        done();
      },
    });
    Object.defineProperties(this.direct, { isTTY: { value: true }, columns: { get: () => stdout.columns } });
    const resized = (): boolean => this.direct.emit('resize');
    stdout.on('resize', resized);
    this.#restores.push(() => stdout.off('resize', resized));
    for (const stream of [stdout, stderr]) if (stream.isTTY) this.#takeOver(stream);
  }

  /** Removes the prompt, and gives the streams back. */
  release(): void {
    this.#hide();
    this.prompt = undefined;
    for (const restore of this.#restores.splice(0)) restore();
  }

  #takeOver(stream: NodeJS.WriteStream): void {
    const original = Reflect.get(stream, 'write') as Write;
    const write: Write = (chunk, ...rest) => {
      if (chunk.length === 0) return original.call(stream, chunk, ...rest);
      this.#hide();
      const hasRoom = original.call(stream, chunk, ...rest);
      // The prompt is drawn over whatever shares its row.
      const last = chunk.at(-1);
      if (last !== '\n' && last !== 0x0a) this.direct.write('\n');
      return hasRoom;
    };
    Object.assign(stream, { write });
    this.#restores.push(() => Object.assign(stream, { write: original }));
  }

  #hide(): void {
    if (this.prompt === undefined || this.#isHidden) return;
    const { rows } = this.prompt.getCursorPos();
    this.#isHidden = true;
    this.direct.write(`${rows > 0 ? `\u001b[${rows}A` : ''}\r\u001b[J`);
    // Once for a burst of lines, and before the next key can be read.
    process.nextTick(() => {
      this.#isHidden = false;
      // readline would first go up to where it last drew the line.
      if (this.prompt !== undefined) Object.assign(this.prompt, { prevRows: 0 }).prompt(true);
    });
  }
}
