import { extname } from 'node:path';

/** The formats that can be loaded and saved. */
export type ConfigFormat = 'hocon' | 'yaml' | 'json' | 'properties';

export const FORMATS: readonly ConfigFormat[] = ['hocon', 'yaml', 'json', 'properties'];

const EXTENSIONS = new Map<string, ConfigFormat>([
  ['json', 'json'],
  ['jsonc', 'json'],
  ['yaml', 'yaml'],
  ['yml', 'yaml'],
  ['properties', 'properties'],
]);

/** Parts of these would pass for HOCON, with other values. */
const LOOKALIKE_EXTENSIONS = 'ini env json5 hjson hcl'.split(' ');
const FOREIGN_EXTENSIONS = [...LOOKALIKE_EXTENSIONS, ...'toml xml csv tsv nbt snbt'.split(' ')];

function extensionOf(name: string): string {
  return extname(name).slice(1).toLowerCase();
}

export function formatOf(name: string): ConfigFormat {
  return EXTENSIONS.get(extensionOf(name)) ?? 'hocon';
}

/** Whether the extension is that of another format, and yet the text may show the file to be HOCON. */
export function mayBeHocon(name: string): boolean {
  return formatOf(name) === 'properties' || LOOKALIKE_EXTENSIONS.includes(extensionOf(name));
}

/** Why a file of this name is not read, if its extension is that of another format. */
export function foreignFormatOf(name: string): string | undefined {
  const extension = extensionOf(name);
  if (!FOREIGN_EXTENSIONS.includes(extension)) return undefined;
  return (
    `${extension.toUpperCase()} files are not read or written. Use HOCON (.conf), YAML (.yml), JSON or .properties. ` +
    'If this file is one of those, rename it or give its format.'
  );
}
