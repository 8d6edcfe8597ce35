import { Command, Parameter } from 'tickwright';
import { expect, test } from 'vitest';
import { commandServer } from './support.js';

const plain = Command.builder().executor(() => {});

async function helpServer() {
  const kit = await commandServer();
  const zone = plain
    .description('Manage zones')
    .help('Zones protect builds.')
    .flag('force', { aliases: ['f'], description: 'Ask nothing' })
    .flag('debug', { permission: 'debug' })
    .parameter('name', Parameter.string().description('the zone'))
    .child(plain.description('Delete them all').permission('zone.wipe').build(), 'wipe')
    .childAfterParameters(
      plain.description('Set its size').parameter('size', Parameter.rangeInteger(1, 9)).build(),
      'resize',
    );
  kit.commands.register(kit.plugin, zone.build(), 'zone', 'z');
  kit.commands.register(kit.plugin, plain.permission('secret').build(), 'secret');
  async function help(topic: string, as = kit.admin) {
    await kit.commands.process(as, `help ${topic}`);
    return as.heard.pop().split('\n');
  }
  return { ...kit, help };
}

test("the server's help lists what the sender may run, by name", async () => {
  const { help, sender } = await helpServer();
  expect(await help('', sender())).toEqual([
    'Commands',
    '/ask <command...> - Run a command by answering a question for each argument',
    '/help [command or plugin] [page] - List the commands, or explain one',
    '/list - List the players who are online',
    '/zone ... - Manage zones',
  ]);
  expect([...(await help('')), ...(await help('2'))]).toContain('/secret');
});

test("a command's help has its forms, parameters and flags, less what the sender may not use", async () => {
  const { help, sender } = await helpServer();
  expect(await help('/Zone', sender())).toEqual([
    '/zone',
    'Manage zones',
    '/zone [--force] <name>',
    '/zone <name> resize <size> - Set its size',
    'Zones protect builds.',
    '<name>: the zone',
    '--force, -f: Ask nothing',
  ]);
  expect(await help('zone')).toEqual(expect.arrayContaining(['/zone wipe - Delete them all', '--debug']));
  expect(await help('z resize')).toEqual([
    '/z resize',
    'Set its size',
    '/z <name> resize <size>',
    '<size>: a whole number from 1 to 9',
  ]);
});

test('a forbidden topic looks like an unknown one, and is never suggested', async () => {
  const { help, sender } = await helpServer();
  for (const topic of ['secret', 'secrt', 'zone wipe']) {
    expect(await help(topic, sender())).toEqual([`There is no command or plugin "${topic}".`]);
  }
  expect(await help('secrt')).toEqual([`There is no command or plugin "secrt". Did you mean 'secret'?`]);
});

test("a plugin's help is paged, and a colon tells it from a command of its name", async () => {
  const { help, commands, load } = await helpServer();
  const shop = await load('shop');
  for (const name of ['shop', ...'abcdefghijk'.split('')]) commands.register(shop, plain.build(), name);
  const first = await help('shop:');
  expect([first[0], first.length, first.at(-1)]).toEqual(['Commands of shop (page 1 of 2)', 12, 'Next: /help shop: 2']);
  expect(await help('shop: 2')).toEqual(['Commands of shop (page 2 of 2)', '/k', '/shop']);
  expect(await help('shop')).toEqual(['/shop', '/shop']);
  expect(await help('shop: 3')).toEqual(['Invalid <page> "3": expected a page from 1 to 2.']);
  expect((await help('2'))[0]).toBe('Commands (page 2 of 4)');
});

test("one command's broken help is logged, and spoils no list", async () => {
  const { help, commands, plugin, errors } = await helpServer();
  commands.register(plugin, { process() {}, getUsage: () => JSON.parse('') }, 'broken');
  expect(await help('demo')).toEqual(['Commands of demo', '/broken', '/secret', '/zone ... - Manage zones']);
  expect(errors()).toMatchObject([{ plugin: 'demo' }]);
});

test('topics are completed', async () => {
  const { commands, sender, admin } = await helpServer();
  expect(await commands.complete(admin, 'help se')).toEqual(['secret']);
  expect(await commands.complete(sender(), 'help se')).toEqual([]);
});
