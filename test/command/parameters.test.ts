import { CommandError, Parameter, Rotation, Vector3 } from 'tickwright';
import { describe, expect, test, vi } from 'vitest';
import { sqliteFile } from '../storage/support.js';
import { commandServer } from './support.js';

enum Size {
  SMALL,
  EXTRA_LARGE,
}

const today = (hour, minute) => new Date(new Date().setHours(hour, minute, 0, 0));
const orange = { red: 255, green: 136, blue: 0, hex: '#ff8800' };
const blocks = new Map([
  ['minecraft:stone', 1],
  ['shop:stone', 2],
  ['shop:till', 3],
]);

// Each row: the parameter, what it accepts with the value, and what it refuses.
const rows = {
  string: [
    Parameter.string(),
    { 'a:b': 'a:b', héllo: 'héllo', 'a/b': 'a/b', '"a b"': 'a b', "'a \"b'": 'a "b', '""': '', '"a\\"\\\\"': 'a"\\' },
    ['"a"b', '"abc\\'],
  ],
  rest: [Parameter.remainingJoinedStrings(), { '"a"  b \'c': '"a"  b \'c' }, []],
  integer: [
    Parameter.integer(),
    { '007': 7, '+5': 5, '1e3': 1000, '-0': 0, '-2147483648': -(2 ** 31) },
    ['1.5', '1-2', '-', '2147483648', 'x', '0x10', '1e', '1e999', '+-5', '9'.repeat(400)],
  ],
  long: [
    Parameter.long(),
    { '9223372036854775807': 2n ** 63n - 1n, '-9223372036854775808': -(2n ** 63n), '+5': 5n, '1e3': 1000n },
    ['9223372036854775808', '1.5', '-'],
  ],
  double: [
    Parameter.doubleNumber(),
    { '.5': 0.5, '5.': 5, '-.5': -0.5, '1e3': 1000, '1E-2': 0.01 },
    ['1.2.3', '.', 'NaN', 'Infinity', '1e999'],
  ],
  rangeInteger: [Parameter.rangeInteger(1, 10), { 1: 1, 10: 10 }, ['0', '11']],
  unboundedInteger: [Parameter.rangeInteger(1, Infinity), { 9007199254740991: 2 ** 53 - 1 }, ['9007199254740993']],
  rangeDouble: [Parameter.rangeDouble(0, 1), { 0: 0, '1.0': 1 }, ['-0.1', '1.01']],
  bool: [
    Parameter.bool(),
    { true: true, '"false"': false, TRUE: true, yes: true, No: false, on: true, off: false },
    ['1', 'maybe', 'constructor'],
  ],
  duration: [
    Parameter.duration(),
    {
      '90s': 90_000,
      '1D2h3M4s': 93_784_000,
      '1.5s': 1500,
      '1.1s': 1100,
      PT1H: 3_600_000,
      P1DT2H: 93_600_000,
      '-5m': -300_000,
      P1M: 60_000,
      '1w': 604_800_000,
      '500ms': 500,
      '1m500ms': 60_500,
      '1.5h': 5_400_000,
      '5t': 250,
    },
    ['10', '30m1h', 'P', 'h', '1y', '9999999999999999w'],
  ],
  dateTime: [
    Parameter.dateTime(),
    {
      '"2030-01-31T18:30:05.25"': new Date(2030, 0, 31, 18, 30, 5, 250),
      '2030-01-31T18:30': new Date(2030, 0, 31, 18, 30),
      '2028-02-29': new Date(2028, 1, 29),
      '18:30': today(18, 30),
    },
    ['2030-02-30', '2030-01-31T18:30Z', '2030-01-31T18:30+01:00', '24:00', '2030-13-01', '2030-01-31T', '""'],
  ],
  color: [
    Parameter.color(),
    {
      RED: { red: 255, green: 85, blue: 85, hex: '#ff5555' },
      ff8800: orange,
      '"#FF8800"': orange,
      '255,136,0': orange,
    },
    ['reset', 'f80', '"256,0,0"', 'toString'],
  ],
  uuid: [Parameter.uuid(), { '1-2-3-4-A': '00000001-0002-0003-0004-00000000000a' }, ['a'.repeat(32), '1-2-3-4']],
  ip: [Parameter.ip(), { '192.0.2.1': '192.0.2.1', '"::1"': '::1', '::1': '::1' }, ['localhost', '1.2.3.256']],
  url: [
    Parameter.url(),
    {
      '"https://example.com/a"': new URL('https://example.com/a'),
      'http://example.com': new URL('http://example.com'),
    },
    ['example.com', 'odd://example.com'],
  ],
  resourceKey: [Parameter.resourceKey(), { stone: 'minecraft:stone', 'a.b:c/d': 'a.b:c/d' }, ['Stone', 'a/b:c', 'a:']],
  strictResourceKey: [Parameter.resourceKey(null), { 'a:b': 'a:b' }, ['stone']],
  registryElement: [
    Parameter.registryElement(blocks, 'minecraft', 'shop'),
    { stone: 1, 'shop:stone': 2, till: 3, TILL: 3 },
    ['dirt', 'minecraft:till'],
  ],
  choices: [Parameter.choices({ one: 1, 'New York': 2 }), { ONE: 1, '"new york"': 2 }, ['two', 'toString']],
  choicesThatDifferInCase: [Parameter.choices('ab', 'AB'), { ab: 'ab', AB: 'AB' }, ['Ab']],
  liveChoices: [Parameter.choices(({ sender }) => [sender.name]), { remote: 'Remote' }, ['other']],
  literal: [Parameter.literal('on', 'off'), { ON: 'on' }, ['maybe']],
  enumValue: [Parameter.enumValue(Size), { small: Size.SMALL, Extra_Large: Size.EXTRA_LARGE }, ['0', 'huge']],
  vector3d: [Parameter.vector3d(), { '1 2  3': new Vector3(1, 2, 3) }, ['1 2', '1,2,3', '1 2 x', '~ ~ ~', '^ ^ ^']],
};

