import { createReadStream } from 'node:fs';
import { realpath, stat, writeFile } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { getSystemErrorMap } from 'node:util';
import { messageOf, TickwrightError } from '../core/errors.js';
import { replaceFile } from '../core/process/replace-file.js';
import { ProgramError } from './failure.js';

export function nameOfInput(file: string): string {
  return file === '-' ? 'standard input' : file;
}

/** The bytes of a file, or of standard input for '-'. */
export async function readInput(file: string, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    const stream = file === '-' ? process.stdin : createReadStream(file, { highWaterMark: 1 << 20 });
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > maxBytes) throw new Error(`it is larger than ${maxBytes / 1024 / 1024} MiB`);
      chunks.push(chunk);
    }
  } catch (cause) {
    throw new ProgramError(`Cannot read ${nameOfInput(file)}: ${reasonOf(cause)}.`, { cause });
  }
  return Buffer.concat(chunks);
}

/** Replaces a file whole or not at all. '-' is standard output. */
export async function writeOutput(file: string, content: Uint8Array | string | AsyncIterable<string>): Promise<void> {
  if (file === '-') {
    if (typeof content === 'string' || content instanceof Uint8Array) return void process.stdout.write(content);
    // A reader that stops early, such as `head`, is no failure.
    return pipeline(content, process.stdout, { end: false }).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE') throw error;
    });
  }
  const target = await realpath(file).catch(() => file);
  const existing = await stat(target).catch(() => undefined);
  try {
    // A pipe or a device is written to, never replaced.
    await (existing && !existing.isFile() ? writeFile(target, content) : replaceFile(target, content));
  } catch (cause) {
    if (cause instanceof TickwrightError) throw cause;
    throw new ProgramError(`Cannot write ${file}: ${reasonOf(cause)}.`, { cause });
  }
}

export function reasonOf(error: unknown): string {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
}
