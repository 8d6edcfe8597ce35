import { Command, CommandError, Parameter } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { commandServer } from './support.js';

const [int, text, rest] = [Parameter.integer(), Parameter.string(), Parameter.remainingJoinedStrings()];

describe('mistakes', () => {
  test('each is pointed at', async () => {
    const { define, run } = await commandServer();
    define('pay', { amount: int });
    expect(await run('pay')).toMatchObject({ reason: 'missingArgument', parameter: 'amount', cursor: 3 });
    expect(await run('pay 5x')).toMatchObject({ reason: 'invalidArgument', value: '5x', cursor: 5 });
    expect(await run('pay 5 6')).toMatchObject({ reason: 'tooManyArguments', value: '6', cursor: 6 });
  });

  test('loose spacing, a slash and any letter case are accepted', async () => {
    const { define, run } = await commandServer();
    define('pay', { amount: int });
    for (const line of ['pay  5', 'pay 5 ', ' /PAY\t5', 'Demo:Pay 5']) expect(await run(line)).toEqual({ amount: 5 });
  });

  test('the sender gets the parameter, the value, the rule, a pointer and the usage', async () => {
    const { define, run, admin, join } = await commandServer();
    await join('Alexander');
    define('pay', { to: Parameter.player(), amount: Parameter.rangeInteger(1, 64), note: rest.optional() });
    const error = await run('/pay Alexander 65');
    expect(error).toBeInstanceOf(CommandError);
    expect(error).toMatchObject({ code: 'COMMAND_FAILED', parameter: 'amount', value: '65', cursor: 14 });
    expect(admin.heard[0].split('\n')).toEqual([
      'Invalid <amount> "65": expected a whole number from 1 to 64.',
      'At position 14: ...Alexander <--[HERE]',
      'Usage: /pay <to> <amount> [note...]',
    ]);
  });

  test("control characters in a sender's text are escaped", async () => {
    const { define, run, admin } = await commandServer();
    define('pay', { note: text, amount: int });
    await run('pay \u001b[2J \u001b[31m');
    await run('\u001b[2J');
    expect(admin.heard.join()).not.toContain('\u001b');
    expect(admin.heard[0]).toContain('"\\u001b[31m"');
  });
});

describe('optional, terminal and repeated parameters', () => {
  test('both branches of an optional one are tried', async () => {
    const { define, run } = await commandServer();
    define('c', { n: int.optional(), s: text });
    expect([await run('c 5'), await run('c 5 x'), await run('c x')]).toEqual([
      { s: '5' },
      { n: 5, s: 'x' },
      { s: 'x' },
    ]);
    expect(await run('c')).toMatchObject({ reason: 'missingArgument', parameter: 's' });
  });

  test('a wrong value for a last optional one is an error', async () => {
    const parse = (await commandServer()).parser(int.default(3));
    expect([await parse(''), await parse('4')]).toEqual([3, 4]);
    expect(await parse('x')).toMatchObject({ reason: 'invalidArgument', parameter: 'value' });
  });

  test('the error names the parameter that the sender most likely meant', async () => {
    const { define, run } = await commandServer();
    define('give', { count: Parameter.rangeInteger(1, 64).optional(), item: Parameter.choices('stone') });
    expect([(await run('give ston')).parameter, (await run('give 99 stone')).parameter]).toEqual(['item', 'count']);
  });

  test('a command may stop after a terminal one', async () => {
    const { define, run } = await commandServer();
    define('c', { a: int.terminal(), b: int, c: int, d: int.default(9) });
    expect(await run('c 1')).toStrictEqual({ a: 1, b: undefined, c: undefined, d: 9 });
    expect(await run('c 1 2')).toMatchObject({ parameter: 'c', usage: '/c <a> [<b> <c> [d]]' });
    expect(await run('c 1 2 3 4')).toEqual({ a: 1, b: 2, c: 3, d: 4 });
  });

  test('a repeated one takes at least one value unless it is optional', async () => {
    const { parser } = await commandServer();
    const [some, any] = [parser(int.repeated()), parser(int.repeated().default([]))];
    expect([await some('1 2 3 '), await any('')]).toEqual([[1, 2, 3], []]);
    expect(await some('')).toMatchObject({ reason: 'missingArgument' });
    expect(await any('1 x')).toMatchObject({ value: 'x' });
  });

  test('one without its permission is skipped if optional, and blocks the command if not', async () => {
    const { define, run, sender } = await commandServer();
    define('a', { n: int.default(1).permission('many'), s: text.optional() });
    define('b', { n: int.permission('many') });
    expect([await run('a 5', sender()), await run('a 5', sender('many'))]).toEqual([{ n: 1, s: '5' }, { n: 5 }]);
    expect((await run('a 5 x', sender())).usage).toBe('/a [s]');
    expect(await run('b 5', sender())).toMatchObject({ reason: 'forbidden', parameter: 'n' });
  });
});

