import { expect, onTestFinished, test, vi } from 'vitest';
import { deferred } from '#src/core/deferred.js';
import { Holders } from '#src/holders/holders.js';
import { Archive } from '#src/holders/saving/archive.js';
import { MemoryStorage } from '#src/storage/memory.js';

/** Each of the players has an unsaved change, and the next save will be refused because of the first. */
function beforeRefusal(ids: string[]) {
  const storage = new MemoryStorage();
  const holders = new Holders(undefined, undefined);
  const archive = new Archive(holders, storage, { report() {}, logger: { info() {} } }, 1e9);
  onTestFinished(() => {
    holders.isClosed = true;
    archive.saver.close();
  });
  const players = ids.map((id) => archive.hold(id, 0));
  for (const data of players) {
    archive.saver.willChange(data);
    data.record.set('coins', 100);
  }
  const commit = vi.spyOn(storage, 'commit').mockResolvedValueOnce([{ kind: 'player', id: ids[0] }]);
  return { storage, archive, players, commit, load: vi.spyOn(storage, 'loadPlayers') };
}

test('a player who is admitted while an undo fails gets their name saved, but not the change that was dropped', async () => {
  const { storage, archive, players, load } = beforeRefusal(['ann', 'ben']);
  load.mockRejectedValue(new Error('out of reach'));
  await expect(archive.saver.save()).rejects.toMatchObject({ reason: 'stale' });
  archive.rename(players[1], 'Ben');
  await archive.saver.save();
  expect(storage.loadPlayerNow('ben').data).toBeUndefined();

  load.mockRestore();
  await archive.recovery.run();
  await archive.saver.save();
  expect(storage.loadPlayerNow('ben')).toMatchObject({ name: 'Ben', data: undefined });
});

test('an undo that is tried again leaves alone a record that it has restored, and that is being saved', async () => {
  // One more than a load takes, so that the undo can fail half-way.
  const ids = Array.from({ length: 129 }, (_, index) => `player ${index}`);
  const { storage, archive, players, commit, load } = beforeRefusal(ids);
  const { loadPlayers, commit: realCommit } = Object.getPrototypeOf(storage);
  archive.rename(players[1], 'Ben');
  load.mockImplementationOnce(loadPlayers).mockRejectedValueOnce(new Error('out of reach'));
  await expect(archive.saver.save()).rejects.toMatchObject({ reason: 'stale' });

  // The storage answers in order: first the second attempt's loads, then the save of Ben's name.
  const committing = deferred();
  load.mockImplementation((asked) => committing.promise.then(() => loadPlayers.call(storage, asked)));
  const undoing = archive.recovery.run();
  commit.mockImplementationOnce(async () => {
    committing.resolve();
    await undoing;
    return realCommit.call(storage);
  });
  await archive.saver.save();
  expect([players[1].revision, storage.loadPlayerNow(ids[1]).revision]).toEqual([1, 1]);
});
