import { cpSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Schedulers } from 'tickwright/rx';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { testServer } from '../support/server.js';

function secondCopy() {
  const require = createRequire(import.meta.url);
  const folder = join(folderWith(), 'node_modules/rxjs/dist/cjs');
  cpSync(dirname(require.resolve('rxjs')), folder, { recursive: true, filter: (path) => !path.endsWith('.map') });
  return require(join(folder, 'index.js'));
}

test("observeOn of a project's own RxJS keeps no action that has run, and has the same limit", async () => {
  const { Subject, observeOn, range } = secondCopy();
  const { server, plugin } = await testServer();
  const sync = Schedulers.from(plugin.sync);
  const actions = [];
  const watched = {
    now: () => sync.now(),
    schedule(...args) {
      const action = sync.schedule(...(args as [never]));
      actions.push(new WeakRef(action));
      return action;
    },
  };
  const source = new Subject();
  let delivered = 0;
  const subscription = source.pipe(observeOn(watched)).subscribe(() => delivered++);
  for (let item = 0; item < 1000; item++) source.next(item);
  await server.step(2);
  gc();
  expect([delivered, subscription.closed]).toEqual([1000, false]);
  expect(actions.filter((action) => action.deref() !== undefined).length).toBeLessThan(5);

  const errors = [];
  range(20_000)
    .pipe(observeOn(sync))
    .subscribe({ error: ({ code }) => errors.push(code) });
  await server.step();
  expect(errors).toEqual(['QUEUE_FULL']);
});
