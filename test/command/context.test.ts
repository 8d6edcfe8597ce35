// oxlint-disable typescript/unbound-method -- the linter cannot know that these methods are bound
import { mock } from 'node:test';
import { Command, Parameter } from 'tickwright';
import { expect, test } from 'vitest';
import { commandServer } from './support.js';

test('an executor may take its context apart, methods included', async () => {
  const { plugin, commands, join } = await commandServer();
  const command = Command.builder()
    .flag('loud')
    .parameter('word', Parameter.string())
    .executor(({ reply, requirePlayer, one, all, requireOne, hasFlag, flagCount }) =>
      reply(
        [requirePlayer().name, one('word'), all('word'), requireOne('word'), hasFlag('loud'), flagCount('loud')].join(),
      ),
    );
  commands.register(plugin, command.build(), 'echo');
  const alex = await join('Alex');
  await alex.input('/echo --loud hi');
  expect(alex.heard).toEqual(['Alex,hi,hi,hi,true,1']);
});

test('a wrapper may replace reply and requirePlayer', async () => {
  const { plugin, commands, join } = await commandServer();
  const command = Command.builder().executor((context) => {
    const reply = context.reply.bind(context);
    context.reply = (...parts) => reply('[Shop] ', ...parts);
    const asked = mock.method(context, 'requirePlayer');
    context.reply(context.requirePlayer().name, asked.mock.callCount());
  });
  commands.register(plugin, command.build(), 'who');
  const alex = await join('Alex');
  await alex.input('/who');
  expect(alex.heard).toEqual(['[Shop] Alex1']);
});

test.each(['all', 'one', 'requireOne', 'flagCount', 'hasFlag'])('a test may spy on %s', async (name) => {
  const { plugin, commands, join } = await commandServer();
  const command = Command.builder()
    .flag('loud')
    .executor((context) => {
      const spy = mock.method(context, name);
      context[name]('loud');
      context.reply(spy.mock.callCount());
    });
  commands.register(plugin, command.build(), 'spy');
  const alex = await join('Alex');
  await alex.input('/spy --loud');
  expect(alex.heard).toEqual(['1']);
});
