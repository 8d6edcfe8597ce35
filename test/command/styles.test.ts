import { Command, command, CommandError, CommandTree, Dispatcher, Parameter, Text } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { commandServer } from './support.js';

const amountTo = (record) => Command.builder().parameter('amount', Parameter.rangeInteger(1, 3)).executor(record);
const rawTo = (calls, more = {}) => ({ process: (_sender, args) => void calls.push(args), ...more });

describe('a raw command', () => {
  test('gets everything after the first space, as it was typed', async () => {
    const { commands, plugin, calls, run } = await commandServer();
    commands.register(plugin, rawTo(calls), 'say', 's');
    expect([await run('say'), await run('/S  a  "b" -c '), await run('demo:s x')]).toEqual(['', ' a  "b" -c ', 'x']);
  });

  test('has its permission, suggestions and help used', async () => {
    const { commands, plugin, calls, run, sender, admin } = await commandServer();
    const broadcast = rawTo(calls, {
      testPermission: (who) => who.hasPermission('broadcast'),
      getSuggestions: async () => ['hello', 'help', 'bye'],
      getShortDescription: () => Text.of('Tells everyone'),
      getHelp: () => 'It has no colours.',
      getUsage: () => '<message>',
    });
    commands.register(plugin, broadcast, 'broadcast');
    expect((await run('broadcast hi', sender())).reason).toBe('unknownCommand');
    expect(await commands.complete(admin, 'broadcast well HE')).toEqual(['hello', 'help']);
    expect(await commands.complete(sender(), 'broadcast ')).toEqual([]);
    expect(String(commands.help(admin, 'broadcast')).split('\n')).toEqual([
      '/broadcast',
      'Tells everyone',
      '/broadcast <message>',
      'It has no colours.',
    ]);
  });
});

describe('a dispatcher', () => {
  test('nests, and holds raw and built commands', async () => {
    const { commands, plugin, calls, record, run, admin } = await commandServer();
    const inner = new Dispatcher().register(amountTo(record).build(), 'give', 'g');
    const echo = rawTo(calls, { getSuggestions: () => ['one', 'two'] });
    commands.register(plugin, new Dispatcher().register(inner, 'bank').register(echo, 'echo'), 'root');

    expect([await run('root BANK g 2'), await run('root echo a  b')]).toEqual([{ amount: 2 }, 'a  b']);
    expect(await run('root bank give 9')).toMatchObject({ cursor: 15, usage: '/root bank give <amount>' });
    expect((await run('root bnak')).message).toContain("expected bank or echo. Did you mean 'bank'?");
    expect(await commands.complete(admin, 'root bank give ')).toEqual(['1', '2', '3']);
    expect(await commands.complete(admin, 'root echo x t')).toEqual(['two']);
  });

  test('follows changes at any depth, and is hidden while it is empty', async () => {
    const { commands, plugin, calls, run } = await commandServer();
    const inner = new Dispatcher();
    const raw = rawTo(calls);
    commands.register(plugin, new Dispatcher().register(inner, 'inner'), 'root');
    expect((await run('root inner a')).reason).toBe('unknownCommand');
    inner.register(raw, 'a', 'alpha').register(raw, 'b');
    expect(await run('root inner alpha 1')).toBe('1');
    expect([inner.unregister('A'), inner.unregister('alpha')]).toEqual([true, false]);
    expect([(await run('root inner a')).reason, await run('root inner b 2')]).toEqual(['invalidArgument', '2']);
  });

  test("has a subclass's methods called, nested too", async () => {
    const { commands, plugin, record, run, sender, admin } = await commandServer();
    class Guarded extends Dispatcher {
      override testPermission(who) {
        return who.hasPermission('guarded');
      }
    }
    const guarded = new Guarded().register(amountTo(record).build(), 'give');
    commands.register(plugin, guarded, 'top');
    commands.register(plugin, new Dispatcher().register(guarded, 'in').register(rawTo([]), 'other'), 'root');
    expect([await run('top give 1'), await run('root in give 2')]).toEqual([{ amount: 1 }, { amount: 2 }]);
    expect((await run('top give 1', sender())).reason).toBe('unknownCommand');
    expect((await run('root in give 1', sender())).reason).toBe('forbidden');
    expect(await commands.complete(admin, 'root in g')).toEqual(['give']);
    expect(String(commands.help(admin, 'root in give'))).toContain('/root in give <amount>');
  });

  test('keeps its other completions when a completer fails', async () => {
    const { commands, plugin, record, admin, errors } = await commandServer();
    const broken = Parameter.string().completer(() => Promise.reject(new Error('down')));
    const go = Command.builder()
      .parameter('to', Parameter.firstOf(broken, Parameter.choices('home')))
      .executor(record);
    commands.register(plugin, new Dispatcher().register(new Dispatcher().register(go.build(), 'go'), 'in'), 'root');
    expect(await commands.complete(admin, 'root in go ')).toEqual(['home']);
    expect(errors()).toHaveLength(1);
  });

  test('refuses a repeated alias, a cycle and what is not a command', () => {
    const [outer, inner] = [new Dispatcher(), new Dispatcher()];
    outer.register(inner, 'inner');
    expect(() => outer.register(rawTo([]), 'other', 'INNER')).toThrow('already has a subcommand "inner"');
    expect(() => inner.register(outer, 'outer')).toThrow('cannot hold itself');
    const tree = CommandTree.builder().node(outer, 'outer').build();
    expect(() => inner.register(tree, 'tree')).toThrow('an object with a process() method');
  });
});

