import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sqliteFile, UUID } from '../storage/support.js';
import { folderWith } from '../support/folder.js';
import { query } from '../support/postgres.js';
import { tickwright } from '../support/program.js';
import { networkServer, twoServers } from './support.js';

const SHARING = { sharePermissions: true };

function stateOf({ server: { permissions } }) {
  const subjects = [...permissions.users(), ...permissions.groups(), permissions.defaults];
  const lines = subjects.map((subject) => {
    const nodes = [...subject.nodes()].map(([node, value]) => `${node}=${value}`).toSorted();
    return [subject.id, ...nodes, ...subject.parents.map(({ id }) => `^${id}`), subject.isOperator].join(' ');
  });
  return lines.toSorted();
}

export function permissionTests(postgres) {
  test('changes that two servers make to one subject at once are all kept, on both', async () => {
    const { url, a, b } = await twoServers(postgres, SHARING);
    const [onA, onB] = [a, b].map(({ server }) => server.permissions);
    onA.group('vip').set('fly', true);
    onA.user(UUID).addParent('vip').set('old', true);
    await b.waitFor(() => onB.user(UUID).hasPermission('fly'));

    onA.user(UUID).set('old', undefined).set('a', true).removeParent('vip');
    onB.user(UUID).set('b', false).setOperator(true).addParent(onB.group('staff'));
    onA.deleteGroup('vip');
    onB.group('vip').set('late', true);
    const crowd = Array.from({ length: 600 }, () => onB.user(randomUUID()).set('crowd', true).id);
    await Promise.all([a.server.save(), b.server.save()]);
    const expected = [`${UUID} a=true b=false ^staff true`, 'all false', 'staff false'];
    const whole = [...expected, ...crowd.map((id) => `${id} crowd=true false`)].toSorted();
    expect(stateOf(await networkServer(url, 'c', SHARING))).toEqual(whole);
    await expect.poll(() => [stateOf(a), stateOf(b)], { timeout: 20_000 }).toEqual([whole, whole]);
    expect(stateOf(await networkServer(url, 'apart'))).toEqual(['all false']);
  });

  test('through random changes and broken connections, each node ends as its one writer left it', async () => {
    const { url, a, b } = await twoServers(postgres, SHARING);
    const change = fc.tuple(fc.nat(1), fc.nat(2), fc.nat(2), fc.constantFrom(true, false, undefined), fc.nat(24));
    const expected = new Map<string, boolean | undefined>();
    for (const [side, group, node, value, fate] of fc.sample(change, { seed: 15, numRuns: 300 })) {
      [a, b][side].server.permissions.group(`g${group}`).set(`s${side}.n${node}`, value);
      expected.set(`g${group} s${side}.n${node}`, value);
      if (fate < 12) await new Promise((resolve) => setTimeout(resolve, fate / 4));
      if (fate !== 12) continue;
      await query(
        url,
        `select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database()
           and pid <> pg_backend_pid() and query ~ 'id, revision, data from|tickwright_changed'`,
      );
    }
    const valuesOn = ({ server }) =>
      [...expected.keys()].map((key) => server.permissions.group(key.split(' ')[0]).nodes().get(key.split(' ')[1]));
    const values = [...expected.values()];
    await expect.poll(() => [valuesOn(a), valuesOn(b)], { timeout: 20_000 }).toEqual([values, values]);
    expect(a.said('heard again') + b.said('heard again')).toBeGreaterThan(0);
  });

  test("the first server's permissions become the shared ones, and travel with an export", async () => {
    const url = await postgres.database();
    for (const name of ['first', 'second']) {
      const { server } = await networkServer(url, name);
      server.permissions.group(name).set('own', true);
      await server.stop();
    }
    const first = await networkServer(url, 'first', SHARING);
    first.server.permissions.defaults.set('shared', true);
    await first.server.stop();
    const shared = ['all shared=true false', 'first own=true false'];
    const second = await networkServer(url, 'second', SHARING);
    expect(stateOf(second)).toEqual(shared);
    await second.server.stop();
    expect(stateOf(await networkServer(url, 'second'))).toEqual(['all false', 'second own=true false']);

    const file = join(folderWith(), 'all.jsonl');
    expect((await tickwright(['data', 'export', url, file])).code).toBe(0);
    for (const storage of [await postgres.database(), sqliteFile()]) {
      expect((await tickwright(['data', 'import', storage, file])).code).toBe(0);
      expect(stateOf(await networkServer(storage, 'third', SHARING))).toEqual(shared);
    }
  });

  test('a shared subject that cannot be read denies everything, and is kept as it is', async () => {
    const { url, a } = await twoServers(postgres, SHARING);
    a.server.permissions.defaults.set('chat', true);
    await a.server.save();
    const id = `shared-permissions/user/${UUID}`;
    await query(
      url,
      "insert into tickwright.holders (kind, server, id, revision, data) values ('server', '', $1, 1, 'junk')",
      [id],
    );
    await query(url, "select pg_notify('tickwright_changed', $1)", [id]);
    await a.waitFor(() => a.errors().length > 0);
    expect(a.server.permissions.user(UUID).hasPermission('chat')).toBe(false);
    expect(() => a.server.permissions.user(UUID).set('x', true)).toThrow(/Cannot read shared-permissions/);
  });
}
