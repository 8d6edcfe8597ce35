// Node never frees a module. So a plugin's code is compiled into a function, whose variables go when the plugin does.
import type { BuildOptions } from 'esbuild';

type Exports = { default?: unknown };

const IMPORT = /^import [^]*?;$/gm;
/** By URL. Node remembers a failed import, so the next try needs another. */
const failures = new Map<string, number>();

/** Makes esbuild print code with no exports, in which only an import can start a line with `import `. */
export function factoryOptions(path: string, folder: string): BuildOptions {
  return {
    stdin: { contents: `import * as main from ${JSON.stringify(path)}; __exports = main;`, resolveDir: folder },
    supported: { 'template-literal': false },
    legalComments: 'none',
    footer: { js: 'return __exports; };' },
  };
}

/** Moves the imports to the banner's line and opens the function there, so that the source map still fits. */
export function asFactory(code: string): string {
  const imports: string[] = [];
  const bannerEnd = code.indexOf('\n');
  const body = code.slice(bannerEnd).replace(IMPORT, (statement) => {
    imports.push(statement.replaceAll('\n', ' '));
    return statement.replace(/[^\n]/g, '');
  });
  return `${code.slice(0, bannerEnd)} ${imports.join(' ')} export default async () => { let __exports;${body}`;
}

/** Runs the code of a plugin's bundle afresh. */
export async function runFactory(url: string): Promise<Exports> {
  const load = failures.get(url) ?? 0;
  const bundle = (await import(`${url}?load=${load}`).catch((error: unknown) => {
    failures.set(url, load + 1);
    throw error;
  })) as { default: () => Promise<Exports> };
  return bundle.default();
}
