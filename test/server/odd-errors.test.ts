import { Task } from 'tickwright';
import { expect, test } from 'vitest';
import { runNode } from '../support/program.js';
import { testServer } from '../support/server.js';

const ODD_ERRORS = {
  'is frozen': () => Object.freeze(new Error('Odd')),
  'has a getter that throws': () =>
    Object.defineProperty(new Error('Odd'), 'detail', { enumerable: true, get: () => JSON.parse('') }),
  'has a stack that throws': () => Object.defineProperty(new Error('Odd'), 'stack', { get: () => JSON.parse('') }),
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

test('such errors do not end the process when nothing catches them', async () => {
  const script = `import { createServer } from 'tickwright';
    const server = await createServer({ watchdog: false });
    for (const make of [${Object.values(ODD_ERRORS).join()}]) setImmediate(() => { throw make(); });
    setImmediate(() => server.stop());`;
  const { code, stdout, stderr } = await runNode(['--input-type=module', '--eval', script]);
  expect([code, `${stdout}${stderr}`.match(/Error in a callback/g)?.length]).toEqual([0, 3]);
});
