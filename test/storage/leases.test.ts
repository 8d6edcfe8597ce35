import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { hasPostgres, query, testPostgres } from '../support/postgres.js';
import { tickwright } from '../support/program.js';
import { relayTo } from './relay.js';
import { ANY, COINS, failedStop, serverOn } from './support.js';

const postgres = testPostgres();
const rescueFiles = (dir) => readdirSync(dir).flatMap((name) => (name.startsWith('unsaved-') ? join(dir, name) : []));
const pay = (from, to, amount) => {
  from.transform(COINS, (coins) => coins - amount).orThrow();
  to.transform(COINS, (coins = 0) => coins + amount).orThrow();
};

/** Server a reaches the database through a relay. Ann, with 100 coins, and Ben are on it, and saved. */
async function twoServers(options = {}) {
  const [url, dir] = [await postgres.database(), folderWith()];
  const relay = await relayTo(url);
  const a = await serverOn(relay.url, { serverName: 'a', loginTimeout: 50_000, dir, ...options });
  const b = await serverOn(url, { serverName: 'b', loginTimeout: 50_000 });
  if (options['clock'] === 'real') a.server.start();
  const [ann, ben] = [await a.join('Ann'), await a.join('Ben')];
  await a.waitFor(() => (void a.inTick(() => ann.offer(COINS, 100)), ann.get(COINS) === 100));
  await a.server.save();
  /** Cuts a off, and lets its leases run out as far as the database knows. */
  async function expire() {
    relay.cut();
    const isOld = "update tickwright.servers set lease_time = '0' where name = 'a'";
    await query(url, isOld);
  }
  async function mend() {
    await query(url, "delete from tickwright.servers where name = 'a'");
    relay.state.isCut = false;
  }
  return { url, dir, relay, a, b, ann, ben, expire, mend };
}

