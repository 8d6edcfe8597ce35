export { ConfigError, type ConfigFailure, type ConfigProblem } from './errors.js';
export { ConfigLoader, type ConfigLoaderOptions, type ConfigSaveOptions, type ConfigStringOptions } from './loader.js';
export { ConfigNode } from './node.js';
export type { ConfigFormat } from './source.js';
export { configTranslator } from './translator.js';
export { parseBytes, parseDuration, type Period } from './units.js';
export type { ConfigPath, ConfigValue } from './value.js';
