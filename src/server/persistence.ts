import { rm } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { settlesWithin } from '../core/deferred.js';
import { messageOf, StorageError } from '../core/errors.js';
import { realNow } from '../core/time.js';
import { phrase } from '../game/messages/phrase.js';
import type { PlayerKeeper } from '../game/players.js';
import { spellingOf } from '../game/spelling.js';
import { Archive } from '../holders/archive.js';
import type { HolderData } from '../holders/holder-data.js';
import { writeOf } from '../holders/saver.js';
import type { HolderRecord } from '../holders/storage.js';
import type { Runtime } from './runtime.js';

/** The share of `loginTimeout` for which a login waits for another server to hand the player over. */
const HANDOVER_SHARE = 0.5;
const RETRY_MS = 100;
const SLOW_SAVE_MS = 3000;

type Parts = Pick<Runtime, 'holders' | 'storage' | 'host' | 'settings' | 'players' | 'engine'>;

/** Connects a server's holders and players to its storage. */
export function openArchive(parts: Parts, residents: readonly HolderRecord[]): Archive {
  const { holders, storage, host, settings, players, engine } = parts;
  const archive = new Archive(holders, storage.records, host, settings.saveInterval);
  archive.settle(residents);
  archive.onLost = (id) => {
    const player = players.get(id);
    if (player === undefined) return;
    void engine.operate('saving', () => player.kick(phrase('player.data-taken')));
  };
  storage.listen({ wanted: (id) => archive.wanted(id), warn: (message) => host.logger.warn(message) });
  players.keeper = keeperOf(archive, settings.loginTimeout * HANDOVER_SHARE);
  return archive;
}

function keeperOf(archive: Archive, patience: number): PlayerKeeper {
  return {
    spell: (name) => spellingOf(name, archive),
    load(player, refuse) {
      const give = (data: HolderData): void => {
        player.held = data;
        if (data.lock !== undefined) refuse(phrase('login.elsewhere'));
      };
      const held = archive.hold(player.uuid, patience);
      return held instanceof Promise ? held.then(give) : give(held);
    },
    admit({ held, name }) {
      archive.rename(held, name);
      held.open();
    },
    release({ held }) {
      archive.letGo(held);
      if (archive.saver.isPending(held)) archive.saver.hurry();
    },
  };
}

/** The last save. It keeps trying for `stopTimeout`, and then leaves what is pending in a file and throws. */
export async function closeArchive({ holders, archive: { saver }, storage, settings, host }: Runtime): Promise<void> {
  const deadline = realNow() + settings.stopTimeout;
  let rescued: Rescue | undefined;
  holders.isClosed = true;
  saver.close();
  try {
    for (;;) {
      const saving = saver.save().catch((thrown: unknown) => thrown as StorageError);
      // A database that has gone silent takes longer to fail than a supervisor waits before it kills the process.
      if (!(await settlesWithin(saving, Math.max(deadline - realNow(), SLOW_SAVE_MS)))) {
        rescued = await rescue(saver.pending(), settings.dir);
        if (rescued.file !== undefined) host.logger.warn(`Still saving. In case that does not end: ${rescued.advice}`);
      }
      const error = await saving;
      if (saver.stats().pending === 0) {
        if (rescued?.file !== undefined) await rm(rescued.file, { force: true });
        if (error === undefined) return;
        throw error;
      }
      if (rescued !== undefined || realNow() > deadline) {
        rescued ??= await rescue(saver.pending(), settings.dir);
        throw new StorageError(`${error!.message} ${rescued.advice}`, error!.reason);
      }
      await delay(RETRY_MS);
    }
  } finally {
    await storage.close();
  }
}

interface Rescue {
  file?: string;
  /** What became of the changes. */
  advice: string;
}

async function rescue(pending: HolderData[], dir: string | undefined): Promise<Rescue> {
  const changes = `The changes to ${pending.length === 1 ? pending[0]!.label : `${pending.length} holders`}`;
  if (dir === undefined) return { advice: `${changes} are lost.` };
  try {
    const writes = pending.map((data) => writeOf(data));
    const file = await (await import('../storage/transfer/rescue.js')).writeRescueFile(dir, writes);
    const command = `tickwright data import --replace ${dir} ${file}`;
    return { file, advice: `${changes} are in ${file}. Before the next start, run: ${command}` };
  } catch (error) {
    return { advice: `${changes} are lost: ${messageOf(error)}` };
  }
}