test.each(Object.entries(rows))('%s', async (_name, [parameter, accepted, refused]) => {
  const { parser, errors } = await commandServer();
  const parse = parser(parameter);
  for (const [text, value] of Object.entries(accepted)) expect(await parse(text), text).toEqual(value);
  for (const text of refused) {
    expect(await parse(text), text).toMatchObject({ reason: 'invalidArgument', parameter: 'value' });
  }
  expect(await parse('')).toMatchObject({ reason: 'missingArgument', parameter: 'value' });
  expect(errors()).toEqual([]);
});

test('a bad escape and an unclosed quote are pointed at', async () => {
  const parse = (await commandServer()).parser(Parameter.string());
  const cursors = [await parse('"a\\nb"'), await parse('"a\\\'b"'), await parse('"abc')].map(
    ({ cursor }) => cursor - 2,
  );
  expect(cursors).toEqual([3, 3, 4]);
});

test('a tick in a duration follows the tick rate', async () => {
  expect(await (await commandServer({ tickRate: 10 })).parser(Parameter.duration())('5t')).toBe(500);
});

test('an error lists at most five choices, and the nearest', async () => {
  const parse = (await commandServer()).parser(
    Parameter.choices('red', 'green', 'blue', 'cyan', 'pink', 'gold', 'gray'),
  );
  expect((await parse('gren')).rule).toBe(
    "expected red, green, blue, cyan, pink or one of 2 more. Did you mean 'green'?",
  );
});

