import { findSourceMap } from 'node:module';
import { fileURLToPath } from 'node:url';

const BUNDLE_FRAME = /(file:\/\/\S+\.mjs\?load=[\w-]+):(\d+):(\d+)/g;

/** Points a stack's frames at plugins' sources. Node does so itself, unless a test runner has taken stacks over. */
export function mapStack(stack: string): string {
  return stack.replace(BUNDLE_FRAME, (frame, url: string, line: string, column: string) => {
    const entry = findSourceMap(url)?.findEntry(Number(line) - 1, Number(column) - 1);
    if (entry === undefined || !('originalSource' in entry) || !entry.originalSource.startsWith('file:')) return frame;
    return `${fileURLToPath(entry.originalSource)}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
  });
}
