import { readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSettings, parseDuration, watchSettings, type ConfigNode } from 'tickwright/config';
import * as v from 'valibot';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { folderWith } from '../support/folder.js';
import { refusal } from './support.js';

function setUp(files: Record<string, string>) {
  const folder = folderWith(files);
  const warnings: string[] = [];
  const options = {
    file: join(folder, 'a.conf'),
    defaults: 'default.conf' in files ? join(folder, 'default.conf') : undefined,
    env: { PORT: '8080', SECRET: 'hunter2' },
    onWarning: (message: string) => void warnings.push(message.replaceAll(`${folder}/`, '')),
  };
  return { folder, options, warnings, text: (name = 'a.conf') => readFileSync(join(folder, name), 'utf8') };
}

describe.each([
  [
    'Zod',
    z.object({
      maxPlayers: z.int().max(100),
      serverURL: z.string(),
      pvp: z.boolean(),
      admins: z.array(z.string()),
      db: z.object({ poolSize: z.number().default(4) }),
      worlds: z.record(z.string(), z.strictObject({ viewDistance: z.number() })),
    }),
  ],
  [
    'Valibot',
    v.object({
      maxPlayers: v.pipe(v.number(), v.maxValue(100)),
      serverURL: v.string(),
      pvp: v.boolean(),
      admins: v.array(v.string()),
      db: v.object({ poolSize: v.optional(v.number(), 4) }),
      worlds: v.record(v.string(), v.strictObject({ viewDistance: v.number() })),
    }),
  ],
])('a %s schema', (_, schema) => {
  test('gets its own names and types, while the keys of a record stay as written', async () => {
    const { options, warnings } = setUp({
      'a.conf':
        'max-players = "20"\nserver-url = 1.10\npvp = off\nadmins = Alex\nworlds.the-end.view_distance = ${PORT}\nmax-playres = 1',
    });
    expect(await loadSettings(schema, options)).toEqual({
      maxPlayers: 20,
      serverURL: '1.10',
      pvp: false,
      admins: ['Alex'],
      db: { poolSize: 4 },
      worlds: { 'the-end': { viewDistance: 8080 } },
    });
    expect(warnings).toEqual([
      "a.conf:6:1: max-playres: There is no such setting, so it is ignored. Did you mean 'max-players'?",
    ]);
  });

  test('reports every error with its file, line and path', async () => {
    const before = '# Title\nmax-players = 500\npvp = maybe\nadmins = [a, {}]\nworlds.w {\n  view-distance = far\n}';
    const { options, text } = setUp({ 'a.conf': before });
    const { problems } = await refusal(loadSettings(schema, options));
    expect(problems.map(({ line, path }) => `${line} ${path}`)).toEqual([
      '1 server-url',
      '2 max-players',
      '3 pvp',
      '4 admins[1]',
      '6 worlds.w.view-distance',
    ]);
    expect(problems.every(({ file }) => file === options.file)).toBe(true);
    expect([problems[0]!.message, problems[2]!.message]).toEqual([
      expect.stringMatching(/missing/),
      expect.stringMatching(/Found 'maybe'/),
    ]);
    expect(text()).toBe(before);
  });
});

test('durations, choices, longs, nulls and asynchronous checks', async () => {
  const schema = z.object({
    every: z.preprocess(parseDuration, z.number()),
    mode: z.enum(['hard_core', 'easy']),
    seed: z.bigint(),
    off: z.number().default(3),
    none: z.number().nullable().default(3),
    name: z.string().refine((name) => Promise.resolve(name !== '')),
  });
  const { options } = setUp({ 'a.conf': 'every = 2m, mode = HardCore, seed = 5, off = null, none = null, name = x' });
  expect(await loadSettings(schema, options)).toEqual({
    every: 120_000,
    mode: 'hard_core',
    seed: 5n,
    off: 3,
    none: null,
    name: 'x',
  });
});

test('a strict schema names the unknown key, and a missing number is never made up', async () => {
  const { options } = setUp({ 'a.conf': '\nmax-playrs = 1' });
  const { problems } = await refusal(loadSettings(z.strictObject({ maxPlayers: z.coerce.number() }), options));
  expect(problems).toMatchObject([
    { path: 'max-players' },
    { line: 2, message: expect.stringMatching(/'max-players'/) },
  ]);
});

