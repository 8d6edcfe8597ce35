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

/** Whether `url` is that of a plugin's compiled code. */
export function isBundle(url: string | undefined): boolean {
  return url !== undefined && /\.mjs\?load=\d+$/.test(url);
}

/** The module that called `callee`, found without any source map. */
export function rawCallerOf(callee: (...args: never[]) => unknown): string | undefined {
  const usual: unknown = Reflect.get(Error, 'prepareStackTrace');
  const trace: { stack?: string } = {};
  try {
    Error.prepareStackTrace = (_, [caller]) => caller?.getFileName() ?? undefined;
    Error.captureStackTrace(trace, callee);
    return trace.stack;
  } finally {
    Reflect.set(Error, 'prepareStackTrace', usual);
  }
}
