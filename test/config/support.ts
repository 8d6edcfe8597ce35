import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigError, ConfigLoader, loadSettings, type ConfigNode } from 'tickwright/config';
import { expect } from 'vitest';
import { folderWith } from '../support/folder.js';

export async function parsed(text: string, options = {}) {
  return (await ConfigLoader.fromString(text, { env: {}, onWarning() {}, ...options }).load()).toJSON();
}

export async function refusal(work: Promise<unknown>): Promise<ConfigError> {
  const outcome = await work.catch((error) => error);
  expect(outcome).toBeInstanceOf(ConfigError);
  return outcome as ConfigError;
}

/** Writes the files, and loads the first. */
export async function opened(files: Record<string, string | Uint8Array>, options = {}) {
  const folder = folderWith(files);
  const file = join(folder, Object.keys(files)[0]!);
  const loader = ConfigLoader.for(file, { env: {}, onWarning() {}, ...options });
  return { folder, file, loader, root: await loader.load(), text: () => readFileSync(file, 'utf8') };
}

/** The text of the first file after a change has been saved. */
export async function edited(files: Record<string, string>, change: (root: ConfigNode) => unknown, options = {}) {
  const { loader, root, text } = await opened(files, options);
  change(root);
  await loader.save(root);
  return text();
}

/** Loads settings from one file, which is missing if `text` is undefined. */
export async function settingsFrom(schema, name: string, text?: string) {
  const folder = folderWith(text === undefined ? {} : { [name]: text });
  const file = join(folder, name);
  const warnings: string[] = [];
  const onWarning = (message: string) => void warnings.push(message.replace(`${folder}/`, ''));
  const load = () => loadSettings(schema, { file, onWarning });
  return { settings: await load(), load, warnings, file, text: () => readFileSync(file, 'utf8') };
}
