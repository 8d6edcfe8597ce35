import { Command, CommandError, Parameter } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { commandServer } from './support.js';

const doing = (executor) => Command.builder().executor(executor).build();
const nothing = doing(() => {});
const JOBS = new URL('./fixtures/jobs.ts', import.meta.url);

describe('aliases', () => {
  test('the first free one is primary, and plugin:alias works for each', async () => {
    const { commands, load } = await commandServer();
    const shop = commands.register(await load('shop'), nothing, 'Buy', 'b');
    const mall = commands.register(await load('mall'), nothing, 'buy', 'get');
    const late = commands.register(await load('late'), nothing, 'buy');
    expect(shop.aliases).toEqual(['buy', 'b', 'shop:buy', 'shop:b']);
    expect([shop, mall, late].map(({ primaryAlias }) => primaryAlias)).toEqual(['buy', 'get', 'late:buy']);
    expect([commands.get('BUY'), commands.get('mall:buy')].map(({ pluginId }) => pluginId)).toEqual(['shop', 'mall']);
  });

  test('a second alias runs, checks and completes like the first', async () => {
    const { commands, plugin, run, record, sender, admin } = await commandServer();
    const home = Command.builder().permission('home').parameter('name', Parameter.choices('bed').optional());
    commands.register(plugin, home.executor(record).build(), 'home', 'h');
    expect([await run('h'), (await run('h', sender())).reason]).toEqual([{}, 'unknownCommand']);
    expect(await commands.complete(admin, 'h ')).toEqual(['bed']);
  });

  test('the server can assign one to a plugin', async () => {
    const { commands, load } = await commandServer({ commands: { aliases: { buy: 'mall' } } });
    commands.register(await load('shop'), nothing, 'buy');
    commands.register(await load('mall'), nothing, 'buy');
    expect(commands.get('buy').pluginId).toBe('mall');
    commands.assignAlias('buy', undefined);
    expect(commands.get('buy').pluginId).toBe('shop');
  });

  test('an unload passes a name on, and a reload takes it back', async () => {
    const { commands, load, server } = await commandServer();
    commands.register(await load('shop'), nothing, 'buy', 'b');
    commands.register(await load('mall'), nothing, 'buy');
    await server.unload('shop');
    expect([commands.get('buy').pluginId, commands.get('b'), commands.get('shop:buy')]).toEqual([
      'mall',
      undefined,
      undefined,
    ]);
    commands.register(await load('shop'), nothing, 'buy');
    expect(commands.get('buy').pluginId).toBe('shop');
  });

  test("a plugin can take a built-in command's name", async () => {
    const { commands, plugin } = await commandServer();
    const mine = commands.register(plugin, nothing, 'help');
    expect([mine.primaryAlias, commands.get('tickwright:help').primaryAlias]).toEqual(['help', 'tickwright:help']);
    expect([commands.unregister(mine), commands.unregister(mine)]).toEqual([true, false]);
    expect(commands.get('help').pluginId).toBe('tickwright');
  });

  test('a bad registration is refused and leaves nothing behind', async () => {
    const { commands, plugin } = await commandServer();
    commands.register(plugin, nothing, 'buy');
    expect(() => commands.register(plugin, nothing, 'get', 'BUY')).toThrow('already has a command "buy"');
    for (const alias of ['a b', 'a:b', ''])
      expect(() => commands.register(plugin, nothing, alias)).toThrow('An alias is');
    expect(() => commands.register(plugin, nothing)).toThrow('needs an alias');
    expect(() => commands.register(plugin, Command.builder(), 'get')).toThrow('Call build()');
    expect(commands.get('get')).toBeUndefined();
  });
});

