// Compiled, never run. Each `@ts-expect-error` fails the build unless its next line is refused.
import { Command, command, definePlugin, Parameter } from 'tickwright';
import type { Cancellable, CommandContext, Location, Player } from 'tickwright';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): { is<Expected>(proof: Same<Actual, Expected>): void };

enum Size {
  Small,
  Large,
}

Command.builder()
  .parameter('to', Parameter.player())
  .parameter('amount', Parameter.rangeInteger(1, 64))
  .parameter('note', Parameter.string().optional())
  .parameter('count', Parameter.integer().default(1))
  .parameter('mode', Parameter.choices('fast', 'slow'))
  .parameter('size', Parameter.enumValue(Size))
  .parameter('price', Parameter.choices(new Map([['apple', 3n]])))
  .parameter('either', Parameter.firstOf(Parameter.integer(), Parameter.location()))
  .parameter('pair', Parameter.seq(Parameter.bool(), Parameter.string()))
  .parameter('point', Parameter.seq({ x: Parameter.integer(), label: Parameter.string() }))
  .parameter(
    'own',
    Parameter.custom((reader) => new Date(reader.readInteger())),
  )
  .parameter(
    'fetched',
    Parameter.string().mapAsync(async (name) => name.length),
  )
  .parameter('rest', Parameter.long().repeated())
  .flag('force', 'f')
  .flag('limit', { value: Parameter.integer() })
  .executor((context) => {
    const { args } = context;
    typeOf(args.to).is<Player[]>(true);
    typeOf(args.amount).is<number>(true);
    typeOf(args.note).is<string | undefined>(true);
    typeOf(args.count).is<number>(true);
    typeOf(args.mode).is<'fast' | 'slow'>(true);
    typeOf(args.price).is<bigint>(true);
    typeOf(args.either).is<number | Location>(true);
    typeOf(args.pair).is<[boolean, string]>(true);
    typeOf(args.point).is<{ x: number; label: string }>(true);
    typeOf(args.own).is<Date>(true);
    typeOf(args.fetched).is<number>(true);
    typeOf(args.rest).is<bigint[]>(true);
    typeOf(args.force).is<boolean>(true);
    typeOf(args.limit).is<number | undefined>(true);
    typeOf(context.requireOne('to')).is<Player>(true);
    typeOf(context.one('note')).is<string | undefined>(true);
    typeOf(context.all('amount')).is<number[]>(true);
    typeOf<Size>(args.size);
    // @ts-expect-error The proof itself can fail.
    typeOf(args.amount).is<string>(true);
    // @ts-expect-error A wrong name.
    typeOf(args.amuont);
    // @ts-expect-error A wrong name.
    context.requireOne('too');
    // @ts-expect-error It may be absent.
    typeOf(args.note.length);
    // @ts-expect-error Arguments are read-only.
    args.amount = 1;
  });

Command.builder()
  .parameter('first', Parameter.integer().terminal())
  .parameter('second', Parameter.integer())
  .executor(({ args }) => {
    typeOf(args.first).is<number>(true);
    typeOf(args.second).is<number | undefined>(true);
  });

Command.builder()
  .flag('force')
  .parameter('zone', Parameter.string())
  .childAfterParameters((child) => child.executor(({ args }) => typeOf(args.zone).is<string>(true)), 'after')
  .child((child) => child.executor(({ args }) => typeOf(args.force).is<boolean>(true)), 'flags')
  .child(
    (child) =>
      child.executor(({ args }) => {
        // @ts-expect-error Its name comes before the parent's parameters, so it has none of them.
        typeOf(args.zone);
      }),
    'before',
  );

// @ts-expect-error The factory has to be called.
Command.builder().parameter('name', () => Parameter.string());

const parameters = { amount: Parameter.integer() };

export class Bank {
  @command('bank.pay', { parameters, flags: { quiet: {} } })
  pay(_context: CommandContext<{ amount: number; quiet: boolean }>) {}

  // @ts-expect-error A wrong type.
  @command('bank.take', { parameters })
  take(_context: CommandContext<{ amount: string }>) {}

  // @ts-expect-error A wrong name.
  @command('bank.lend', { parameters })
  lend(_context: CommandContext<{ sum: number }>) {}
}

declare module 'tickwright' {
  interface ServerEvents {
    'shop:buy': Cancellable & { item: string };
  }
}

definePlugin({
  id: 'events',
  setup(plugin) {
    plugin.on('playerJoin', (event) => typeOf(event.player).is<Player>(true));
    plugin.on('shop:buy', (event) => typeOf(event.item).is<string>(true));
    // @ts-expect-error No such event.
    plugin.on('playerJion', () => {});
    // @ts-expect-error A join cannot be cancelled.
    plugin.on('playerJoin', (event) => event.cancel());
    // @ts-expect-error It has to be made by cancellable().
    plugin.emit('shop:buy', { item: 'apple' });
  },
});
