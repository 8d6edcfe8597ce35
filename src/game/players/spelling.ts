import type { Archive } from '../../holders/saving/archive.js';
import { offlineUuid } from './identity.js';

const MOST_SPELLINGS = 256;

/**
 * The spelling under which `name` is known. An unverified player's UUID follows from that, so "carol" is "Carol".
 * Players who are already stored under two spellings each keep their own.
 */
export function spellingOf(name: string, { newNames, storage }: Archive): string | Promise<string> {
  const key = name.toLowerCase();
  const unsaved = newNames.get(key)?.name;
  if (unsaved === name) return name;
  if (storage.loadPlayerNow !== undefined && storage.playerNameNow !== undefined) {
    if (storage.loadPlayerNow(offlineUuid(name)).name === name) return name;
    return unsaved ?? storage.playerNameNow(key) ?? name;
  }
  return storage.playerNamed(key).then(async (latest) => {
    if (latest === undefined) return unsaved ?? name;
    if (latest === offlineUuid(name)) return name;
    const stored = (await storage.playerNames(key, MOST_SPELLINGS)).filter((each) => each.toLowerCase() === key);
    if (stored.includes(name)) return name;
    return stored.find((each) => offlineUuid(each) === latest) ?? stored[0] ?? name;
  });
}