describe('running', () => {
  test('an unknown command suggests the nearest that the sender may run, and a forbidden one looks the same', async () => {
    const { define, run, sender } = await commandServer();
    const before = await run('wipe', sender());
    define('wipe', {}, (builder) => builder.permission('wipe'));
    expect(await run('wipe', sender())).toEqual(before);
    expect((await run('wpie', sender())).message).toBe('Unknown command "wpie". Type /help for a list.');
    expect((await run('wpie')).message).toBe('Unknown command "wpie". Did you mean /wipe?');
  });

  test('an executor runs inside a tick, may await a job, and is charged to its plugin', async () => {
    const { commands, plugin, server, admin } = await commandServer();
    const jobs = plugin.async.module(JOBS);
    const seen = [];
    commands.register(
      plugin,
      doing(async () => seen.push(server.inTick, await jobs.warps(), server.inTick)),
      'go',
    );
    expect(await commands.process(admin, 'go')).toEqual({ successful: true });
    expect([seen, server.inTick, server.tick]).toEqual([[true, ['spawn', 'arena'], true], false, 0]);
    expect(JSON.stringify(server.timings())).toContain('command /go');
  });

  test('called inside a tick, it starts at once and the caller continues inside one', async () => {
    const { commands, plugin, server, admin, inTick } = await commandServer();
    const seen = [];
    const slow = doing(async ({ cause }) => {
      seen.push(cause.parent.line);
      await new Promise((resolve) => setTimeout(resolve));
    });
    commands.register(plugin, slow, 'inner');
    commands.register(
      plugin,
      doing(() => commands.process(admin, 'inner')),
      'outer',
    );
    await inTick(async () => {
      const result = commands.process(admin, 'outer');
      seen.push('returned');
      seen.push((await result).successful, server.inTick);
    });
    expect(seen).toEqual(['outer', 'returned', true, true]);
  });

  test.each([
    ['throws', () => JSON.parse('secret')],
    ['rejects', async () => JSON.parse('secret')],
  ])('an executor that %s gives the sender a short message and the log the stack', async (_, executor) => {
    const { commands, plugin, run, admin, errors } = await commandServer();
    commands.register(plugin, doing(executor), 'bad');
    expect(await run('bad')).toMatchObject({ reason: 'failed', cause: expect.any(SyntaxError) });
    expect(admin.heard).toEqual(['The command failed. The server log has the details.']);
    expect(errors()).toMatchObject([
      { plugin: 'demo', msg: 'Error in command /bad', err: { stack: expect.stringMatching(/manager.test/) } },
    ]);
  });

  test('a CommandError is a refusal, and is not logged', async () => {
    const { commands, plugin, run, admin, errors } = await commandServer();
    commands.register(
      plugin,
      doing(() => Promise.reject(new CommandError('Too few coins.'))),
      'buy',
    );
    commands.register(
      plugin,
      doing((context) => context.requirePlayer()),
      'fly',
    );
    expect([(await run('buy')).reason, (await run('fly')).reason]).toEqual(['refused', 'refused']);
    expect([admin.heard, errors()]).toEqual([['Too few coins.', 'Only a player can run this command.'], []]);
  });

  test('a requirement that throws or is async says no', async () => {
    const { define, run, errors } = await commandServer();
    define('first', {}, (builder) => builder.requires(async () => true));
    expect((await run('first')).reason).toBe('unknownCommand');
    define('second', {}, (builder) => builder.requires(() => JSON.parse('')));
    expect((await run('second')).reason).toBe('unknownCommand');
    expect(errors()[0].msg).toBe('Error in a requirement of command /second');
  });

  test('an unload settles a run that would never end', async () => {
    const { commands, plugin, server, run, errors } = await commandServer();
    commands.register(
      plugin,
      doing(() => new Promise(() => {})),
      'hang',
    );
    const result = run('hang');
    await server.unload('demo');
    expect([(await result).reason, errors()]).toEqual(['cancelled', []]);
  });

  test('after a stop, nothing runs and nothing hangs', async () => {
    const { commands, server, run, admin } = await commandServer();
    await server.stop();
    expect([(await run('help')).reason, await commands.complete(admin, 'h')]).toEqual(['cancelled', []]);
  });

  test('a line and the nesting of commands have limits', async () => {
    const { commands, plugin, run, define, admin } = await commandServer();
    define('say', { text: Parameter.remainingJoinedStrings() });
    expect((await run(`say ${'a'.repeat(8188)}`)).text).toHaveLength(8188);
    expect((await run(`say ${'a'.repeat(8189)}`)).reason).toBe('limit');
    let runs = 0;
    const twice = () => [runs++, commands.process(admin, 'loop'), commands.process(admin, 'loop')];
    commands.register(plugin, doing(twice), 'loop');
    await run('loop');
    expect([runs, admin.heard.at(-1)]).toEqual([32, 'Commands are nested 32 deep. One of them probably runs itself.']);
  });

  test('playerCommand can cancel or rewrite a line', async () => {
    const { plugin, run, define, join } = await commandServer();
    const alex = await join('Alex');
    define('pay', { amount: Parameter.integer() });
    const senders = [];
    plugin.on('playerCommand', (event) => {
      senders.push(event.player?.name);
      if (event.command === 'pay 1') event.cancel();
      if (event.command === 'tip') event.command = '/pay 2';
    });
    expect([(await run('/pay 1', alex)).reason, await run('tip')]).toEqual(['cancelled', { amount: 2 }]);
    expect([senders, alex.heard]).toEqual([['Alex', undefined], []]);
  });

  test("a player's typed lines are commands or chat, in order, and end when they leave", async () => {
    const { commands, plugin, join } = await commandServer();
    const alex = await join('Alex');
    commands.register(
      plugin,
      doing((context) => context.reply('pong')),
      'ping',
    );
    const results = [alex.input('hi'), alex.input('/ping'), alex.input('bye'), alex.disconnect(), alex.input('/ping')];
    expect(await Promise.all(results)).toEqual([true, true, true, undefined, false]);
    expect(alex.heard).toEqual(['<Alex> hi', 'pong', '<Alex> bye']);
  });

  test('a wrong call rejects, and a sender that throws harms nothing', async () => {
    const { commands, admin, errors } = await commandServer();
    await expect(commands.process('help', admin)).rejects.toThrow('takes a sender first');
    await expect(commands.complete(admin, 'help', 9)).rejects.toThrow('from 0 to 4');
    const broken = { ...admin, sendMessage: () => JSON.parse('') };
    expect([(await commands.process(broken, 'nope')).error.reason, errors().length]).toEqual(['unknownCommand', 1]);
  });
});

