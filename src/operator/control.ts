import { Command, CommandError, Parameter, type CommandBuilder } from '../command/index.js';
import { ignore } from '../core/deferred.js';
import { messageOf } from '../core/errors.js';
import type { Operated } from './operated.js';
import { count } from './format.js';

/** An hour's worth, at the usual rate. */
const MOST_STEPS = 72_000;

export function tickCommand(operated: Operated): CommandBuilder {
  const { server, engine } = operated;
  const status = (): string => {
    const { tick, tickRate, isFrozen } = server;
    return `At tick ${tick}, ${isFrozen ? 'frozen' : 'running'}. The rate is ${count(tickRate, 'tick')} a second.`;
  };
  const action = (description: string, act: () => void) =>
    Command.builder()
      .description(description)
      .executor((context) => {
        act();
        context.reply(status());
      });
  const step = Command.builder()
    .description('Run some ticks at once, while frozen')
    .parameter('ticks', Parameter.rangeInteger(1, MOST_STEPS).default(1))
    .executor(async (context) => {
      if (!server.isFrozen) throw new CommandError('The ticks are running. Stop them first, with /tick freeze.');
      await engine.resume(stepWhileFrozen(operated, context.args.ticks), engine.host);
      context.reply(status());
    });
  // Commands wait for a tick, so a lower rate would be slow to undo.
  const rate = Command.builder()
    .description('Set the ticks a second, until the server stops')
    .parameter('rate', Parameter.rangeDouble(1, 10_000))
    .executor((context) => {
      server.setTickRate(context.args.rate);
      context.reply(status());
    });
  const freeze = action('Stop the ticks; commands and job results still flow', () => server.freeze());
  return action('Show, freeze, step or pace the ticks', ignore)
    .child(freeze.build(), 'freeze')
    .child(action('Let the ticks run again', () => server.unfreeze()).build(), 'unfreeze')
    .child(step.build(), 'step')
    .child(rate.build(), 'rate');
}

async function stepWhileFrozen({ server, engine }: Operated, ticks: number): Promise<void> {
  const mayStep = (): boolean => server.isFrozen && server.state !== 'stopping' && server.state !== 'stopped';
  for (let done = 0; done < ticks; done++) {
    await engine.scope.outside();
    if (!mayStep()) return;
    await server.step();
  }
}

export function saveCommand({ server }: Operated): CommandBuilder {
  return Command.builder()
    .description('Save every change now')
    .executor(async (context) => {
      await server.save().catch((error: unknown) => {
        throw new CommandError(`The save failed: ${messageOf(error)}`);
      });
      context.reply('Saved.');
    });
}

export function stopCommand({ server, engine }: Operated): CommandBuilder {
  return Command.builder()
    .description('Save everything and stop the server')
    .executor((context) => {
      context.reply('Stopping the server.');
      server.stop().catch((error: unknown) => engine.host.report(error, 'stopping the server'));
    });
}
