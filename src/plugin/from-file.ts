import { randomUUID } from 'node:crypto';
import { LoadError, messageOf } from '../core/errors.js';
import type { Bundler } from '../loader/bundler.js';
import { checkDefinition, noteOrigin, type Definition } from './definition.js';

/** Compiles and runs a plugin's entry file, and returns its default export. Each call gets fresh module state. */
export async function importPlugin<Context>(bundler: Bundler, file: string): Promise<Definition<Context>> {
  const { url, path } = await bundler.bundle(file, 'plugin');
  process.setSourceMapsEnabled(true);
  let definition: Definition<Context> | undefined;
  try {
    ({ default: definition } = (await import(`${url}?load=${randomUUID()}`)) as { default?: Definition<Context> });
    if (definition !== undefined) checkDefinition(definition);
  } catch (error) {
    throw new LoadError(`Loading ${path} failed: ${messageOf(error)}`, { cause: error });
  }
  if (definition === undefined) {
    throw new LoadError(`${path} has no default export. End it with \`export default definePlugin({ id, setup })\`.`);
  }
  noteOrigin(definition, path);
  return definition;
}
