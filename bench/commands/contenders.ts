// One tree, built for each library: a permission at the root, four subcommands, and five kinds of argument.
import { createRequire } from 'node:module';
import { Command, Parameter, type CommandSender } from 'tickwright';
import { host } from '../support/host.js';

export interface Contender {
  name: string;
  /** Runs the lines, and gives the milliseconds that they took. */
  time: (lines: string[]) => Promise<number>;
  /** A sum of every argument that the executors got, to show that all did the same work. */
  total: () => number;
}

/** What follows the command's name. */
export const LINES: ((index: number) => string)[] = [
  () => 'list',
  (index) => `pay Player${index} ${1 + (index % 64)}`,
  (index) => `pay "Some One" ${1 + (index % 64)} thanks for the diamonds`,
  (index) => `move ${index}.5 64 -${index}.25`,
  (index) => `zone set pvp ${index % 2 === 0}`,
];

const sender: CommandSender = { name: 'Bench', hasPermission: () => true, sendMessage() {} };

/** Through the public `process()`, so with the alias table, the cause, the plugin's meter and the result. */
export async function tickwright(commands: number): Promise<Contender> {
  const { server, plugin } = await host({ clock: 'manual', watchdog: false });
  let total = 0;
  const number = Parameter.doubleNumber();
  for (let index = 0; index < commands; index++) {
    const pay = Command.builder()
      .parameter('to', Parameter.string())
      .parameter('amount', Parameter.rangeInteger(1, 64))
      .parameter('note', Parameter.remainingJoinedStrings().optional())
      .executor(({ args }) => (total += args.to.length + args.amount + (args.note?.length ?? 0)));
    const move = Command.builder()
      .parameter('x', number)
      .parameter('y', number)
      .parameter('z', number)
      .executor(({ args }) => (total += args.x + args.y + args.z));
    const set = Command.builder()
      .parameter('key', Parameter.string())
      .parameter('value', Parameter.bool())
      .executor(({ args }) => (total += args.key.length + Number(args.value)));
    const command = Command.builder()
      .permission('bench.use')
      .child((list) => list.executor(() => total++), 'list')
      .child(pay.build(), 'pay')
      .child(move.build(), 'move')
      .child((zone) => zone.child(set.build(), 'set'), 'zone');
    server.commands.register(plugin, command.build(), `command${index}`);
  }
  const time = async (lines: string[]) => {
    const elapsed = plugin.sync.submit(() => {
      const start = performance.now();
      for (const line of lines) void server.commands.process(sender, line);
      return performance.now() - start;
    });
    await server.step();
    return elapsed;
  };
  return { name: 'Tickwright', time, total: () => total };
}

// The three ports share Brigadier's shape, but not its types.
interface Node {
  then(child: Node): Node;
  requires(test: (source: CommandSender) => boolean): Node;
  executes(run: (context: never) => number): Node;
}

interface Port {
  CommandDispatcher: new () => { register(node: Node): void; execute(line: string, source: CommandSender): unknown };
  literal: (name: string) => Node;
  argument: (name: string, type: unknown) => Node;
}

type Types = Record<'string' | 'rest' | 'amount' | 'number' | 'bool', unknown>;
type Get = <T>(context: never, name: string) => T;

function port(name: string, library: Port, types: Types, get: Get, commands: number): Contender {
  const { literal, argument } = library;
  const dispatcher = new library.CommandDispatcher();
  let total = 0;
  const paid = (context: never) => get<string>(context, 'to').length + get<number>(context, 'amount');
  for (let index = 0; index < commands; index++) {
    const note = argument('note', types.rest).executes((c) => (total += paid(c) + get<string>(c, 'note').length));
    const amount = argument('amount', types.amount).executes((c) => (total += paid(c)));
    const z = argument('z', types.number).executes(
      (c) => (total += get<number>(c, 'x') + get<number>(c, 'y') + get<number>(c, 'z')),
    );
    const value = argument('value', types.bool).executes(
      (c) => (total += get<string>(c, 'key').length + Number(get<boolean>(c, 'value'))),
    );
    dispatcher.register(
      literal(`command${index}`)
        .requires((source) => source.hasPermission('bench.use'))
        .then(literal('list').executes(() => total++))
        .then(literal('pay').then(argument('to', types.string).then(amount.then(note))))
        .then(literal('move').then(argument('x', types.number).then(argument('y', types.number).then(z))))
        .then(literal('zone').then(literal('set').then(argument('key', types.string).then(value)))),
    );
  }
  const time = async (lines: string[]) => {
    const start = performance.now();
    for (const line of lines) dispatcher.execute(line, sender);
    return performance.now() - start;
  };
  return { name, time, total: () => total };
}

const require = createRequire(import.meta.url);

export function brigadierTs(commands: number): Contender {
  const library = require('brigadier-ts') as Port & Record<`${string}ArgumentType`, new (...args: unknown[]) => object>;
  const make = (kind: string, ...args: unknown[]) => new library[`${kind}ArgumentType`]!(...args);
  const types = {
    string: make('String', 'quotable_phrase'),
    rest: make('String', 'greedy_phrase'),
    amount: make('Integer', 1, 64),
    number: make('Float'),
    bool: make('Bool'),
  };
  const get: Get = (context: { get: <T>(name: string) => T }, name) => context.get(name);
  return port('brigadier-ts', library, types, get, commands);
}

type Factories = Record<'string' | 'greedyString' | 'integer' | 'float' | 'bool', (...bounds: number[]) => object>;

function nodeBrigadier(name: string, loaded: unknown, commands: number): Contender {
  const library = loaded as Port & Factories;
  const { string, greedyString, integer, float, bool } = library;
  const types = { string: string(), rest: greedyString(), amount: integer(1, 64), number: float(), bool: bool() };
  const get: Get = (context: { getArgument: <T>(name: string) => T }, key) => context.getArgument(key);
  return port(name, library, types, get, commands);
}

export const CONTENDERS: ((commands: number) => Promise<Contender>)[] = [
  tickwright,
  async (commands) => brigadierTs(commands),
  async (commands) => nodeBrigadier('node-brigadier', require('node-brigadier'), commands),
  async (commands) => nodeBrigadier('@jsprismarine/brigadier', await import('@jsprismarine/brigadier'), commands),
];
