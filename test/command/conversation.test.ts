import { Command, CommandError, Dispatcher, Parameter } from 'tickwright';
import { expect, test } from 'vitest';
import { commandServer } from './support.js';

async function talkServer() {
  const kit = await commandServer();
  const alex = await kit.join('Alex');
  const sam = await kit.join('Sam');
  const pay = Command.builder()
    .parameter('to', Parameter.onePlayer().map(String))
    .parameter('amount', Parameter.rangeInteger(1, 64))
    .parameter('note', Parameter.string().description('why').optional())
    .executor(kit.record);
  kit.commands.register(kit.plugin, pay.build(), 'pay');

  /** Types the lines as Alex, and gives the last thing that was said back. */
  async function type(...lines: string[]) {
    for (const line of lines) await alex.input(line);
    return alex.heard.at(-1);
  }

  /** Starts a conversation. The result is wrapped, so that awaiting this does not wait for its end. */
  async function begin(line: string, as = alex, options = {}) {
    const result = kit.commands.converse(as, line, options);
    await kit.server.step();
    return { result };
  }
  return { ...kit, alex, sam, pay, type, begin };
}

test('asks for each argument, asks again after a mistake, and keeps the answers out of chat', async () => {
  const { type, alex, sam, calls, commands } = await talkServer();
  expect(await type('/ask pay')).toBe('Enter <to>: a player (or "cancel")');
  expect(await type('sam', '99')).toBe('Enter <amount>: a whole number from 1 to 64 (or "cancel")');
  expect(alex.heard.at(-2)).toContain('Invalid <amount> "99": expected a whole number from 1 to 64.');
  expect(await type('5')).toBe('Enter <note>: why (or "skip", or "cancel")');
  await type('for the "fish"');
  expect([calls, sam.heard]).toEqual([[{ to: 'Sam', amount: 5, note: 'for the "fish"' }], []]);
  expect([commands.isConversing(alex), await type('hello')]).toEqual([false, '<Alex> hello']);
});

test('uses what the opening line gave, and other commands still run meanwhile', async () => {
  const { type, calls, alex } = await talkServer();
  expect(await type('/ask pay Sam lots')).toContain('Enter <amount>');
  expect(alex.heard.at(-2)).toContain('Invalid <amount> "lots"');
  await type('/pay Sam 1', '2', 'SKIP');
  expect(calls.map(({ amount, note }) => [amount, note])).toEqual([
    [1, undefined],
    [2, undefined],
  ]);
});

test('asks for subcommands and flags, but not for what the sender may not use', async () => {
  const { type, calls, commands, plugin, record } = await talkServer();
  const zone = Command.builder()
    .flag('force', 'f')
    .child((wipe) => wipe.permission('wipe').executor(record), 'wipe')
    .child(
      (edit) =>
        edit
          .parameter('owner', Parameter.string().permission('others').default('me'))
          .parameter('name', Parameter.string())
          .childAfterParameters((grow) => grow.parameter('by', Parameter.integer()).executor(record), 'grow'),
      'edit',
    );
  commands.register(plugin, zone.build(), 'zone');
  expect(await type('/ask zone', 'wipe')).toBe('Which subcommand? edit (or "cancel")');
  expect(await type('edit', 'my farm', 'grow', '3')).toBe('Any flags? [--force] (or "skip", or "cancel")');
  await type('-f');
  expect(calls).toEqual([{ force: true, owner: 'me', name: 'my farm', by: 3 }]);
});

test('may stop after a terminal parameter', async () => {
  const { type, calls, define } = await talkServer();
  const int = Parameter.integer();
  define('box', { a: int.terminal(), b: int, c: int, d: int.default(7) });
  await type('/ask box', '1', 'skip');
  expect(calls).toEqual([{ a: 1, b: undefined, c: undefined, d: 7 }]);
});