describe('decorators', () => {
  class Shop {
    calls = [];

    @command('shop', { description: 'The shop', permission: 'shop' })
    open() {
      this.calls.push('open');
    }

    @command('shop.buy', {
      aliases: ['b'],
      parameters: { item: Parameter.choices('apple'), count: Parameter.integer().default(1) },
      flags: { gift: { aliases: ['g'] }, to: { value: Parameter.string() } },
    })
    buy({ args }) {
      this.calls.push(args);
    }

    @command('stock.admin.reset')
    #reset() {
      this.calls.push('reset');
    }

    reset = () => this.#reset();
  }

  test('dotted names are subcommands, with typed arguments and the right `this`', async () => {
    const { commands, plugin, run, sender } = await commandServer();
    const shop = new Shop();
    expect(commands.register(plugin, shop).map(({ primaryAlias }) => primaryAlias)).toEqual(['shop', 'stock']);
    for (const line of ['shop', 'shop b apple -g --to Alex', 'stock admin reset']) await run(line);
    expect(shop.calls).toEqual(['open', { item: 'apple', count: 1, gift: true, to: 'Alex' }, 'reset']);
    expect((await run('stock admin')).message).toBe('Missing <subcommand>: expected reset.');
    expect((await run('shop buy apple', sender())).reason).toBe('unknownCommand');
  });

  test('with an alias, they become its subcommands; a subclass overrides; static methods work', async () => {
    const { commands, plugin, run } = await commandServer();
    class Mall extends Shop {
      static pings = 0;
      override open() {
        this.calls.push('mall');
      }

      @command('ping')
      static ping() {
        this.pings++;
      }
    }
    const mall = new Mall();
    commands.register(plugin, mall, 'mall');
    commands.register(plugin, Mall);
    for (const line of ['mall shop', 'ping']) await run(line);
    expect([mall.calls, Mall.pings]).toEqual([['mall'], 1]);
  });

  test('a mistake is refused where it is made', async () => {
    const { commands, plugin } = await commandServer();
    class Twice {
      @command('a') one() {}
      @command('A') two() {}
    }
    expect(() => new Twice()).toThrow("Both one() and two() are @command('A')");
    expect(() => command('a..b')).toThrow('An alias is');
    expect(() => command('a', { permision: 'x' })).toThrow("Did you mean 'permission'?");
    expect(() => command('a')({}, 'legacy')).toThrow('Turn experimentalDecorators off');
    expect(() => commands.register(plugin, Shop)).toThrow('For @command methods, pass an instance');
  });
});

