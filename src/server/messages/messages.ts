import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfigError } from '../../config/errors.js';
import { checkOptions } from '../../core/checks.js';
import { OWNER } from '../../core/ownership/owner.js';
import { MessageCatalog, type Messages } from '../../game/messages/catalog.js';
import { checkLocale, ENGLISH } from '../../game/messages/locale.js';
import type { Wordings } from '../../game/messages/message.js';
import { inEnglish, type PhraseKey } from '../../game/messages/phrase.js';
import { PHRASES } from '../../game/messages/phrases.js';
import { addOverrides, readMessageFolder } from './message-files.js';
import type { ServerSettings } from '../options.js';
import type { Plugin } from '../plugins/plugin.js';

/** The options of `plugin.messages()`. */
export interface MessagesOptions {
  /** The language whose file has every message. Default: 'en'. */
  readonly fallback?: string;
}

/** The plugin's own files, and over them the owner's. A fault in its own is the plugin's, and so rejects. */
export async function readPluginMessages(
  plugin: Plugin,
  settings: ServerSettings,
  options: MessagesOptions,
): Promise<Messages> {
  checkOptions('plugin.messages()', options, ['fallback']);
  plugin[OWNER].assertOpen('read its messages');
  const fallback = checkLocale('The fallback of plugin.messages()', options.fallback ?? ENGLISH);
  const folder = fileURLToPath(plugin.assets.url('messages'));
  const { messages, problems } = await readMessageFolder(folder);
  if (problems.length > 0) throw new ConfigError('syntax', problems);

  const keys = new Set(messages.filter(({ locale }) => locale === fallback).map(({ key }) => key));
  if (keys.size === 0) {
    const fix = `Write ${fallback}.conf there, or name another language: plugin.messages({ fallback: 'de' }).`;
    throw new ConfigError('io', [{ file: folder, message: `There are no messages in "${fallback}". ${fix}` }]);
  }
  const warn = (message: string): void => plugin.logger.warn(message);
  const catalog = new MessageCatalog([settings.locale, fallback], warn);
  for (const { locale, key, wording } of messages) {
    if (keys.has(key)) catalog.add(locale, key, wording);
    else warn(`Ignoring ${wording.place}: The fallback language, "${fallback}", has no such message.`);
  }
  if (settings.dir !== undefined) await addOverrides(catalog, overridesOf(settings.dir, plugin.id), warn);
  return catalog.messages;
}

/** The server's own messages with the owner's wordings, or undefined if the owner has written none. */
export async function readServerWordings(
  settings: ServerSettings,
  warn: (message: string) => void,
): Promise<Wordings | undefined> {
  if (settings.dir === undefined) return undefined;
  const catalog = new MessageCatalog([settings.locale, ENGLISH], warn);
  for (const key of Object.keys(PHRASES) as PhraseKey[]) {
    catalog.add(ENGLISH, key, { place: key, fill: (args) => inEnglish(key, args as never) });
  }
  return (await addOverrides(catalog, overridesOf(settings.dir, 'server'), warn)) > 0 ? catalog : undefined;
}

function overridesOf(dir: string, id: string): string {
  return join(dir, 'config', id, 'messages');
}