describe('firstOf and seq', () => {
  test('a later alternative wins if only it uses the whole line', async () => {
    const parse = (await commandServer()).parser(Parameter.firstOf(int, Parameter.seq({ x: int, z: int }), text));
    expect([await parse('1'), await parse('1 2'), await parse('a')]).toEqual([1, { x: 1, z: 2 }, 'a']);
  });

  test('what follows firstOf stays required, and its error names every alternative', async () => {
    const { define, run, calls } = await commandServer();
    define('fine', { who: Parameter.firstOf(int, Parameter.player()), amount: int });
    expect(await run('fine 7')).toMatchObject({ reason: 'missingArgument', parameter: 'amount' });
    expect((await run('fine x 1')).rule).toBe('expected a whole number, or a player who is online');
    expect(calls).toEqual([]);
  });

  test('nothing is left over from an alternative that failed', async () => {
    const parse = (await commandServer()).parser(Parameter.firstOf(Parameter.seq(text, int), Parameter.player(), text));
    expect(await parse('"no such*name"')).toBe('no such*name');
  });

  test('an optional seq is all or nothing', async () => {
    const parse = (await commandServer()).parser(Parameter.seq(int, int).optional());
    expect([await parse(''), await parse('1 2')]).toEqual([undefined, [1, 2]]);
    expect(await parse('1')).toMatchObject({ reason: 'missingArgument' });
  });

  test('no line makes the work exponential', async () => {
    const { define, run } = await commandServer();
    let reads = 0;
    const word = Parameter.custom((reader) => (reads++, reader.readInteger()));
    define('many', Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`p${index}`, word.optional()])));
    expect(await run(`many ${'1 '.repeat(30)}x`)).toMatchObject({ value: 'x' });
    expect(reads).toBeLessThan(2 * 60 * 31);

    reads = 0;
    define('pairs', { all: Parameter.firstOf(word, Parameter.seq(word, word)).repeated() });
    expect(await run(`pairs ${'1 '.repeat(4000)}x`)).toMatchObject({ value: 'x' });
    expect(reads).toBeLessThan(8 * 4000);
  });
});

test('one, requireOne and all', async () => {
  const { define, run } = await commandServer();
  let context;
  define('c', { values: int.repeated().optional() }, (builder) => builder.executor((given) => (context = given)));
  await run('c');
  expect([context.one('values'), context.all('values')]).toEqual([undefined, []]);
  expect(() => context.requireOne('values')).toThrow(CommandError);
  await run('c 0');
  expect([context.one('values'), context.requireOne('values')]).toEqual([0, 0]);
  await run('c 1 2');
  expect(context.all('values')).toEqual([1, 2]);
  expect(() => context.one('values')).toThrow('it has 2');
  expect(() => context.requireOne('values')).toThrow('it has 2');
  expect(() => context.all('value')).toThrow("Did you mean 'values'?");
});

describe('flags', () => {
  async function withFlags(parameters) {
    const kit = await commandServer();
    kit.define('c', parameters, (builder) =>
      builder
        .flag('Force', 'f')
        .flag('quiet', 'q')
        .flag('maxCount', { aliases: ['n'], value: int })
        .flag('sudo', { permission: 'root' }),
    );
    return kit;
  }
  const none = { Force: false, quiet: false, sudo: false };

  test.each([
    ['c --force', { Force: true }],
    ['c a --FORCE', { label: 'a', Force: true }],
    ['c -fq a', { label: 'a', Force: true, quiet: true }],
    ['c -qn 5 a', { label: 'a', quiet: true, maxCount: 5 }],
    ['c --max-count=-5', { maxCount: -5 }],
    ['c -- --force', { label: '--force' }],
    ['c -z', { label: '-z' }],
    ['c "-f"', { label: '-f' }],
    ['c a -f hello -q there', { label: 'a', Force: true, note: 'hello -q there' }],
  ])('%s', async (line, args) => {
    const { run } = await withFlags({ label: text.optional(), note: rest.optional() });
    expect(await run(line)).toEqual({ ...none, ...args });
  });

  test('negative numbers are not flags', async () => {
    const { run } = await withFlags({ dx: Parameter.doubleNumber(), dy: Parameter.doubleNumber() });
    expect(await run('c -q -4 -.5')).toEqual({ ...none, quiet: true, dx: -4, dy: -0.5 });
  });

  test('a bad or forbidden flag is refused, and a forbidden one is left out of the usage', async () => {
    const { run, sender } = await withFlags({ label: text.optional() });
    expect(await run('c -n')).toMatchObject({ reason: 'missingArgument', parameter: 'maxCount' });
    expect(await run('c -n x')).toMatchObject({ parameter: 'maxCount', value: 'x' });
    expect(await run('c --force=no')).toMatchObject({ rule: 'this flag takes no value' });
    const usage = '/c [--force] [--quiet] [--max-count <maxCount>] [label]';
    expect(await run('c --sudo', sender())).toMatchObject({ reason: 'forbidden', usage });
  });

  test('they are counted under any alias', async () => {
    const { define, run } = await commandServer();
    let counts;
    define('c', {}, (builder) =>
      builder.flag('verbose', 'v').executor((it) => (counts = [it.flagCount('v'), it.hasFlag('verbose')])),
    );
    await run('c -v --verbose -vv');
    expect(counts).toEqual([4, true]);
  });
});