describe.skipIf(!hasPostgres)('leases', () => {
  test('a payment that lost one of its players is undone whole, with all that came after, and is kept in a file', async () => {
    const { url, dir, a, b, ann, ben, expire, mend } = await twoServers();
    const runs = [];
    for (const { plugin } of [a, b]) plugin.durable.handle('ledger', (payload) => runs.push(payload));
    await expire();
    await a.inTick(() => pay(ann, ben, 100));
    await a.inTick(() => {
      pay(ben, a.server, 30);
      a.server.permissions.user(ben).set('rank.gold', true);
      a.plugin.durable.schedule('ledger', 'paid', { at: a.server.now() + 5000 });
    });
    const moved = await b.join('Ann');
    await b.offer(moved, ANY, 'here');
    await b.server.save();
    await mend();

    const error = await a.failure(a.server.save());
    const [file] = rescueFiles(dir);
    expect(error).toMatchObject({ reason: 'stale', message: expect.stringMatching(/player Ann.*was undone/) });
    expect([error.message, readFileSync(file, 'utf8')]).toEqual([
      expect.stringContaining(file),
      expect.stringContaining('"coins":70'),
    ]);
    await a.waitFor(() => !ann.isOnline);
    expect([moved.get(COINS), ben.get(COINS), a.server.get(COINS)]).toEqual([100, undefined, undefined]);
    expect([ben.isOnline, ben.hasPermission('rank.gold')]).toEqual([true, false]);
    await a.offer(ben, COINS, 1);
    await a.server.step(200);
    await a.server.stop();
    expect([runs, await query(url, 'select from tickwright.tasks')]).toEqual([[], []]);

    await b.server.stop();
    const { stderr } = await tickwright(['data', 'import', '--replace', '--server-name', 'a', url, file]);
    expect(stderr).toMatch(
      /Left out the player Ann, which has been saved[^]*Left out the server server, which changed with/,
    );
    const again = await serverOn(url, { serverName: 'a', dir });
    expect([again.server.get(COINS), (await again.join('Ben')).get(COINS)]).toEqual([undefined, 1]);
    expect(again.logs[0].msg).toContain(`${file} holds changes that were never saved`);
  });

  test('a server whose heartbeat has stopped takes no writes on players, and on its return kicks only whom it lost', async () => {
    const { relay, a, b, ann, ben } = await twoServers({ leaseTime: 1000 });
    relay.cut();
    const moved = await b.join('Ann');
    const results = await a.inTick(() => [ann.offer(COINS, 0), ben.offer(COINS, 100), a.server.offer(COINS, 1)]);
    expect(results.map(({ reason }) => reason)).toEqual(['leased', 'leased', undefined]);
    expect(a.plugin.durable.schedule('ledger', 1, { holder: ben })).toBeUndefined();
    relay.state.isCut = false;
    await a.waitFor(() => !ann.isOnline);
    await a.waitFor(() => (void a.inTick(() => ben.offer(COINS, 7)), ben.get(COINS) === 7));
    await a.server.save();
    expect([moved.get(COINS), ben.isOnline, a.errors()]).toEqual([100, true, []]);
  });

  test.each(['load', 'save'])('a %s that is first to reach the database again hides no lost lease', async (first) => {
    const { relay, a, b, ann, ben } = await twoServers({ leaseTime: 1000 });
    if (first === 'save') await a.waitFor(() => (void a.inTick(() => ann.offer(ANY, 1)), ann.get(ANY) === 1));
    relay.cut();
    while (!(await b.offer(await b.server.users.load(ann.uuid), COINS, 100).catch(() => false)));
    await b.server.stop();
    relay.state.isCut = false;
    await (first === 'load' ? a.server.users.load(ann.uuid) : a.server.save());
    await a.waitFor(() => (void a.inTick(() => ben.offer(COINS, 7)), ben.get(COINS) === 7));
    await a.server.step(2);
    expect([ann.isOnline, ben.isOnline]).toEqual([false, true]);
  });

  test('a lost player is not loaded again until their old session has ended', async () => {
    const { relay, a, b, ann } = await twoServers({ leaseTime: 1000, clock: 'real', tickRate: 100 });
    await a.inTick(() => a.server.setTickRate(0.01));
    relay.cut();
    while (!(await b.offer(await b.server.users.load(ann.uuid), COINS, 5).catch(() => false)));
    await b.server.stop();
    relay.state.isCut = false;
    const loading = a.server.users.load(ann.uuid).then((user) => [user.get(COINS), user.player]);
    // The kick waits for a tick, and a load that comes after hers has had its answer by now.
    await a.waitFor(() => a.server.stats().mailbox.depth > 0);
    await a.server.users.load(randomUUID());
    a.server.setTickRate(100);
    expect(await loading).toEqual([5, undefined]);
  });

  test('a drop by a save that nobody asked for is told to the next caller of save(), once', async () => {
    const { a, b, ann, ben, expire, mend } = await twoServers();
    await expire();
    await a.inTick(() => pay(ann, ben, 100));
    await b.join('Ann');
    await mend();
    await a.waitFor(() => a.errors().some(({ err }) => err.reason === 'stale'));
    await expect(a.server.save()).rejects.toMatchObject({ reason: 'stale' });
    await a.server.save();
  });

  test('a drop is told to each plugin, even if its first save() afterwards fails for another reason', async () => {
    const { relay, a, b, ann, ben, expire, mend } = await twoServers();
    const other = await a.load('other');
    const saveBy = ({ sync }) =>
      a.until(sync.submit(() => a.server.save())).then(
        () => 'saved',
        ({ reason }) => reason,
      );
    await expire();
    await a.inTick(() => pay(ann, ben, 100));
    await b.join('Ann');
    await mend();
    await a.waitFor(() => a.errors().some(({ err }) => err.reason === 'stale'));
    expect([await saveBy(other), await saveBy(other)]).toEqual(['stale', 'saved']);
    await a.offer(a.server, COINS, 1);
    relay.cut();
    expect(await saveBy(a.plugin)).toBe('unreachable');
    relay.state.isCut = false;
    expect([await saveBy(a.plugin), await saveBy(a.plugin)]).toEqual(['stale', 'saved']);
  });

  test('a task goes with its holder, even if nothing else changed', async () => {
    const { url, a, b, ann, expire, mend } = await twoServers();
    await expire();
    a.plugin.durable.schedule('unban', 1, { holder: ann, at: a.server.now() + 1e6 });
    await b.join('Ann');
    await mend();
    await expect(a.server.save()).rejects.toMatchObject({ reason: 'stale' });
    expect(await query(url, 'select from tickwright.tasks')).toEqual([]);
  });

  test('a task that another server took over counts once, and one that was only cancelled there still counts', async () => {
    const { a, b, expire, mend } = await twoServers();
    const [latches, ids] = [[], []];
    a.plugin.durable.handle('reward', async (_, { id }) => {
      ids.push(id);
      await a.plugin.sync.resume(new Promise((resolve) => latches.push(resolve)));
      a.server.transform(COINS, (coins = 0) => coins + 1).orThrow();
    });
    const run = async (key, meanwhile) => {
      a.plugin.durable.schedule('reward', 1, { key, at: 0 });
      await a.waitFor(() => latches.length === 1);
      await meanwhile();
      const before = a.server.get(COINS);
      latches.pop()();
      await a.waitFor(() => a.server.get(COINS) !== before);
      return a.server.save().catch(({ reason }) => reason);
    };
    expect(await run('first', () => (b.plugin.durable.cancel('first'), b.server.save()))).toBeUndefined();
    const takeOver = async () => {
      await expire();
      b.plugin.durable.handle('reward', (_, { id }) => ids.push(id));
      await b.waitFor(() => ids.length === 3);
      await b.server.save();
      await mend();
    };
    expect([await run('second', takeOver), a.server.get(COINS), ids[1]]).toEqual(['stale', 1, ids[2]]);
  });

  test('servers share tasks: each runs once, on the server of its player, even when the answer to a save is lost', async () => {
    const { url, relay, a, b } = await twoServers();
    const runs = [];
    for (const [name, { plugin }] of Object.entries({ a, b }))
      plugin.durable.handle('run', (n) => runs.push([n, name]));
    const cat = await b.join('Cat');
    b.plugin.durable.schedule('run', 'cat', { holder: cat, at: a.server.now() + 2000 });
    await b.server.save();
    await a.server.step(80);
    relay.state.loseAnswerTo = 'task_writers set';
    for (let n = 0; n < 300; n++) a.plugin.durable.schedule('run', n, { at: 0 });
    await a.server.save().catch(() => (relay.state.loseAnswerTo = undefined));
    const isDone = async () =>
      a.server.stats().storage.pending + (await query(url, 'select from tickwright.tasks')).length === 0;
    while (!(await isDone())) await b.server.step(20).then(() => a.server.step());
    expect([runs.length, new Set(runs.map(([n]) => n)).size]).toEqual([301, 301]);
    expect(runs).toContainEqual(['cat', 'b']);
  });

  test("a login listener's load waits for the lease, so it sees a ban that the last server made", async () => {
    const { a, b, ann } = await twoServers();
    b.plugin.on('playerLogin', async (login) => {
      if ((await b.server.users.load(login.uuid)).get(ANY) === 'banned') login.deny('Banned.');
    });
    const joining = b.join('Ann').catch(({ message }) => message);
    // This is no login's, and gives up on the lease when the listener's would have.
    await b.server.users.load(a.server.players.get('Ben').uuid);
    await b.server.users.load(a.server.players.get('Ben').uuid);
    await a.inTick(() => (ann.offer(ANY, 'banned'), ann.kick()));
    expect(await joining).toBe('Banned.');
  });

  test('a login whose listener could not get the lease is refused, even if the lease comes afterwards', async () => {
    const { url, ann } = await twoServers();
    const c = await serverOn(url, { serverName: 'c', loginTimeout: 3000 });
    c.plugin.on('playerLogin', async ({ uuid }) => {
      await c.server.users.load(uuid);
      await ann.disconnect();
    });
    await expect(c.join('Ann')).rejects.toThrow(/still on another server/);
  });

  test('a stream that stands still keeps nobody from joining elsewhere, and sees what they did there', async () => {
    const { url, a, b } = await twoServers();
    await a.server.stop();
    const c = await serverOn(url, { serverName: 'c', loginTimeout: 50_000 });
    const seen = [];
    for await (const user of b.server.users.stream()) {
      for (const name of seen.length === 0 ? ['Ann', 'Ben'] : []) {
        const player = await c.join(name);
        await c.offer(player, COINS, 5);
        await player.disconnect();
        await c.server.save();
      }
      seen.push(user.get(COINS));
    }
    expect(seen[1]).toBe(5);
  });

  test('with the database paused, a stop with nothing to save is quick, and one with changes leaves them in a file', async () => {
    const { dir, a, b, ann } = await twoServers({ stopTimeout: 0 });
    const cat = await b.join('Cat');
    await b.server.save();
    await a.offer(ann, COINS, 5);
    postgres.pause();
    const loading = a.server.users.load(cat.uuid).catch(({ code }) => code);
    const order = [];
    await Promise.all([
      b.server.stop().then(() => order.push('idle')),
      failedStop(a.server).then(({ reason }) => order.push(reason)),
    ]);
    expect([order, await loading]).toEqual([['idle', 'unreachable'], 'STORAGE_FAILED']);
    expect(readFileSync(rescueFiles(dir)[0], 'utf8')).toContain('"coins":5');
  }, 25_000);
});