describe('defaults', () => {
  const DEFAULTS =
    '# Shop\n\n# Coins\nstart = 10\nkits { basic = 1 }\ndb {\n  # Where\n  host = here\n  password = ${?SECRET}\n}\n';
  const schema = z.object({
    start: z.number(),
    kits: z.record(z.string(), z.number()),
    db: z.object({ host: z.string(), password: z.string() }),
  });

  test('are copied on the first run, byte for byte', async () => {
    const { options, text } = setUp({ 'default.conf': DEFAULTS });
    expect((await loadSettings(schema, options)).db.password).toBe('hunter2');
    expect(text()).toBe(DEFAULTS);
  });

  test('are merged in later with their comments, but not deleted entries or secrets', async () => {
    const { options, text } = setUp({ 'default.conf': DEFAULTS, 'a.conf': 'start = 0\nkits {}\n' });
    for (let run = 0; run < 2; run++) {
      expect(await loadSettings(schema, options)).toEqual({
        start: 0,
        kits: {},
        db: { host: 'here', password: 'hunter2' },
      });
      expect(text()).toBe('start = 0\nkits {}\ndb {\n  # Where\n  host = "here"\n}\n');
    }
  });

  test('apply without a file, and nothing is written', async () => {
    const { options, folder } = setUp({ 'default.conf': DEFAULTS });
    expect((await loadSettings(schema, { ...options, file: undefined })).start).toBe(10);
    expect(readdirSync(folder)).toEqual(['default.conf']);
  });

  test('of another branch of a union stay out', async () => {
    const store = z.discriminatedUnion('type', [
      z.strictObject({ type: z.literal('file'), path: z.string() }),
      z.strictObject({ type: z.literal('sql') }),
    ]);
    const { options } = setUp({ 'default.conf': 'store { type = file, path = x }', 'a.conf': 'store.type = sql' });
    expect(await loadSettings(z.object({ store }), options)).toEqual({ store: { type: 'sql' } });
  });

  test('come from the schema where there is no file of them', async () => {
    const { options, text } = setUp({});
    const described = z.object({
      maxPlayers: z.int().default(20).describe('Seats'),
      db: z.object({ poolSize: z.int().default(4) }),
    });
    expect(await loadSettings(described, options)).toEqual({ maxPlayers: 20, db: { poolSize: 4 } });
    expect(text()).toBe('# Seats\nmax-players = 20\ndb {\n  pool-size = 4\n}\n');
  });
});

describe('migrations', () => {
  const schema = z.strictObject({
    seats: z.number().default(1),
    worlds: z.record(z.string(), z.object({ pvp: z.boolean() })),
  });
  const migrations = {
    5: (root: ConfigNode) => root.select('worlds', '*', 'fight').map((node) => node.moveTo(node.parent!.node('pvp'))),
    2: (root: ConfigNode) => root.node('slots').moveTo(root.node('seats')),
    1: () => expect.unreachable(),
  };
  const OLD = 'version = 1\n# Mine\nslots = 8\nworlds.a { fight = true }\n';

  test('run in order above the version, once, and keep a backup', async () => {
    const { options, text, folder } = setUp({ 'a.conf': OLD });
    for (let run = 0; run < 2; run++) {
      expect(await loadSettings(schema, { ...options, migrations })).toEqual({
        seats: 8,
        worlds: { a: { pvp: true } },
      });
    }
    expect(text()).toBe('version = 5\nworlds.a { pvp = true }\n# Mine\nseats = 8\n');
    expect([readdirSync(folder), text('a.conf.v1.bak')]).toEqual([['a.conf', 'a.conf.v1.bak'], OLD]);
  });

  test('that fail change nothing, and later ones do not run', async () => {
    const { options, text, folder } = setUp({ 'a.conf': OLD });
    const steps = { ...migrations, 3: () => Promise.reject(new Error('no')), 5: vi.fn() };
    expect((await refusal(loadSettings(schema, { ...options, migrations: steps }))).message).toMatch(
      /version 3 failed.*no/,
    );
    expect([readdirSync(folder), text(), steps[5].mock.calls]).toEqual([['a.conf'], OLD, []]);
  });

  test('leave a newer file alone, and do not run on a new one', async () => {
    const { options, text, warnings } = setUp({ 'a.conf': 'version = 9' });
    await loadSettings(schema, { ...options, migrations });
    expect([text(), warnings]).toEqual(['version = 9', [expect.stringMatching(/version 9/)]]);
    rmSync(options.file);
    await loadSettings(schema, { ...options, migrations });
    expect(text()).toMatch(/^version = 5$/m);
  });
});

test('a watched file is read again, and a bad edit keeps the last good settings', async () => {
  const { options, folder, text } = setUp({ 'a.conf': 'n = 1' });
  const [onChange, onError] = [vi.fn(), vi.fn()];
  const watcher = await watchSettings(z.object({ n: z.number() }), { ...options, onChange, onError, interval: 5 });
  onTestFinished(() => watcher.close());
  const save = (name: string, content: string) => {
    writeFileSync(join(folder, 'new'), content);
    renameSync(join(folder, 'new'), join(folder, name));
  };
  const until = (check: () => void) => vi.waitFor(check, { timeout: 20_000, interval: 5 });

  save('a.conf', 'n = 2');
  await until(() => expect(onChange).toHaveBeenCalledExactlyOnceWith({ n: 2 }, { n: 1 }));
  save('a.conf', 'include required("more.conf")');
  await until(() => expect(onError).toHaveBeenCalledOnce());
  expect(watcher.current).toEqual({ n: 2 });
  save('more.conf', 'n = 3');
  await until(() => expect(watcher.current).toEqual({ n: 3 }));
  save('more.conf', 'n = 4');
  await until(() => expect(onChange).toHaveBeenLastCalledWith({ n: 4 }, { n: 3 }));
  expect([onChange.mock.calls.length, onError.mock.calls.length, text()]).toEqual([
    3,
    1,
    'include required("more.conf")',
  ]);
});