describe('subcommands', () => {
  async function zone() {
    const kit = await commandServer();
    const { define, record } = kit;
    define('zone', { name: text.optional() }, (builder) =>
      builder
        .flag('v')
        .child((wipe) => wipe.permission('zone.wipe').parameter('depth', int).executor(record), 'wipe', 'w')
        .childAfterParameters((rename) => rename.parameter('to', text).executor(record), 'rename'),
    );
    return kit;
  }

  test('a parent has its own action, and its flags and parameters reach its children', async () => {
    const { run } = await zone();
    expect(await run('zone spawn')).toEqual({ name: 'spawn', v: false });
    expect(await run('zone -v W 3')).toEqual({ depth: 3, v: true });
    expect(await run('zone spawn rename hub -v')).toEqual({ name: 'spawn', to: 'hub', v: true });
    expect(await run('zone rename hub')).toEqual({ to: 'hub', v: false });
  });

  test("a word that names a child is never read as the parent's parameter, even if the child is forbidden", async () => {
    const { run, sender, calls, commands } = await zone();
    expect(await run('zone wipe')).toMatchObject({ parameter: 'depth', usage: '/zone wipe <depth>' });
    const refusal = await run('zone wipe', sender());
    expect(refusal).toMatchObject({ reason: 'forbidden', usage: '/zone [-v] [name]\n/zone [name] rename <to>' });
    expect(calls).toEqual([]);
    expect(await commands.complete(sender(), 'zone ')).toEqual(['-v', 'rename']);
  });

  test('a parent with no action lists its children, and is hidden if they all are', async () => {
    const { commands, plugin, run, record, sender } = await commandServer();
    const leaf = (permission) => Command.builder().permission(permission).executor(record).build();
    commands.register(plugin, Command.builder().child(leaf('a'), 'add', 'a').child(leaf('b'), 'drop').build(), 'kit');
    expect((await run('kit')).message).toBe('Missing <subcommand>: expected add or drop.');
    expect((await run('kit dorp')).message).toContain("Did you mean 'drop'?");
    expect((await run('kit dorp', sender('a'))).message).toBe('Invalid <subcommand> "dorp": expected add.');
    expect((await run('kit', sender())).reason).toBe('unknownCommand');
  });
});

describe('construction errors', () => {
  const base = Command.builder();
  const leaf = base.executor(() => {}).build();
  test.each([
    [() => base.build(), 'does nothing'],
    [() => base.parameter('a', int).child(leaf, 'x').build(), 'no executor()'],
    [() => base.child(leaf, 'x').child(leaf, 'X'), 'already has a subcommand "x"'],
    [() => base.flag('force', 'f').flag('fast', 'F'), 'already has a flag -f'],
    [() => base.flag('--force'), 'Leave out the dashes'],
    [() => base.childAfterParameters(leaf, 'x').parameter('a', int), 'comes after a subcommand'],
    [() => base.parameter('a', int.repeated().optional()).parameter('b', int), 'takes the rest of the line'],
    [() => base.parameter('a', int).parameter('a', int), 'already has a parameter'],
    [() => base.parameter('a', () => Parameter.string()), 'Call the factory'],
    [
      () =>
        base
          .flag('n')
          .child((child) => child.parameter('n', int).executor(String), 'c')
          .build(),
      'both a flag and',
    ],
    [
      () =>
        base
          .parameter('n', int)
          .childAfterParameters((child) => child.flag('n').executor(String), 'c')
          .build(),
      'both a flag and',
    ],
    [() => base.parameter('__proto__', int), "A parameter's name"],
    [() => base.permission('shop pay'), 'words joined by dots'],
    [() => Parameter.seq(rest, int), 'Only the last part'],
    [() => int.optional().repeated(), 'cannot be repeated'],
    [() => Parameter.rangeInteger(5, 1), 'the least and the greatest'],
  ])('%#: says how to fix it', (make, message) => expect(make).toThrow(message));
});