describe('places', () => {
  async function standingAt(yaw: number, pitch = 0) {
    const kit = await commandServer();
    const alex = await kit.join('Alex');
    await kit.inTick(() =>
      alex.teleport(kit.server.worlds.create('nether').location(10, 64, 10), Rotation.of({ yaw, pitch })),
    );
    return { ...kit, alex };
  }

  test('~ counts from the sender', async () => {
    const { parser, alex } = await standingAt(0);
    expect(await parser(Parameter.vector3d(), alex)('~ ~1 ~-2.5')).toEqual(new Vector3(10, 65, 7.5));
  });

  test.each([
    [0, 0, '^1 ^2 ^3', [11, 66, 13]],
    [90, 0, '^ ^ ^1', [9, 64, 10]],
    [90, 0, '^1 ^ ^', [10, 64, 11]],
    [0, 90, '^ ^1 ^2', [10, 62, 11]],
  ])('^ at yaw %d and pitch %d: %s', async (yaw, pitch, text, [x, y, z]) => {
    const { parser, alex } = await standingAt(yaw, pitch);
    expect(await parser(Parameter.vector3d(), alex)(text)).toEqual(new Vector3(x, y, z));
  });

  test('^ is on all three or none', async () => {
    const { parser, alex } = await standingAt(0);
    expect(await parser(Parameter.vector3d(), alex)('^ ~ ^')).toMatchObject({
      cursor: 4,
      rule: expect.stringMatching(/all three/),
    });
  });

  test("a location is in the named world, or else the sender's", async () => {
    const { parser, alex, admin } = await standingAt(0);
    const parse = parser(Parameter.location(), alex);
    expect(String(await parse('1 2 3'))).toBe('nether (1, 2, 3)');
    expect(String(await parse('WORLD ~ 2 3'))).toBe('world (10, 2, 3)');
    expect((await parse('nethr 1 2 3')).message).toContain("Did you mean 'nether'?");
    expect((await parse('1 2 3', admin)).rule).toContain('not in a world');
    expect((await parser(Parameter.world())('Nether')).name).toBe('nether');
  });

  test("a rotation is yaw then pitch, and the sender's when left out", async () => {
    const { parser, alex, admin } = await standingAt(45, 5);
    const parse = parser(Parameter.rotation(), alex);
    expect(await parse('90 10')).toMatchObject({ x: 10, y: 90, z: 0, yaw: 90, pitch: 10 });
    expect(await parse('~5 ~')).toMatchObject({ yaw: 50, pitch: 5 });
    expect(await parse('')).toBe(alex.rotation);
    expect(await parse('', admin)).toMatchObject({ reason: 'missingArgument' });
    expect(await parse('90', admin)).toMatchObject({ reason: 'invalidArgument', value: '90' });
  });

  test('process() can set where the command runs from, and why', async () => {
    const { server, commands, admin, define, calls } = await commandServer();
    define('mark', { at: Parameter.location(), why: Parameter.string().default(({ cause }) => cause.context.why) });
    await commands.process(admin, 'mark ~1 ~ ~', {
      location: server.worlds.default.location(1, 2, 3),
      context: { why: 'sign' },
    });
    expect([String(calls[0].at), calls[0].why]).toEqual(['world (2, 2, 3)', 'sign']);
  });
});

describe('players', () => {
  test('by name in any case, or by UUID', async () => {
    const { parser, join } = await commandServer();
    const alex = await join('Alex');
    const parse = parser(Parameter.player());
    expect([await parse('aLEX'), await parse(alex.uuid)]).toEqual([[alex], [alex]]);
    expect((await parse('Alx')).message).toBe(
      `Invalid <value> "Alx": expected a player who is online. Did you mean 'Alex'?`,
    );
  });

  test('a user may be offline, and the executor still starts inside a tick', async () => {
    const { server, join, parser, define, run, commands, admin, calls } = await commandServer({
      storage: sqliteFile(),
    });
    const [alex] = [await join('Alex'), await join('Alice')];
    await alex.disconnect();
    await server.save();
    const parse = parser(Parameter.user());
    for (const typed of ['alex', alex.uuid]) expect((await parse(typed)).map(String)).toEqual(['Alex']);
    expect((await parse('@a')).map(String)).toEqual(['Alice']);
    expect(await parse('Nobody')).toMatchObject({
      value: 'Nobody',
      rule: 'expected someone who has played here',
      cursor: 2,
    });
    define('seen', { who: Parameter.oneUser() }, (seen) =>
      seen.executor(({ args }) => calls.push([args.who.name, server.inTick])),
    );
    expect([await run('seen ALEX'), (await run('seen @a')).reason]).toEqual([['Alex', true], 'invalidArgument']);
    expect(await commands.complete(admin, 'seen al')).toEqual(['Alex', 'Alice']);
  });

  test('playerOrTarget falls back to the sender, but not after a wrong name', async () => {
    const { define, run, join } = await commandServer();
    const [alex, sam] = [await join('Alex'), await join('Sam')];
    define('heal', { who: Parameter.playerOrTarget(), amount: Parameter.integer().optional() });
    expect((await run('heal', alex)).who[0]).toBe(alex);
    expect((await run('heal 5', alex)).amount).toBe(5);
    expect((await run('heal Sam', alex)).who[0]).toBe(sam);
    expect(await run('heal Nobody', alex)).toMatchObject({ reason: 'invalidArgument', parameter: 'who' });
    expect(await run('heal')).toMatchObject({ reason: 'missingArgument', parameter: 'who' });
  });
});

