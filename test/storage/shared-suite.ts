import { readdirSync, readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { LoginDeniedError } from 'tickwright';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { PASSWORD, query } from '../support/postgres.js';
import { tickwright } from '../support/program.js';
import { relayTo } from './relay.js';
import { COINS, failedStop, jobsOf, serverOn } from './support.js';

/** What only a shared database has. */
export function sharedTests(postgres) {
  async function twoServers(options = {}) {
    const url = await postgres.database();
    const servers = await Promise.all(['a', 'b'].map((serverName) => serverOn(url, { serverName, ...options })));
    return { url, a: servers[0], b: servers[1] };
  }

  test('a player who hops between two servers loses no write, whichever hears of it first', async () => {
    const { a, b } = await twoServers({ loginTimeout: 50_000 });
    for (const { plugin } of [a, b])
      plugin.on('playerQuit', ({ player }) => player.transform(COINS, (coins = 0) => coins + 1));
    let player = await a.join();
    for (let hop = 1; hop <= 20; hop++) {
      const next = hop % 2 === 0 ? a : b;
      const early = hop % 4 < 2 ? next.join() : undefined;
      await player.disconnect();
      player = await (early ?? next.join());
      expect(player.get(COINS)).toBe(hop);
    }
    expect([...a.errors(), ...b.errors()]).toEqual([]);
  });

  test('a player who is online elsewhere can be read, but can neither join nor be changed', async () => {
    const { a, b } = await twoServers({ loginTimeout: 2000 });
    const player = await a.join();
    await a.offer(player, COINS, 5);
    await a.server.save();
    const [refusal, user] = await Promise.all([b.join().catch((error) => error), b.server.users.load(player.uuid)]);
    expect(refusal).toBeInstanceOf(LoginDeniedError);
    expect(refusal.message).toMatch(/still on another server/);
    expect([user.get(COINS), (await b.inTick(() => user.offer(COINS, 6))).reason]).toEqual([5, 'leased']);
    await a.offer(player, COINS, 7);
    await a.server.stop();
    expect([(await b.join()).get(COINS), user.get(COINS), b.errors()]).toEqual([7, 7, []]);
  });

  test("an offline user's change is saved and handed over when another server asks", async () => {
    const { a, b } = await twoServers({ loginTimeout: 50_000 });
    const player = await b.join();
    await player.disconnect();
    const user = await a.inTick(async () => {
      for (;;) {
        const loaded = await a.server.users.load(player.uuid);
        if (loaded.offer(COINS, 50).successful) return loaded;
      }
    });
    expect((await b.join()).get(COINS)).toBe(50);
    expect((await a.inTick(() => user.offer(COINS, 60))).reason).toBe('leased');
  });

  test('a server that was cut off loses its lease, and its stale write is refused', async () => {
    const url = await postgres.database();
    const relay = await relayTo(url);
    const a = await serverOn(relay.url, { serverName: 'a', leaseTime: 1500 });
    const b = await serverOn(url, { serverName: 'b', loginTimeout: 50_000 });
    const kicks = [];
    const stale = await a.join('Alex', { onKick: (reason) => kicks.push(String(reason)) });
    await a.offer(stale, COINS, 1);
    await a.server.save();
    await a.offer(stale, COINS, 999);
    relay.cut();
    const current = await b.join();
    await b.offer(current, COINS, 2);
    await b.server.stop();
    relay.state.isCut = false;
    await expect(a.server.save()).rejects.toMatchObject({
      reason: 'stale',
      message: expect.stringContaining('player Alex'),
    });
    await a.waitFor(() => kicks.length > 0);
    expect(kicks).toEqual([expect.stringMatching(/in use on another server/)]);
    expect((await a.join()).get(COINS)).toBe(2);
  });

  test('a commit whose answer was lost is not taken for a stale write', async () => {
    const url = await postgres.database();
    const relay = await relayTo(url);
    const { server, join, offer } = await serverOn(relay.url);
    const player = await join();
    await offer(player, COINS, 1);
    relay.state.loseAnswerTo = 'commit';
    await expect(server.save()).rejects.toMatchObject({ reason: 'unreachable' });
    await offer(player, COINS, 2);
    await server.stop();
    expect((await (await serverOn(url)).join()).get(COINS)).toBe(2);
  });

  test('a connection opens with only the settings that a pooler accepts', async () => {
    const relay = await relayTo(await postgres.database());
    await serverOn(relay.url);
    const names = relay.state.greetings.flatMap((text) => text.split('\0').filter((name, at) => name && at % 2 === 0));
    expect(new Set(names)).toEqual(new Set(['user', 'database', 'application_name', 'client_encoding']));
  });

  test('while the database is silent, calls share one wait, and a stop writes the changes out before it ends', async () => {
    const [relay, dir] = [await relayTo(await postgres.database()), folderWith()];
    const { server, join, offer, logs, waitFor } = await serverOn(relay.url, { dir, stopTimeout: 0 });
    await offer(await join(), COINS, 5);
    relay.cut();
    Object.assign(relay.state, { isCut: false, isSilent: true });
    // At 5 s each, these would outlast the test.
    const lookups = Promise.allSettled(Array.from({ length: 100 }, () => server.users.names()));
    const stopped = failedStop(server);
    await waitFor(() => logs.some(({ msg }) => msg.startsWith('Still saving')), { step: false });
    const files = () => readdirSync(dir).filter((name) => name.startsWith('unsaved-'));
    expect(readFileSync(`${dir}/${files()[0]}`, 'utf8')).toContain('"coins":5');
    expect(await stopped).toMatchObject({ reason: 'unreachable', message: expect.stringContaining(files()[0]) });
    expect([files().length, (await lookups).at(-1).status]).toEqual([1, 'rejected']);
  });

  test('server data goes by serverName, and two of one name cannot overwrite each other', async () => {
    const { url, a, b } = await twoServers();
    const twin = await serverOn(url, { serverName: 'a' });
    expect(twin.logs[0].msg).toMatch(/Another server named "a"/);
    for (const [index, { server, offer }] of [a, b, twin].entries()) await offer(server, COINS, index);
    await Promise.all([a.server.save(), b.server.save()]);
    await expect(twin.server.save()).rejects.toThrow(/the server were refused.*same serverName/);
    expect((await twin.inTick(() => twin.server.offer(COINS, 9))).reason).toBe('leased');
    const reopened = await Promise.all(['a', 'b'].map((serverName) => serverOn(url, { serverName })));
    expect(reopened.map(({ server }) => server.get(COINS))).toEqual([0, 1]);
  });

  test('through a restart of the database, ticks go on, saves wait and land, and every call settles', async () => {
    const url = await postgres.database();
    const { server, plugin, join, offer, until, failure, waitFor, logs } = await serverOn(url);
    const jobs = jobsOf(plugin, 'export const run = async (text) => (await sql.raw(text).execute(database())).rows;');
    const player = await join();
    const sleeping = jobs.run('select pg_sleep(60)').catch((error) => error);
    const isSleeping = "select from pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()";
    while ((await query(url, isSleeping)).length === 0) await server.step();

    await postgres.stop();
    await offer(player, COINS, 5);
    const errors = [
      await until(sleeping),
      await failure(jobs.run('select 1')),
      await failure(server.save()),
      await failure(join('Sam')),
    ];
    expect(errors.map(({ code }) => code)).toEqual([
      'DATABASE_FAILED',
      'DATABASE_FAILED',
      'STORAGE_FAILED',
      'LOGIN_DENIED',
    ]);
    expect(server.stats().storage).toMatchObject({ pending: 1, error: expect.stringContaining('game:***@') });

    await postgres.start();
    await waitFor(() => server.stats().storage.pending === 0);
    expect([await until(jobs.run('select 1 as n')), player.isOnline]).toEqual([[{ n: 1 }], true]);
    await server.stop();
    expect((await (await serverOn(url)).join()).get(COINS)).toBe(5);
    expect(inspect([logs, errors], { depth: null })).not.toContain(PASSWORD);
  });

  test('aborting a job stops its running statement', async () => {
    const url = await postgres.database();
    const { server, plugin, until } = await serverOn(url);
    const jobs = jobsOf(plugin, 'export const run = async (text) => (await sql.raw(text).execute(database())).rows;');
    const controller = new AbortController();
    const aborted = jobs.run
      .with({ signal: controller.signal })('select pg_advisory_lock(7), pg_sleep(600)')
      .catch(() => {});
    while ((await query(url, "select from pg_locks where locktype = 'advisory' and objid = 7")).length === 0)
      await server.step();
    controller.abort();
    await until(aborted);
    expect(await until(jobs.run('select pg_advisory_xact_lock(7)'))).toHaveLength(1);
  });

  test('a wrong URL is refused without showing its password', async () => {
    const url = await postgres.database();
    const wrong = url.replace(PASSWORD, `${PASSWORD}x`);
    const inQuery = `${url.replace(`:${PASSWORD}`, '')}_missing?password=${PASSWORD}`;
    for (const [storage, message] of [
      [wrong, /Cannot open postgres:\/\/game:\*\*\*@.* authentication failed/],
      [inQuery, /does not exist/],
      [url.replace(PASSWORD, `${PASSWORD}/#`), /not a valid URL/],
      [url.replace('postgres', 'mysql'), /storage must be/],
      [url.replace('postgres://', ''), /storage must be/],
      [{ password: PASSWORD }, /storage must be/],
    ]) {
      const error = await serverOn(storage).catch((thrown) => thrown);
      expect(error.message).toMatch(message);
      expect(inspect(error, { depth: null })).not.toContain(PASSWORD);
    }
    const { code, stderr } = await tickwright(['data', 'export', wrong]);
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/^tickwright: Cannot read postgres:\/\/game:\*\*\*@[^\n]*\n$/),
    ]);
  });
}
