import { createHash } from 'node:crypto';
import { show } from '../../core/checks.js';

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** What anyone may call themselves: too little to pass for a selector, a chat prefix or a sentence. */
const CHOSEN_NAME = /^(?! )(?!.* (?: |$))[\p{L}\p{M}\p{N}_.*#+! -]{1,16}$/u;
/** What an account may be called: anything visible that does not read as a selector or a UUID. */
const VERIFIED_NAME = /^(?![ @]|[\da-fA-F]{32}$)(?!.* (?: |$))(?:[^\p{C}\p{Z}§]|[ \u200c\u200d]){1,32}$/u;
const KEY = /^(?:[a-z\d_.-]{1,64}:)?[a-z\d_.-][a-z\d_./-]{0,127}$/;

/** The UUID that a Minecraft server in offline mode gives to a name. */
export function offlineUuid(name: string): string {
  return uuidFrom(createHash('md5').update(`OfflinePlayer:${name}`).digest(), 3);
}

/** The UUID for an account id from elsewhere, such as 'auth0|123'. It is always the same, and no name has it. */
export function accountUuid(id: string): string {
  if (typeof id !== 'string' || id === '') {
    throw new TypeError(`accountUuid() takes an id such as 'auth0|123', but got ${show(id)}.`);
  }
  return uuidFrom(createHash('sha256').update(`Account:${id}`).digest(), 8);
}

function uuidFrom(hash: Buffer, version: number): string {
  hash[6] = (hash[6]! & 0x0f) | (version << 4);
  hash[8] = (hash[8]! & 0x3f) | 0x80;
  return hash.toString('hex', 0, 16).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export function isUuid(text: string): boolean {
  return text.length === 36 && UUID.test(text);
}

export function isPlayerName(text: string): boolean {
  return VERIFIED_NAME.test(text);
}

/** Returns it in lower case. */
export function checkUuid(what: string, uuid: unknown, hint = ''): string {
  if (typeof uuid === 'string' && isUuid(uuid)) return uuid.toLowerCase();
  throw new TypeError(`${what} must be a UUID of 8-4-4-4-12 hex digits, but got ${show(uuid)}.${hint}`);
}

export function checkPlayerUuid(uuid: unknown): string {
  return checkUuid("A player's uuid", uuid, ' accountUuid(id) makes one from any other id.');
}

/** For a name that comes with no UUID. */
export function checkChosenName(name: unknown): string {
  if (typeof name === 'string' && CHOSEN_NAME.test(name)) return name;
  throw new TypeError(
    `A player's name must be 1 to 16 letters, digits or _ . - * # + !, with single spaces between them, ` +
      `but got ${show(name)}.`,
  );
}

export function checkVerifiedName(name: unknown): string {
  if (typeof name === 'string' && VERIFIED_NAME.test(name)) return name;
  throw new TypeError(
    `A player's name must be 1 to 32 visible characters, with single spaces between them and no '@' first, ` +
      `but got ${show(name)}.`,
  );
}

/** For the names of worlds and entity types: 'zombie' or 'pets:dog'. */
export function checkKey(what: string, key: unknown): string {
  if (typeof key === 'string' && KEY.test(key)) return key;
  throw new TypeError(
    `${what} must be up to 128 lower-case letters, digits or '_ . - /', with an optional 'namespace:' first, ` +
      `but got ${show(key)}.`,
  );
}
