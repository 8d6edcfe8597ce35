import { createHash } from 'node:crypto';
import { show } from '../core/checks.js';

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const PLAYER_NAME = /^[\p{L}\p{M}\p{N}_.-]{1,16}$/u;
const KEY = /^(?:[a-z\d_.-]{1,64}:)?[a-z\d_.-][a-z\d_./-]{0,127}$/;

/** The UUID that a Minecraft server in offline mode gives to a name. */
export function offlineUuid(name: string): string {
  const bytes = createHash('md5').update(`OfflinePlayer:${name}`).digest();
  bytes[6] = (bytes[6]! & 0x0f) | 0x30;
  bytes[8] = (bytes[8]! & 0x3f) | 0x80;
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export function isUuid(text: string): boolean {
  return text.length === 36 && UUID.test(text);
}

export function isPlayerName(text: string): boolean {
  return PLAYER_NAME.test(text);
}

/** Returns it in lower case. */
export function checkUuid(what: string, uuid: unknown): string {
  if (typeof uuid === 'string' && isUuid(uuid)) return uuid.toLowerCase();
  throw new TypeError(`${what} must be a UUID of 8-4-4-4-12 hex digits, but got ${show(uuid)}.`);
}

export function checkPlayerName(name: unknown): string {
  if (typeof name === 'string' && isPlayerName(name)) return name;
  throw new TypeError(`A player's name must be 1 to 16 letters, digits, '_', '.' or '-', but got ${show(name)}.`);
}

/** For the names of worlds and entity types: 'zombie' or 'pets:dog'. */
export function checkKey(what: string, key: unknown): string {
  if (typeof key === 'string' && KEY.test(key)) return key;
  throw new TypeError(
    `${what} must be up to 128 lower-case letters, digits or '_ . - /', with an optional 'namespace:' first, ` +
      `but got ${show(key)}.`,
  );
}
