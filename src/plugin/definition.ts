import { dirname } from 'node:path';
import { checkFunction, checkOptions, show } from '../core/checks.js';
import { isBundle, rawCallerOf } from '../loader/stack.js';

/** A plugin, before it is loaded. `Context` is what its `setup` receives. */
export interface Definition<Context> {
  /** Up to 64 letters, digits, `-` and `_`, starting with a letter. */
  readonly id: string;
  readonly version?: string;
  /** The ids of plugins that must be loaded first. Unloading one of them unloads this one. */
  readonly dependencies?: readonly string[];
  /** The ids of plugins that load first if they are there. This one loads without them, and outlasts them. */
  readonly optionalDependencies?: readonly string[];
  /** A folder of files that ship with the plugin. */
  readonly assets?: URL | string;
  /** Runs inside a tick, and may be async. */
  setup(plugin: Context): unknown;
}

const ID = /^[A-Za-z][\w-]{0,63}$/;
/** Where each definition's code lives: a file, or a folder with its trailing separator. */
const origins = new WeakMap<object, string>();

export function checkDefinition<Context>(definition: Definition<Context>): Definition<Context> {
  checkOptions('definePlugin()', definition, [
    'id',
    'version',
    'dependencies',
    'optionalDependencies',
    'assets',
    'setup',
  ]);
  const { id, version, dependencies = [], optionalDependencies = [], assets } = definition;
  checkId("A plugin's id", id);
  if (id.toLowerCase() === 'server') throw new TypeError("The id 'server' is the server's own. Choose another.");
  checkFunction(`The setup of plugin "${id}"`, Reflect.get(definition, 'setup'));
  if (version !== undefined && typeof version !== 'string') {
    throw new TypeError(`The version of plugin "${id}" must be a string such as '1.0.0', but got ${show(version)}.`);
  }
  for (const [field, ids] of Object.entries({ dependencies, optionalDependencies })) {
    if (!Array.isArray(ids)) {
      throw new TypeError(`The ${field} of plugin "${id}" must be an array of ids, but got ${show(ids)}.`);
    }
    for (const dependency of ids) checkId(`A dependency of plugin "${id}"`, dependency);
  }
  if (assets !== undefined && !(assets instanceof URL) && typeof assets !== 'string') {
    throw new TypeError(`The assets of plugin "${id}" must be a folder's URL: new URL('./assets/', import.meta.url).`);
  }
  return definition;
}

function checkId(what: string, id: unknown): void {
  if (typeof id === 'string' && ID.test(id)) return;
  throw new TypeError(
    `${what} must be up to 64 letters, digits, '-' and '_', starting with a letter, but got ${show(id)}.`,
  );
}

/** Remembers the file that called `callee`, so that errors thrown outside any tick can be traced to their plugin. */
export function noteCaller(definition: object, callee: (...args: never[]) => unknown): void {
  // A plugin from a file is given its origin, and a formatted stack would keep its decoded source map for good.
  if (isBundle(rawCallerOf(callee))) return;
  const trace: { stack?: string } = {};
  Error.captureStackTrace(trace, callee);
  const file = /(?:\(|at )(?:file:\/\/)?((?:\/|[A-Za-z]:\\)[^\n]*?):\d+:\d+\)?$/m.exec(trace.stack ?? '')?.[1];
  if (file !== undefined) noteOrigin(definition, file);
}

export function noteOrigin(definition: object, entry: string): void {
  const folder = dirname(entry);
  origins.set(definition, /[\\/]index\.[cm]?[jt]s$/.test(entry) ? entry.slice(0, folder.length + 1) : entry);
}

export function originOf(definition: object): string | undefined {
  return origins.get(definition);
}
