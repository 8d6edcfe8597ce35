import { DataContainer, encode, InvalidDataError, Tristate } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { querySqlite, sqliteFile } from '../storage/support.js';
import { commandServer } from './support.js';

async function permissionServer(options = {}) {
  const kit = await commandServer(options);
  const alex = await kit.join('Alex');
  const { permissions } = kit.server;
  return { ...kit, alex, permissions, user: permissions.user(alex) };
}

test.each([
  [{ 'A.b': true }, { 'a.b': true, 'a.B.c': true, a: undefined, 'a.bc': undefined }],
  [
    { a: true, 'a.b': false },
    { 'a.b.c': false, 'a.x': true },
  ],
  [{ 'a.*': true }, { a: undefined, 'a.b': true, 'a.b.c': true, 'ab.c': undefined }],
  [
    { a: false, 'a.*': true },
    { a: false, 'a.b': true },
  ],
  [
    { '*': true, 'a.b': false },
    { x: true, 'a.b': false, a: true },
  ],
])('%j gives %j', async (nodes, expected) => {
  const { user, alex } = await permissionServer();
  for (const [node, value] of Object.entries(nodes)) user.set(node, value);
  for (const [node, value] of Object.entries(expected)) {
    expect([node, user.value(node), alex.hasPermission(node)]).toEqual([node, value, value === true]);
  }
});

test("the order is own nodes, parents depth-first, the defaults, a plugin's default, then operator status", async () => {
  const { user, permissions, plugin } = await permissionServer();
  const [first, grand, second] = ['first', 'grand', 'second'].map((name) => permissions.group(name));
  user.addParent(first.addParent(grand)).addParent('second');
  expect(user.setOperator(true).value('x')).toBe(true);
  permissions.describe(plugin, 'x', { default: false });
  expect(user.value('x')).toBe(false);
  for (const [index, subject] of [
    permissions.defaults,
    permissions.userDefaults,
    second,
    grand,
    first,
    user,
  ].entries()) {
    subject.set('x', index % 2 === 0);
    expect([subject.id, user.value('x')]).toEqual([subject.id, index % 2 === 0]);
  }
  expect([user.set('x', undefined).value('x'), user.nodes().size]).toEqual([true, 0]);
});

test('the nearer subject beats the more specific node', async () => {
  const { user, permissions } = await permissionServer();
  user.set('a', true).addParent(permissions.group('parent').set('a.b', false));
  expect(user.value('a.b')).toBe(true);
});

test('a cycle is refused, and diamonds cost nothing', async () => {
  const { user, permissions } = await permissionServer();
  const top = permissions.group('g0').set('deep', true);
  for (let level = 1; level <= 60; level++) {
    const side = permissions.group(`side${level}`).addParent(`g${level - 1}`);
    permissions
      .group(`g${level}`)
      .addParent(side)
      .addParent(`g${level - 1}`);
  }
  expect([user.addParent('g60').value('deep'), user.value('absent')]).toEqual([true, undefined]);
  for (const parent of ['g60', 'g0']) expect(() => top.addParent(parent)).toThrow('its own ancestor');
});

test('a deleted group is taken from its members, and a new one of its name starts empty', async () => {
  const { user, permissions } = await permissionServer();
  user.addParent(permissions.group('VIP').set('fly', true));
  expect([permissions.deleteGroup('vip'), permissions.deleteGroup('vip')]).toEqual([true, false]);
  expect(permissions.group('vip').value('fly')).toBe(undefined);
  expect([user.parents, permissions.users()]).toEqual([[], []]);
});

test("a plugin's default ends with it", async () => {
  const { alex, permissions, plugin, server } = await permissionServer();
  permissions.describe(plugin, 'shop.pay', { description: 'Send coins', default: true });
  expect(alex.hasPermission('shop.pay')).toBe(true);
  await server.unload('demo');
  expect([alex.hasPermission('shop.pay'), permissions.descriptions()]).toEqual([false, []]);
});

test('undefined is neutral in and and or', () => {
  const pairs = [true, false, undefined].flatMap((a) => [true, false, undefined].map((b) => [a, b]));
  const table = (operation) => pairs.map(([a, b]) => String(operation(a, b))[0]).join('');
  expect([table(Tristate.and), table(Tristate.or)]).toEqual(['tftffftfu', 'ttttfftfu']);
});

test('bad input is refused and changes nothing', async () => {
  const { user, permissions } = await permissionServer();
  permissions.group('builder');
  for (const node of ['', 'a..b', 'a.*.b', 'a b', 'x'.repeat(257)])
    expect(() => user.set(node, true)).toThrow('words joined by dots');
  expect(() => user.set('a', 'yes')).toThrow('true, false or undefined');
  expect(() => user.addParent('bulder')).toThrow("Did you mean 'builder'?");
  expect(() => permissions.user('Alex')).toThrow('must be a UUID');
  expect(() => permissions.deleteGroup(user)).toThrow("a group or a group's name");
  expect(permissions.users()).toEqual([]);
});

