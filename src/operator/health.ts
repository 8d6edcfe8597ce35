import { Command, Parameter, type CommandBuilder } from '../command/index.js';
import { printable } from '../core/text/printable.js';
import { Text } from '../game/text/text.js';
import type { Task } from '../scheduler/tasks/task.js';
import type { TickRecord } from '../tick/history.js';
import type { LateTickCause } from '../tick/late-ticks.js';
import { matchTable } from './matches.js';
import type { Operated, OperatedServer } from './operated.js';
import { count, heading, lines, ms, table } from './format.js';

const MOST_WORK_SHOWN = 15;
const MOST_MATCHES_SHOWN = 5;
const MOST_TICKS_SHOWN = 5;
const MOST_TASKS_SHOWN = 50;

export function tpsCommand({ server }: Operated): CommandBuilder {
  return Command.builder()
    .description('Show the tick rate, the tick time and the heaviest plugin')
    .executor((context) => {
      const { tps, tickTime } = server.timings();
      const { plugins, skippedTicks, lateTicks, mailbox, pool } = server.stats();
      const rates = Object.values(tps).map((rate) => {
        const share = rate / server.tickRate;
        return Text.of(rate.toFixed(1)).color(share >= 0.95 ? 'green' : share >= 0.75 ? 'yellow' : 'red');
      });
      const aim = server.isFrozen ? 'frozen' : `aiming at ${server.tickRate}`;
      const times = Object.entries(tickTime).map(([name, time]) => `${name} ${ms(time as number)}`);
      const [heaviest] = Object.entries(plugins).sort(([, a], [, b]) => b.mspt - a.mspt);
      const { recent, cause } = lateTicks;
      const late = cause && `Late in the last 10 s: ${count(recent, 'tick')}, mostly through ${nameOf(cause)}`;
      context.reply(
        lines(
          Text.of(`TPS over ${Object.keys(tps).join(', ')}: `, Text.join(rates), ` (${aim})`),
          `Tick time in ms: ${times.join(', ')}, out of ${ms(1000 / server.tickRate)}`,
          `Skipped ticks: ${skippedTicks}. Waiting mail: ${mailbox.depth}. Pending job calls: ${pool.pending}.`,
          late && Text.of(late).color('red'),
          heaviest && `Heaviest plugin: ${heaviest[0]}, with ${ms(heaviest[1].mspt)} ms a tick`,
        ),
      );
    });
}

export function timingsCommand({ server }: Operated): CommandBuilder {
  return Command.builder()
    .description('Show which tasks, listeners and commands take the time, and the slowest ticks')
    .parameter('plugin', pluginId(server))
    .executor((context) => {
      const { plugin } = context.args;
      const { work, slowestTicks, lateTicks, matches } = server.timings();
      const own = work.filter((each) => plugin === undefined || each.plugin === plugin);
      const rows = own
        .slice(0, MOST_WORK_SHOWN)
        .map((each) => [each.plugin, each.name, ms(each.mspt), ms(each.worst), ms(each.time), each.runs]);
      const running = matches.filter((match) => plugin === undefined || match.plugin === plugin);
      const late = lateTicks.filter((cause) => plugin === undefined || cause.plugin === plugin);
      const slowest = slowestTicks.filter(({ plugins }) => plugin === undefined || plugins[0]?.id === plugin);
      context.reply(
        lines(
          heading(`Main-thread time in ms, heaviest first (${rows.length} of ${own.length})`),
          table(['Plugin', 'Work', 'A tick', 'Worst', 'Total', 'Runs'], rows, 2),
          running.length > 0 && heading('The heaviest matches, on their own threads'),
          running.length > 0 && matchTable(running.slice(0, MOST_MATCHES_SHOWN)),
          late.length > 0 && heading('What has made ticks late, the latest first'),
          ...late.slice(0, MOST_TICKS_SHOWN).map(describeCause),
          slowest.length > 0 && heading('Slowest ticks of the last 15 minutes'),
          ...slowest.slice(0, MOST_TICKS_SHOWN).map(describeTick),
        ),
      );
    });
}

export function tasksCommand({ server, taskIndex }: Operated): CommandBuilder {
  return Command.builder()
    .description('List the scheduled tasks')
    .parameter('plugin', pluginId(server))
    .executor((context) => {
      const all = taskIndex.all(context.args.plugin);
      const [total, shown] = [all.length, all.slice(0, MOST_TASKS_SHOWN)];
      const title = `${count(total, 'task')}${total > shown.length ? `, the first ${shown.length} shown` : ''}`;
      const listing = shown.length > 0 && table(['Plugin', 'Task', 'Kind', 'State'], shown.map(rowOf), 4);
      context.reply(lines(heading(title), listing));
    });
}

function pluginId(server: OperatedServer): Parameter<string | undefined> {
  return Parameter.choices(() => server.plugins.map(({ id }) => id))
    .usage('plugin')
    .optional();
}

function nameOf({ plugin, work = '' }: LateTickCause): string {
  return plugin === undefined ? 'code outside the ticks' : `${plugin} (${printable(work)})`;
}

function describeCause(cause: LateTickCause): string {
  const seconds = Math.round((Date.now() - cause.at) / 1000);
  return `${count(cause.count, 'tick')} through ${nameOf(cause)}: ${ms(cause.worst)} ms at worst, last ${seconds} s ago`;
}

function describeTick({ tick, duration, plugins: [first] }: TickRecord): string {
  const cause = first === undefined ? '' : `, led by ${first.id} (${printable(first.heaviest)})`;
  return `Tick ${tick}: ${ms(duration)} ms${cause}`;
}

function rowOf({ pluginId: id, name, isAsync, isRepeating, isRunning }: Task): string[] {
  const kind = `${isAsync ? 'async' : 'sync'}, ${isRepeating ? 'repeating' : 'once'}`;
  return [id, name, kind, isRunning ? 'running' : 'waiting'];
}