test("asks for each argument of a dispatcher's subcommand, and for a raw command's all at once", async () => {
  const { type, calls, commands, plugin, pay } = await talkServer();
  commands.register(plugin, new Dispatcher().register(pay.build(), 'pay'), 'bank');
  await type('/ask bank', 'pay', 'Sam', '3', 'skip');
  const process = (_sender, args) => {
    if (args !== 'a b') throw new CommandError('Expected a b.', { reason: 'invalidArgument' });
    calls.push(args);
  };
  commands.register(plugin, { process, getUsage: () => '<one> <two>' }, 'raw');
  expect(await type('/ask raw', 'wrong')).toBe('Enter the arguments of /raw <one> <two> (or "skip", or "cancel")');
  await type('a b');
  expect(calls).toEqual([{ to: 'Sam', amount: 3 }, 'a b']);
});

test.each([
  ['cancel', ({ type }) => type('Cancel'), 'Cancelled.'],
  ['a quit', ({ alex }) => alex.disconnect(), 'Cancelled: the sender has left.'],
  ['an unload', ({ server }) => server.unload('demo'), "Cancelled: the command's plugin was unloaded."],
  ['another conversation', ({ type }) => type('/ask pay', 'cancel'), 'Cancelled: another conversation has begun.'],
  ['a stop', ({ server }) => server.stop(), expect.stringContaining('Cancelled')],
])('ends on %s', async (_name, end, message) => {
  const kit = await talkServer();
  const { result } = await kit.begin('pay');
  await end(kit);
  expect((await result).error).toMatchObject({ reason: 'cancelled', message });
  expect([kit.commands.isConversing(kit.alex), kit.calls]).toEqual([false, []]);
});

test('each answer has its own time-out', async () => {
  const { begin, type, server, commands, alex } = await talkServer();
  const { result } = await begin('pay', alex, { timeout: 500 });
  await server.step(8);
  await type('Sam');
  await server.step(8);
  expect(commands.isConversing(alex)).toBe(true);
  await server.step(3);
  expect((await result).error.message).toBe('Cancelled: there was no answer in time.');
});

test('a player who was named and has left is not passed to the executor', async () => {
  const { begin, type, sam, calls } = await talkServer();
  const { result } = await begin('pay Sam 5');
  await sam.disconnect();
  await type('skip');
  expect([(await result).error.parameter, calls]).toEqual(['to', []]);
});

test('the finished line passes playerCommand and the permissions as they are then', async () => {
  const { begin, type, plugin, calls, define, server, alex } = await talkServer();
  const lines = [];
  plugin.on('playerCommand', (event) => lines.push(event.command) && event.command.startsWith('pay') && event.cancel());
  const paying = await begin('pay Sam');
  await type('5', 'a gift');
  expect([(await paying.result).error.reason, lines]).toEqual(['cancelled', ['pay Sam 5 "a gift"']]);

  const child = (wipe) =>
    wipe
      .permission('wipe')
      .parameter('n', Parameter.integer())
      .executor(() => calls.push(1));
  define('zone', {}, (zone) => zone.child(child, 'wipe'));
  server.permissions.user(alex).set('wipe', true);
  const wiping = await begin('zone wipe');
  server.permissions.user(alex).set('wipe', false);
  await type('1');
  expect([(await wiping.result).error?.reason, calls]).toEqual(['forbidden', []]);
});

test("any other sender answers with process(), but a plugin's line from inside a tick is no answer", async () => {
  const { begin, admin, commands, calls, inTick } = await talkServer();
  const { result } = await begin('pay', admin);
  await commands.process(admin, 'Sam');
  await inTick(() => commands.process(admin, 'pay Alex 1'));
  for (const answer of ['2', 'skip']) await commands.process(admin, answer);
  expect([await result, calls.map(({ to }) => to)]).toEqual([{ successful: true }, ['Alex', 'Sam']]);
});

test('a requirement that throws on the opening line is logged as itself', async () => {
  const { type, commands, plugin, record, errors } = await talkServer();
  const broken = () => {
    throw new Error('no such rank');
  };
  const zone = Command.builder().flag('force', { requires: broken }).parameter('name', Parameter.string());
  commands.register(plugin, zone.executor(record).build(), 'zone');
  await type('/ask zone --force spawn');
  expect(errors().map(({ err }) => err.message)).toEqual(['no such rank']);
});
