import { ignore } from '../../core/deferred.js';
import { phrase } from '../../game/messages/phrase.js';
import type { PlayerKeeper } from '../../game/players/players.js';
import { spellingOf } from '../../game/players/spelling.js';
import { Archive } from '../../holders/saving/archive.js';
import type { HolderData } from '../../holders/holder-data.js';
import type { HolderRecord } from '../../holders/saving/storage.js';
import { rescue, warnOfRescueFiles } from './rescue.js';
import type { Runtime } from '../runtime.js';

/** The share of `loginTimeout` for which a login waits for another server to hand the player over. */
const HANDOVER_SHARE = 0.5;

type ArchiveNeeds = Pick<Runtime, 'holders' | 'storage' | 'host' | 'settings' | 'players' | 'engine'>;

/** Connects a server's holders and players to its storage. */
export function openArchive(rooms: ArchiveNeeds, residents: readonly HolderRecord[]): Archive {
  const { holders, storage, host, settings, players, engine } = rooms;
  const archive = new Archive(holders, storage.records, host, settings.saveInterval);
  archive.settle(residents);
  archive.onLost = (id) => {
    const player = players.get(id);
    return player && engine.operate('saving', () => player.kick(phrase('player.data-taken')));
  };
  archive.rescue = async (moments) => (await rescue(moments, settings.dir)).outcome;
  storage.listen({
    wanted: (id) => archive.wanted(id),
    lapsed: () => void archive.recovery.run().catch(ignore),
    warn: (message) => host.logger.warn(message),
  });
  warnOfRescueFiles(settings.dir, host.logger);
  players.keeper = keeperOf(archive, settings.loginTimeout * HANDOVER_SHARE);
  return archive;
}

function keeperOf(archive: Archive, patience: number): PlayerKeeper {
  return {
    spell: (name) => spellingOf(name, archive),
    expect: (uuid, refuse) => archive.expectLogin(uuid, patience, () => refuse(phrase('login.elsewhere'))),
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
