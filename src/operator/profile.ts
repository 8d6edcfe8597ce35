import { Command, CommandError, Parameter, type CommandBuilder, type CommandContext } from '../command/index.js';
import { messageOf } from '../core/errors.js';
import { printable } from '../core/text/printable.js';
import type { Text } from '../game/text/text.js';
import { LONGEST_PROFILE_MS, type ProfileOptions } from '../profiler/profiler.js';
import type { Profile } from '../profiler/report.js';
import { heading, lines, ms } from './format.js';
import type { Operated } from './operated.js';

const MOST_LINES_SHOWN = 5;
/** New lag is a small share beside a quarter of an hour of old. */
const ALWAYS_SHOWN_MS = 50;
const USAGE = 'Start one with /profile 30s, or with /profile late for lag that comes and goes.';

type Context = Pick<CommandContext, 'reply'>;

export function profileCommand({ server, engine }: Operated): CommandBuilder {
  const { profiler } = server;
  const inTick = <T>(work: Promise<T>): Promise<T> =>
    engine.resume(work, engine.host).catch((error: unknown) => {
      throw new CommandError(messageOf(error));
    });
  const start = async (context: Context, options: ProfileOptions, words: string): Promise<void> => {
    if (profiler.isRunning) throw new CommandError('A profile is already running. End it first, with /profile stop.');
    await inTick(profiler.start(options));
    context.reply(words);
  };
  const action = (description: string, act: (context: Context) => Promise<void>) =>
    Command.builder().description(description).executor(act).build();

  const open = action('Sample the main thread and the workers until /profile stop', (context) =>
    start(context, {}, 'Sampling the main thread and the workers, for ten minutes at most. End it with /profile stop.'),
  );
  const late = action('Keep the samples of late ticks only; this can stay on', (context) =>
    start(context, { lateOnly: true }, 'Keeping the ticks that run late. See them with /profile, or in the dashboard.'),
  );
  const stop = action('End the profile, and show its heaviest lines', async (context) => {
    context.reply(describe(await inTick(profiler.stop())));
  });
  return Command.builder()
    .description('Find the lines that take the time')
    .parameter('time', Parameter.duration().optional().description('how long to sample; without it, the latest result'))
    .executor(async (context) => {
      const { time } = context.args;
      if (time === undefined) {
        if (profiler.latest === undefined) throw new CommandError(`No profile has been taken. ${USAGE}`);
        return context.reply(describe(profiler.latest));
      }
      if (time < 100 || time > LONGEST_PROFILE_MS) throw new CommandError('A profile can take from 100ms to 10m.');
      await start(context, {}, `Sampling the main thread and the workers for ${time / 1000} s.`);
      const profile = await inTick(profiler.stopAfter(time));
      context.reply(describe(profile));
    })
    .child(open, 'start')
    .child(late, 'late')
    .child(stop, 'stop');
}

/** Not a table, which would cut a long path short. */
function describe({ lines: hot, threads, lateOnly, file }: Profile): Text {
  const parts = threads.flatMap(({ name, time: total }) => {
    const least = Math.min(total / 100, lateOnly ? ALWAYS_SHOWN_MS : Infinity);
    const own = hot.filter(({ thread, time }) => thread === name && time >= least).slice(0, MOST_LINES_SHOWN);
    const rows = own.map(({ plugin = '-', file: path, line, function: where, calls, time }) => {
      const share = `${Math.round((100 * time) / total)}%`.padStart(4);
      const place = `${plugin}  ${path}:${line}  in ${where}${calls ? `, which calls ${calls}` : ''}`;
      return `${share} ${ms(time).padStart(6)} ms  ${printable(place)}`;
    });
    const title = heading(`${name}: ${ms(total)} ms of work${lateOnly ? ' in late ticks' : ''}`);
    if (rows.length > 0) return [title, ...rows];
    return name === threads[0]!.name ? [title, 'No line of a plugin took as much as 1% of it.'] : [];
  });
  const nothing = lateOnly ? 'No tick has run late in this profile.' : 'Nothing has been sampled.';
  return lines(...(parts.length > 0 ? parts : [nothing]), file && `Written to ${printable(file)}`);
}
