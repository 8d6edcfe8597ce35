import { Command, Task } from 'tickwright';
import { expect, test } from 'vitest';
import { runNode } from '../support/program.js';
import { testServer } from '../support/server.js';

const ODD_ERRORS = {
  'is frozen': () => Object.freeze(new Error('Odd')),
  'has a getter that throws': () =>
    Object.defineProperty(new Error('Odd'), 'detail', { enumerable: true, get: () => JSON.parse('') }),
  'has a stack that throws': () => Object.defineProperty(new Error('Odd'), 'stack', { get: () => JSON.parse('') }),
  'is a revoked Proxy': () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    return proxy;
  },
};

test.each(Object.entries(ODD_ERRORS))('a task goes on after an error that %s', async (_, make) => {
  const { server, plugin, errors } = await testServer();
  const work = () => {
    throw make();
  };
  Task.builder().name('odd').execute(work).intervalTicks(1).submit(plugin);
  await server.step(2);
  const line = { plugin: 'demo', msg: 'Error in task "odd"' };
  expect(errors()).toMatchObject([line, line]);
});

test.each(Object.entries(ODD_ERRORS))('a listener and a command are logged for an error that %s', async (_, make) => {
  const { server, plugin, errors, until } = await testServer();
  const work = () => {
    throw make();
  };
  plugin.on('playerJoin', work);
  server.commands.register(plugin, Command.builder().executor(work).build(), 'odd');
  const player = await server.players.connect({ name: 'Alex' });
  expect(await until(server.commands.process(player, 'odd'))).toMatchObject({ successful: false });
  expect(errors()).toMatchObject([{ plugin: 'demo' }, { plugin: 'demo' }]);
});

test('such errors do not end the process when nothing catches them', async () => {
  const script = `import { createServer } from 'tickwright';
    const server = await createServer({ watchdog: false });
    for (const make of [${Object.values(ODD_ERRORS).join()}]) setImmediate(() => {
      void Promise.reject(make());
      throw make();
    });
    setImmediate(() => server.stop());`;
  const { code, stdout, stderr } = await runNode(['--input-type=module', '--eval', script]);
  expect([code, `${stdout}${stderr}`.match(/Error in a (callback|promise)/g)?.length]).toEqual([0, 8]);
});
