import type { PluginCode } from './runtime/plugin-code.js';

type Exports = { default?: unknown };

/** By URL. Node remembers a failed import, so the next try needs another. */
const failures = new Map<string, number>();

/** Runs the code of a plugin's bundle afresh. */
export async function runFactory(url: string, code: PluginCode): Promise<Exports> {
  const load = failures.get(url) ?? 0;
  const bundle = (await import(`${url}?load=${load}`).catch((error: unknown) => {
    failures.set(url, load + 1);
    throw error;
  })) as { default: (code: PluginCode) => Promise<Exports> };
  return bundle.default(code);
}
