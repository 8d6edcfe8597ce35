import { Command, CommandError, Parameter, type CommandBuilder, type CommandContext } from '../command/index.js';
import { StorageError } from '../core/errors.js';
import { printable } from '../core/text/printable.js';
import type { TaskSummary } from '../holders/saving/tasks.js';
import { count, heading, lines, table } from './format.js';
import type { Operated } from './operated.js';

const MOST_SHOWN = 50;

export function durableCommand({ server, engine, durable }: Operated): CommandBuilder {
  // Any id is taken, since a plugin that is away has tasks too.
  const plugin = Parameter.string().completer(() => server.plugins.map(({ id }) => id));
  const stored = <T>(promise: Promise<T>): Promise<T> =>
    engine.resume(promise, engine.host).catch((error: unknown) => {
      throw error instanceof StorageError ? new CommandError(error.message) : error;
    });

  async function show(context: Pick<CommandContext, 'reply'>, id?: string): Promise<void> {
    const { total, tasks } = await stored(durable.list(MOST_SHOWN, id));
    const title = `${count(total, 'durable task')}${total > tasks.length ? `, the next ${tasks.length} shown` : ''}`;
    const rows = tasks.map((task) => [task.plugin, task.name, task.key, timeOf(task.due), stateOf(task)]);
    const listing = rows.length > 0 && table(['Plugin', 'Task', 'Key', 'Due (UTC)', 'State'], rows, 5);
    context.reply(lines(heading(title), listing));
  }

  function stateOf(task: TaskSummary): string {
    const state = durable.stateOf(task);
    if (state === 'running') return `running, attempt ${task.attempts}`;
    if (task.error !== undefined) return `failed ${count(task.attempts, 'time')}: ${task.error}`;
    if (state === 'unhandled') return 'no handler here';
    return task.cron === undefined ? 'waiting' : `${task.cron} (${task.timezone})`;
  }

  const list = Command.builder()
    .description('List the durable tasks that are due next')
    .parameter('plugin', plugin.optional())
    .executor((context) => show(context, context.args.plugin));
  const cancel = Command.builder()
    .description('Cancel a durable task')
    .parameter('plugin', plugin)
    .parameter('key', Parameter.remainingJoinedStrings().description('as the list shows it'))
    .executor(async (context) => {
      const { plugin: id, key } = context.args;
      const [task] = (await stored(durable.list(1, id, key))).tasks;
      if (task === undefined) {
        throw new CommandError(`Plugin "${printable(id)}" has no durable task with the key "${printable(key)}".`);
      }
      durable.cancel(engine.host, { plugin: id, key });
      await stored(server.save());
      context.reply(`Cancelled the durable task "${printable(task.name)}" of ${id}.`);
    });
  return Command.builder()
    .description('List or cancel durable tasks')
    .child(list.build(), 'list')
    .child(cancel.build(), 'cancel')
    .executor((context) => show(context));
}

function timeOf(due: number): string {
  return new Date(due).toISOString().replace('T', ' ').slice(0, -5);
}
