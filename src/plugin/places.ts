import { readFile } from 'node:fs/promises';
import { mapStack } from '../loader/stack.js';

/** `file:line:column` of the innermost frame of an error's stack that lies in one of `files`. */
export function placeOfError(error: unknown, files: readonly string[]): string | undefined {
  const stack = error instanceof Error ? mapStack(String(error.stack)) : '';
  for (const frame of stack.split('\n').filter((line) => /^\s+at /.test(line))) {
    const file = files.find((each) => frame.includes(`${each}:`));
    const position = /:\d+:\d+(?=\)?$)/.exec(frame)?.[0];
    if (file !== undefined && position !== undefined) return file + position;
  }
  return undefined;
}

/** `file:line` at which a definition gives `value` for `property`, or just the first file if none shows it. */
export async function placeOfValue(files: readonly string[], property: string, value: string): Promise<string> {
  // Ids hold nothing that a pattern would act on.
  const pattern = new RegExp(`\\b${property}['"]?\\s*[:=][^;}]{0,2000}?['"\`]${value}['"\`]`);
  for (const file of files) {
    const text = await readFile(file, 'utf8').catch(() => '');
    const match = pattern.exec(text);
    if (match !== null) return `${file}:${text.slice(0, match.index + match[0].length).split('\n').length}`;
  }
  return files[0]!;
}
