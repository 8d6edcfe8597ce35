// Joins a bundle to the running host. All that is added goes on its first line, so that its source map still fits.
import { init, parse } from 'es-module-lexer';
import type { Role } from './compiled.js';
import { HOOKS } from './syntax/edits.js';
import { AS_NODE } from './syntax/locations.js';

const AS_NODE_URL = new URL('./runtime/as-node.js', import.meta.url).href;
const JOB_HOOKS_URL = new URL('../../workers/hooks.js', import.meta.url).href;
const REQUIRE =
  "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);";

/** What esbuild must be told, so that `link` can finish its output. A plugin's code is left with no exports. */
export function linkOptions(path: string, folder: string, role: Role) {
  const banner = { js: REQUIRE };
  if (role === 'jobs') return { banner, entryPoints: [path] };
  const contents = `import * as main from ${JSON.stringify(path)}; __exports = main;`;
  return { banner, stdin: { contents, resolveDir: folder } };
}

export async function link(code: string, role: Role): Promise<string> {
  const asNode = code.includes(AS_NODE) ? `import * as ${AS_NODE} from ${JSON.stringify(AS_NODE_URL)}; ` : '';
  if (role === 'plugin') return asNode + (await asFactory(code));
  if (!code.includes(HOOKS)) return asNode + code;
  const hooks = `import { JobHooks as __JobHooks } from ${JSON.stringify(JOB_HOOKS_URL)};`;
  return `${asNode}${hooks} const ${HOOKS} = new __JobHooks(import.meta.url); ${code}`;
}

/** Node never frees a module. So a plugin's code becomes a function, whose variables go when the plugin does. */
async function asFactory(code: string): Promise<string> {
  await init();
  const imports: string[] = [];
  let body = '';
  let at = REQUIRE.length;
  // A lexer is enough to find these, and the bundle may hold megabytes of data that would be slow to parse again.
  for (const { type, importStart, importEnd } of parse(code)[0]) {
    if (type !== 'static' || importStart < at) continue;
    const statement = code.slice(importStart, importEnd);
    imports.push(`${statement.replaceAll('\n', ' ')};`);
    body += code.slice(at, importStart) + statement.replace(/[^\n]/g, '');
    at = importEnd;
  }
  const head = `${REQUIRE} ${imports.join(' ')} export default async (${HOOKS}) => { let __exports;`;
  return `${head}${body}${code.slice(at)}return __exports; };`;
}
