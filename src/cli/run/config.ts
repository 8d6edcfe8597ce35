import { readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { ConfigLoader } from '../../config/loader.js';
import { parseBytes, parseDuration } from '../../config/units.js';
import { LONGEST_TIMER_MS } from '../../core/checks.js';
import { toLocale } from '../../game/messages/locale.js';
import type { Selection } from '../../plugin/discovery.js';
import type { ServerOptions } from '../../server/options.js';
import type { PluginDefinition } from '../../server/plugins/plugin.js';
import { ProgramError } from '../failure.js';
import { CONFIG_FILES } from './config-names.js';
import { SECTIONS } from './sections.js';

const duration = (least: number, most = LONGEST_TIMER_MS) =>
  z.preprocess(
    parseDuration,
    z
      .number({ error: notA('a duration such as 5s') })
      .min(least)
      .max(most),
  );
const durationOrOff = (least: number) =>
  z.preprocess(
    (value) => (/^(?:false|off|no)$/.test(String(value)) ? false : parseDuration(value)),
    z.union(
      [z.literal(false), z.number().min(least).max(LONGEST_TIMER_MS)],
      `Expected off, or a duration of ${least}ms or more`,
    ),
  );
const size = (least: number) => z.preprocess(parseBytes, z.number({ error: notA('a size such as 10M') }).min(least));
const names = z.array(z.string().min(1)).default([]);

function notA(kind: string) {
  return ({ code }: { code?: string }) => (code === 'invalid_type' ? `Expected ${kind}` : undefined);
}

/** The keys that are options of `createServer()`, and have its defaults. */
const OPTIONS = {
  tickRate: z.number().min(0.01).max(10_000),
  delivery: z.enum(['tick', 'prompt']),
  budget: duration(0.01),
  overload: z.enum(['catchUp', 'skip', 'slow']),
  maxCatchUp: z.int().min(0),
  watchdog: durationOrOff(10),
  runawayTimeout: durationOrOff(10),
  threads: z.int().min(1).max(1024),
  threadMemory: size(32 * 2 ** 20).transform((bytes) => Math.round(bytes / 2 ** 20)),
  maxRestarts: z.int().min(0),
  restartDelay: duration(0),
  maxPendingCalls: z.int().min(1),
  maxPendingBytes: size(1),
  matchThreads: z.int().min(1).max(1024),
  matchTimeout: durationOrOff(500),
  queue: z.string(),
  storage: z.string(),
  saveInterval: duration(1),
  serverName: z.string().regex(/^[\w.-]{1,64}$/, "Expected 1 to 64 letters, digits, '_', '.' or '-'"),
  leaseTime: duration(100),
  sharePermissions: z.boolean(),
  locale: z.string().refine((tag) => toLocale(tag) !== undefined, 'Expected a language tag, such as de or pt-BR'),
  loginTimeout: duration(1),
  stopTimeout: duration(0),
  commands: z.strictObject({ aliases: z.record(z.string(), z.string()), completionTimeout: duration(1) }).partial(),
};

const Plugins = z.strictObject({ packages: names, disabled: names });

const Log = z.strictObject({
  level: z.enum(['fatal', 'error', 'warn', 'info', 'debug', 'trace', 'silent']).default('info'),
  format: z.enum(['auto', 'text', 'json']).default('auto'),
  files: z.boolean().default(true),
  maxSize: size(1024).default(10 * 2 ** 20),
  keep: z.int().min(1).max(900).default(30),
});

export type LogSettings = z.output<typeof Log>;

/** What a server folder asks for. */
export interface ServerConfig {
  /** Absolute. */
  readonly dir: string;
  /** For `createServer()`, with `dir`. */
  readonly options: ServerOptions;
  /** For `server.loadFolder()` and `findPlugins()`. */
  readonly plugins: Selection;
  readonly log: LogSettings;
  /** Whether the profiler keeps late ticks from the start. */
  readonly profileLateTicks: boolean;
  /** The plugins that its sections turn on, by key. */
  readonly sectionPlugins: ReadonlyMap<string, PluginDefinition>;
}

/** Reads and checks a folder's server.conf, which is optional. Rejects with one error that lists every problem. */
export async function readServerConfig(folder: string): Promise<ServerConfig> {
  const dir = resolve(folder);
  const root = await ConfigLoader.for(await configFileIn(dir), { copyDefaults: false }).load();
  const schema = z
    .strictObject(OPTIONS)
    .partial()
    .extend({ plugins: Plugins.prefault({}), log: Log.prefault({}), profileLateTicks: z.boolean().default(false) })
    .extend(Object.fromEntries(Object.keys(SECTIONS).map((key) => [key, z.unknown().optional()])) as {});
  const { plugins, log, profileLateTicks, ...rest } = root.get(schema, {});
  const options = Object.fromEntries(Object.entries(rest).filter(([key]) => key in OPTIONS));
  const sectionPlugins = new Map<string, PluginDefinition>();
  for (const [key, pluginOf] of Object.entries(SECTIONS)) {
    if (root.node(key).exists) sectionPlugins.set(key, await pluginOf(root.node(key)));
  }
  return { dir, options: { ...options, dir }, plugins, log, profileLateTicks, sectionPlugins };
}

async function configFileIn(dir: string): Promise<string> {
  const advice = 'Make one with `tickwright init DIR`.';
  const entries = await readdir(dir).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT' && error.code !== 'ENOTDIR') throw error;
    throw new ProgramError(`There is no server folder at ${dir}. ${advice}`);
  });
  const files = CONFIG_FILES.filter((name) => entries.includes(name));
  if (files.length > 1) throw new ProgramError(`${dir} has both ${files.join(' and ')}. Keep one of them.`);
  if (files.length === 0 && !entries.includes('plugins')) {
    throw new ProgramError(`${dir} is not a server folder: it has no server.conf and no plugins/. ${advice}`);
  }
  return join(dir, files[0] ?? CONFIG_FILES[0]!);
}