describe('completion', () => {
  test('ignores case, sorts, and offers nothing that is already complete', async () => {
    const { commands, define, admin } = await commandServer();
    define('c', {
      word: Parameter.choices('pay', 'Park', 'pardon', 'other'),
      n: Parameter.integer().completer([10, 9, 9, 'x']),
    });
    expect(await commands.complete(admin, 'c pa')).toEqual(['pardon', 'Park', 'pay']);
    expect(await commands.complete(admin, 'c pay')).toEqual([]);
    expect(await commands.complete(admin, '/c pay ')).toEqual(['9', '10']);
    expect(await commands.complete(admin, 'c wrong ')).toEqual([]);
  });

  test('offers only the commands that the sender may run', async () => {
    const { commands, define, admin, sender } = await commandServer();
    define('pay');
    define('pardon', { who: Parameter.choices('Sam') }, (builder) => builder.permission('pardon'));
    expect(await commands.complete(admin, '/PA')).toEqual(['pardon', 'pay']);
    expect(await commands.complete(sender(), 'pa')).toEqual(['pay']);
    expect(await commands.complete(sender(), 'demo:')).toEqual(['demo:pay']);
    expect(await commands.complete(sender(), 'pardon ')).toEqual([]);
  });

  test('works at any cursor, with a range that covers the whole argument', async () => {
    const { commands, define, admin, join } = await commandServer();
    const alex = await join('Alex');
    define('go', { who: Parameter.player(), city: Parameter.choices('New York', 'Newark') });
    expect(await commands.suggest(admin, '/go Ax Newark', 5)).toEqual({ start: 4, end: 5, matches: ['Alex'] });
    expect(await commands.complete(admin, 'go Alex ne')).toEqual(['"New York"', 'Newark']);
    expect(await commands.suggest(admin, 'go Alex "New Y')).toEqual({ start: 8, end: 14, matches: ['"New York"'] });
    expect(await commands.complete(admin, 'go Alex "New Y')).toEqual(['York"']);
    expect(await commands.complete(admin, 'go ')).toEqual(['@a', '@p', '@r', '@s', 'Alex']);
    expect(await commands.complete(alex, 'go ')).toEqual(['Alex']);
    expect(await commands.complete(admin, 'go @a[sort=f')).toEqual(['@a[sort=furthest]']);
  });

  test('covers flags, their values, coordinates and repeated values', async () => {
    const { commands, define, join } = await commandServer();
    const alex = await join('Alex');
    define('c', { at: Parameter.vector3d(), on: Parameter.bool().repeated() }, (builder) =>
      builder.flag('mode', { value: Parameter.choices('fast') }).flag('magic', { permission: 'magic' }),
    );
    const expected = {
      '--m': ['--mode'],
      '--mode ': ['fast'],
      '--mode=f': ['--mode=fast'],
      '1 ': ['~ ~'],
      '1 2 3 true f': ['false'],
    };
    for (const [typed, matches] of Object.entries(expected))
      expect(await commands.complete(alex, `c ${typed}`)).toEqual(matches);
  });

  test('a completer may await a job, and sees the earlier arguments', async () => {
    const { commands, define, admin, plugin } = await commandServer({ commands: { completionTimeout: 30_000 } });
    const jobs = plugin.async.module(JOBS);
    const warp = Parameter.string().completer(async (_, { args }) => (await jobs.warps()).map((name) => name + args.n));
    define('warp', { n: Parameter.integer(), name: warp });
    expect(await commands.complete(admin, 'warp 2 s')).toEqual(['spawn2']);
  });

  test('a long line calls a completer a few times, and not once for each word', async () => {
    const { commands, define, admin } = await commandServer();
    let calls = 0;
    const number = Parameter.integer().completer(() => [++calls && 7]);
    define('sum', { terms: Parameter.firstOf(number, Parameter.string()).repeated() });
    expect([await commands.complete(admin, `sum ${'x '.repeat(500)}`), calls]).toEqual([['7'], 4]);
    expect([await commands.complete(admin, `sum ${'x '.repeat(520)}`), calls]).toEqual([[], 4]);
  });

  test('a slow or failing completer is skipped, and the others are kept', async () => {
    const { commands, define, admin, errors } = await commandServer({ commands: { completionTimeout: 20 } });
    const completers = [
      () => new Promise(() => {}),
      () => JSON.parse(''),
      async () => JSON.parse(''),
      async () => ['kept'],
    ];
    define('c', { word: Parameter.firstOf(...completers.map((completer) => Parameter.string().completer(completer))) });
    expect(await commands.complete(admin, 'c ')).toEqual(['kept']);
    expect(errors().map(({ msg }) => msg)).toEqual(Array(2).fill('Error in a completer of command /c'));
  });
});
