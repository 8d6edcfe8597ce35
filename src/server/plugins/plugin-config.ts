import { basename, extname, join, resolve, sep } from 'node:path';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { Assets } from '../../config/assets.js';
import { ConfigError } from '../../config/errors.js';
import type { ConfigMigrations } from '../../config/settings/migrations.js';
import { checkFunction, checkOptions, show } from '../../core/checks.js';
import { OWNER } from '../../core/ownership/owner.js';
import type { Plugin } from './plugin.js';

/** Options of `plugin.config()`. */
export interface PluginConfigOptions<T> {
  /** The file, within the server's config/ folder. Its extension gives the format. Default: `<id>.conf`. */
  readonly file?: string;
  /** The asset that holds the defaults. By default, the one named like `file`, or for the plugin's main file `default.conf`. */
  readonly defaults?: string;
  readonly migrations?: ConfigMigrations;
  /** Watches the file until the plugin is unloaded, and runs inside a tick after each good edit. */
  readonly onChange?: (settings: T, previous: T) => void;
}

export function assetsOf(plugin: Plugin, dir: string | undefined): Assets {
  return new Assets(plugin.definition.assets, {
    targetDir: dir && join(dir, 'config', plugin.id),
    resume: (work) => plugin.sync.resume(work),
  });
}

export async function readPluginConfig<T>(
  plugin: Plugin,
  dir: string | undefined,
  schema: StandardSchemaV1<unknown, T>,
  options: PluginConfigOptions<T>,
): Promise<T> {
  const owner = plugin[OWNER];
  checkOptions('plugin.config()', options, ['file', 'defaults', 'migrations', 'onChange']);
  owner.assertOpen('read its configuration');
  const { file = `${plugin.id}.conf`, migrations, onChange } = options;
  if (onChange !== undefined) checkFunction('onChange', onChange);
  const configDir = resolve(dir ?? '.', 'config');
  if (typeof file !== 'string' || !resolve(configDir, file).startsWith(configDir + sep)) {
    throw new TypeError(`The file of plugin.config() is a name within the config folder, but got ${show(file)}.`);
  }
  const shared = {
    file: dir === undefined ? undefined : resolve(configDir, file),
    defaults: await defaultsFor(plugin, file, options.defaults),
    migrations,
    onWarning: (message: string) => plugin.logger.warn(message),
  };
  if (onChange === undefined) return (await import('../../config/settings/settings.js')).loadSettings(schema, shared);

  const { watchSettings } = await import('../../config/settings/watch.js');
  const watcher = await watchSettings(schema, {
    ...shared,
    onChange: (settings, previous) => plugin.sync.submit(() => onChange(settings, previous)),
    onError(error) {
      // The owner's slip is no fault of the plugin, and its stack would only hide the message.
      if (error instanceof ConfigError) plugin.logger.error(`Keeping the last good settings. ${error.message}`);
      else if (!owner.closed) owner.report(error, `Reloading ${file}`);
    },
  });
  owner.own(() => watcher.close());
  return watcher.current;
}

async function defaultsFor({ assets, id }: Plugin, file: string, named: string | undefined): Promise<URL | undefined> {
  if (named !== undefined) return assets.url(named);
  const extension = extname(file);
  const isMain = file === id + extension;
  for (const name of [basename(file), ...(isMain ? [`default${extension}`, 'default.conf'] : [])]) {
    if (await assets.exists(name)) return assets.url(name);
  }
  return undefined;
}