describe('custom parsers', () => {
  test('one function over the reader is enough', async () => {
    const parse = (await commandServer()).parser(
      Parameter.custom((reader) => [reader.readInteger(), reader.readInteger()]),
    );
    expect(await parse('1  2')).toEqual([1, 2]);
    expect(await parse('1 x')).toMatchObject({ parameter: 'value', value: '1 x', cursor: 4 });
  });

  test('readString honours only double quotes, and readWord takes all up to a space', async () => {
    const parse = (await commandServer()).parser(
      Parameter.custom((reader) => [reader.readString(), reader.readWord()]),
    );
    expect([await parse('"a b" "c'), await parse("'a b'")]).toEqual([
      ['a b', '"c'],
      ["'a", "b'"],
    ]);
  });

  test('of several, the first success wins, whatever the others threw', async () => {
    const broken = (reader) => JSON.parse(reader.readWord());
    const { parser, errors } = await commandServer();
    expect(await parser(Parameter.custom(broken, (reader) => reader.readWord()))('plain')).toBe('plain');
    expect(errors()).toEqual([]);
  });

  test('an unexpected error is logged, and its text is kept from the sender', async () => {
    const { parser, errors } = await commandServer();
    const error = await parser(Parameter.custom(() => JSON.parse('secret')))('x');
    expect(error.message).toBe('Invalid <value> "x": it could not be read.');
    expect(errors()).toMatchObject([{ plugin: 'demo', err: { type: 'SyntaxError' } }]);
  });

  test('one that reads nothing, or is async, is refused', async () => {
    const { parser, errors } = await commandServer();
    expect(await parser(Parameter.custom(() => 1).repeated())('x')).toBeInstanceOf(CommandError);
    await parser(Parameter.custom(async (reader) => reader.readWord()))('x');
    expect(errors()[0].err.message).toContain('mapAsync');
  });

  test('map converts or refuses, and sees earlier arguments', async () => {
    const { define, run } = await commandServer();
    const above = Parameter.integer().map((high, { args }) => {
      if (high <= args.low) throw new CommandError('expected more than <low>');
      return high - args.low;
    });
    define('span', { low: Parameter.integer(), size: above });
    expect(await run('span 2 5')).toEqual({ low: 2, size: 3 });
    expect(await run('span 2 1')).toMatchObject({
      parameter: 'size',
      value: '1',
      cursor: 7,
      rule: 'expected more than <low>',
    });
  });

  test('mapAsync runs only for a line that parses, and the executor still starts inside a tick', async () => {
    const { define, run, server } = await commandServer();
    const fetched = [];
    const slow = Parameter.string().mapAsync(async (name) => {
      await new Promise((resolve) => setTimeout(resolve));
      if (name === 'bad') throw new CommandError('no such account');
      return fetched.push(name);
    });
    const seen = [];
    define('find', { count: Parameter.integer(), ids: slow.repeated() }, (builder) =>
      builder.executor(({ args }) => seen.push([args.ids, server.inTick])),
    );
    await run('find 1 a "b');
    await run('find 1 a b');
    expect([fetched, seen]).toEqual([['a', 'b'], [[[1, 2], true]]]);
    expect(await run('find 1 a  bad')).toMatchObject({ value: 'bad', cursor: 10, usage: '/find <count> <ids>...' });
  });
});

test('a spelling hint is worked out only for the mistake that is shown', async () => {
  const { server, parser, join } = await commandServer();
  await join('Alex');
  const listings = vi.spyOn(server.players, 'online');
  const parse = parser(Parameter.firstOf(Parameter.player(), Parameter.integer()).repeated());
  expect((await parse(`${'1 '.repeat(1000)}Alx`)).rule).toContain("Did you mean 'Alex'?");
  expect(listings).toHaveBeenCalledOnce();
});