test('a job checks them through the built-in service', async () => {
  const { user, alex, plugin, until } = await permissionServer();
  const jobs = plugin.async.module(new URL('./fixtures/jobs.ts', import.meta.url));
  user.set('shop', true);
  const asked = [
    jobs.may('alex', 'shop.pay'),
    jobs.may(alex.uuid, 'shop'),
    jobs.may('Alex', 'x'),
    jobs.may('Nobody', 'shop'),
  ];
  expect(await until(Promise.all(asked))).toEqual([true, true, false, false]);
});

describe('/permissions', () => {
  test('manages groups, users and defaults', async () => {
    const { alex, run, admin, user } = await permissionServer();
    const lines = [
      'create VIP',
      'group vip grant shop.*',
      'user alex join vip',
      'user Alex deny shop.sell',
      'defaults users grant chat',
    ];
    for (const line of lines) expect(await run(`permissions ${line}`)).toBe(undefined);
    expect(['shop.buy', 'shop.sell', 'chat'].map((node) => alex.hasPermission(node))).toEqual([true, false, true]);
    await run(`permissions user ${alex.uuid}`);
    await run('permissions user Alex check shop.buy');
    expect(admin.heard.slice(-2)).toEqual([
      'Permissions of Alex\nGroups: vip\nDenied: shop.sell',
      'For Alex, shop.buy is granted.',
    ]);
    for (const line of ['delete vip', 'user Alex operator yes']) await run(`permissions ${line}`);
    expect([user.parents, user.isOperator]).toEqual([[], true]);
  });

  test('needs its permission, and explains mistakes', async () => {
    const { alex, run, errors } = await permissionServer();
    await run('permissions create a');
    expect((await run('permissions groups', alex)).reason).toBe('unknownCommand');
    expect((await run('permissions group a join a')).message).toContain('its own ancestor');
    expect((await run('permissions create A')).message).toContain('already a group');
    expect(await run('permissions user Alex grant a..b')).toMatchObject({ parameter: 'permission', value: 'a..b' });
    expect(errors()).toEqual([]);
  });
});

describe('stored', () => {
  test('they outlive a restart, and so do removals', async () => {
    const storage = sqliteFile();
    const first = await permissionServer({ storage });
    first.permissions.group('empty');
    first.permissions.userDefaults.set('chat', true).set('cleared', true);
    const vip = first.permissions.group('vip').set('shop.*', true);
    first.user
      .addParent('empty')
      .addParent(first.permissions.group('gone'))
      .addParent(vip)
      .set('shop.sell', false)
      .setOperator(true);
    await first.server.save();
    first.permissions.deleteGroup('gone');
    first.permissions.userDefaults.set('cleared', undefined);
    await first.server.stop();
    expect(() => vip.set('late', true)).toThrow('the server has stopped');

    const { permissions, user, errors } = await permissionServer({ storage });
    const ids = (subjects) => subjects.map(({ id }) => id);
    expect([ids(permissions.groups()).sort(), ids(user.parents), user.isOperator]).toEqual([
      ['empty', 'vip'],
      ['empty', 'vip'],
      true,
    ]);
    user.setOperator(false);
    expect(['shop.buy', 'shop.sell', 'chat', 'cleared'].map((node) => user.value(node))).toEqual([
      true,
      false,
      true,
      undefined,
    ]);
    expect(errors()).toEqual([]);
  });

  test('/permissions finds someone who is offline', async () => {
    const storage = sqliteFile();
    const first = await permissionServer({ storage });
    await first.server.stop();
    const { run, server } = await commandServer({ storage });
    await run('permissions user alex grant fly');
    expect(server.permissions.user(first.alex).value('fly')).toBe(true);
  });

  const stored = (version, content) => encode(DataContainer.from({ 'tickwright:permissions': { version, content } }));
  test.each([
    ['a later version', stored(2, {}), 'reads version 1, but it has 2'],
    ['a wrong type', stored(1, { granted: 'shop' }), 'lists of strings'],
    ['damaged bytes', Uint8Array.of(1, 2, 3), 'permissions/group/muted'],
  ])('a record with %s is logged, kept, and denies everything', async (_name, bytes, message) => {
    const storage = sqliteFile();
    const first = await permissionServer({ storage });
    first.user.addParent(first.permissions.group('muted').set('chat', false));
    first.permissions.userDefaults.set('chat', true);
    await first.server.stop();
    querySqlite(storage, "update holders set data = ? where id = 'permissions/group/muted'", [bytes]);

    const { permissions, alex, errors, server } = await permissionServer({ storage });
    expect([alex.hasPermission('chat'), errors().map(({ err }) => err.message)]).toEqual([
      false,
      [expect.stringContaining(message)],
    ]);
    expect(() => permissions.group('muted').set('x', true)).toThrow(InvalidDataError);
    await server.stop();
    const [{ data }] = querySqlite(storage, "select data from holders where id = 'permissions/group/muted'");
    expect([...data]).toEqual([...bytes]);
  });
});