describe('a tree', () => {
  const treeOf = (record, calls) =>
    CommandTree.builder('Star tools')
      .permission('star')
      .branch((enchant) => enchant.node(amountTo(record).description('Add one').build(), 'add').help(), 'enchant', 'e')
      .node(rawTo(calls, { getUsage: () => '<text>' }), 'echo')
      .pluginHelp('about');

  test('runs nodes of any style, and has help at any level', async () => {
    const { commands, plugin, record, calls, run, admin } = await commandServer();
    commands.register(plugin, treeOf(record, calls).build(), 'star');
    expect([await run('star e add 2'), await run('star echo hi')]).toEqual([{ amount: 2 }, 'hi']);
    await run('star enchant help');
    expect(admin.heard.pop().split('\n')).toEqual([
      '/star enchant',
      '/star enchant add <amount> - Add one',
      '/star enchant help [page] - Show this help',
    ]);
    await run('star about 1');
    expect(admin.heard.pop()).toBe('Commands of demo\n/star ... - Star tools');
  });

  test("without an alias, each node is a command that keeps the tree's permission", async () => {
    const { commands, plugin, record, calls, run, sender } = await commandServer();
    const mappings = commands.register(plugin, treeOf(record, calls).build());
    expect(mappings.map(({ primaryAlias }) => primaryAlias)).toEqual(['enchant', 'echo', 'about']);
    expect([await run('e add 1'), (await run('echo hi', sender())).reason]).toEqual([{ amount: 1 }, 'unknownCommand']);
  });

  test('can have an action of its own', async () => {
    const { commands, plugin, record, calls, run } = await commandServer();
    commands.register(plugin, treeOf(record, calls).executor(record).build(), 'star');
    expect(await run('star')).toEqual({});
  });
});

describe("a plugin's own registrar", () => {
  function macros(seen) {
    const replies = new Map();
    return {
      handles: (macro) => typeof macro.reply === 'string',
      register: (macro, { aliases, claim }) => void replies.set(claim(...aliases), macro.reply),
      process(cause, mapping, alias, args) {
        if (args === 'no') throw new CommandError('No.');
        seen.push([mapping.primaryAlias, alias, args, cause.line, replies.get(mapping)]);
      },
      complete: () => ['loud', { text: 'quiet please', start: 0 }],
      help: (_cause, mapping) => ({ description: replies.get(mapping), usages: [{ syntax: '' }] }),
      canExecute: (cause) => cause.sender.hasPermission('macro'),
      reset: (mapping) => void seen.push(`reset ${replies.get(mapping)}`),
    };
  }

  test('gets the mapping, the alias used and the arguments, and has its checks, help and completions used', async () => {
    const { commands, plugin, load, run, admin, sender } = await commandServer();
    const seen = [];
    commands.addRegistrar(await load('macros'), macros(seen));
    commands.register(plugin, { reply: 'Be kind' }, 'rules', 'r');
    await run('/R  now');
    await run('rules');
    expect(seen).toEqual([
      ['rules', 'r', ' now', 'R  now', 'Be kind'],
      ['rules', 'rules', '', 'rules', 'Be kind'],
    ]);
    expect([(await run('r no')).reason, (await run('r', sender())).reason]).toEqual(['refused', 'unknownCommand']);
    expect(await commands.complete(admin, 'r ')).toEqual(['loud', 'quiet please']);
    expect(String(commands.help(admin, 'demo'))).toContain('/rules - Be kind');
  });

  test("is reset when the command's plugin unloads, and takes its commands along when its own does", async () => {
    const { commands, plugin, load, server } = await commandServer();
    const seen = [];
    commands.addRegistrar(await load('macros'), macros(seen));
    commands.register(await load('shop'), { reply: 'one' }, 'one');
    commands.register(plugin, { reply: 'two' }, 'two');
    await server.unload('shop');
    await server.unload('macros');
    expect([seen, commands.get('two')]).toEqual([['reset one', 'reset two'], undefined]);
    expect(() => commands.register(plugin, { reply: 'three' }, 'three')).toThrow('No registrar takes');
    expect(() => commands.addRegistrar(plugin, { handles() {} })).toThrow("A registrar's register");
  });
});
