import { expect, onTestFinished, test, vi } from 'vitest';
import { Holders } from '#src/holders/holders.js';
import { Archive } from '#src/holders/saving/archive.js';
import { MemoryStorage } from '#src/storage/memory.js';

test('a player who is admitted while an undo fails gets their name saved, but not the change that was dropped', async () => {
  const storage = new MemoryStorage();
  const holders = new Holders(undefined, undefined);
  const archive = new Archive(holders, storage, { report() {}, logger: { info() {} } }, 1e9);
  onTestFinished(() => {
    holders.isClosed = true;
    archive.saver.close();
  });
  const [ann, ben] = [await archive.hold('ann', 0), await archive.hold('ben', 0)];
  for (const data of [ann, ben]) archive.saver.willChange(data);
  ann.record.set('paid', 100);
  ben.record.set('received', 100);

  vi.spyOn(storage, 'commit').mockResolvedValueOnce([{ kind: 'player', id: 'ann' }]);
  const loads = vi.spyOn(storage, 'loadPlayers').mockRejectedValue(new Error('out of reach'));
  await expect(archive.saver.save()).rejects.toMatchObject({ reason: 'stale' });
  archive.rename(ben, 'Ben');
  await archive.saver.save();
  expect(storage.loadPlayerNow('ben').data).toBeUndefined();

  loads.mockRestore();
  await archive.recovery.run();
  await archive.saver.save();
  expect(storage.loadPlayerNow('ben')).toMatchObject({ name: 'Ben', data: undefined });
});
