import { nearest } from '../../core/text/nearest.js';
import { phrase } from '../../game/messages/phrase.js';
import type { CommandSender } from '../../game/sender.js';
import { Text, type TextLike } from '../../game/text/text.js';
import { firstInOrder } from '../completions.js';
import { mistake } from '../error.js';
import { spaced } from '../reader.js';
import type { CommandHelp } from '../registrar.js';
import { expected, invalid, quoted, ranged } from '../wording.js';
import type { RegisteredCommand } from './alias-table.js';
import type { CommandRunner } from './runner.js';

const LINES_A_PAGE = 10;

/** One page about the server (''), a command and its subcommands ('zone wipe'), or a plugin ('shop' or 'shop:'). */
export function helpPage(runner: CommandRunner, sender: CommandSender, topic: string, page: number): Text {
  const typed = topic.trim().toLowerCase();
  const line = runner.table.opens(typed) ? typed : typed.replace(/^\//, '');
  const [first = '', ...path] = line.split(/\s+/);
  const pageOf = (mapping: RegisteredCommand, words: string[]): CommandHelp | undefined => {
    const cause = runner.causeFor(mapping, sender, spaced(mapping.primaryAlias, ...words));
    try {
      return runner.mayRun(mapping, cause) ? mapping.registrar.help(cause, mapping, words) : undefined;
    } catch (error) {
      mapping.owner.report(error, `the help of ${mapping.meter.label}`);
      return undefined;
    }
  };
  const named = spaced(first, ...path);
  const command = runner.table.get(first);
  const help = command && pageOf(command, path);
  if (help !== undefined) {
    const forms = help.usages.map(({ syntax, description }) =>
      entry(spaced(`/${first}`, syntax), description === help.description ? undefined : description),
    );
    const details = help.details ? help.details.split('\n').map((line) => Text.of(line)) : [];
    const lines = [...(help.description ? [Text.of(help.description)] : []), ...forms, ...details];
    return paged(`/${named}`, named, lines.length, (index) => lines[index]!, page);
  }

  const open = openMappings(runner, sender);
  const pluginId = first.replace(/:$/, '');
  const listed = first === '' ? open : open.filter((mapping) => mapping.pluginId.toLowerCase() === pluginId);
  if (first !== '' && (listed.length === 0 || path.length > 0)) {
    const topics = path.length > 0 ? [] : open.flatMap((one) => [one.primaryAlias, one.pluginId]);
    const [name, meant] = [quoted(named), nearest(first, topics)];
    const message =
      meant === undefined ? phrase('help.unknown', { name }) : phrase('help.misspelt', { name, meant: `'${meant}'` });
    const details = { parameter: 'topic', value: named, rule: 'expected a command or a plugin' };
    throw mistake(message, { reason: 'invalidArgument', ...details });
  }
  const summary = (index: number): Text => {
    const { description, usages = [] } = pageOf(listed[index]!, []) ?? {};
    const syntax = usages.length > 1 ? '...' : (usages[0]?.syntax ?? '');
    return entry(spaced(`/${listed[index]!.primaryAlias}`, syntax), description);
  };
  return paged(
    first === '' ? phrase('help.commands') : phrase('help.commands-of', { plugin: pluginId }),
    first,
    listed.length,
    summary,
    page,
  );
}

/** The commands that the sender may run, by name. */
export function openMappings(runner: CommandRunner, sender: CommandSender): RegisteredCommand[] {
  const open = [...runner.table.mappings].filter((mapping) => runner.isOpenTo(mapping, sender));
  return firstInOrder(open, ({ primaryAlias }) => primaryAlias);
}

function entry(form: string, description: string | undefined): Text {
  return Text.of(Text.of(form).color('yellow'), description ? ` - ${description}` : '');
}

function paged(title: TextLike, topic: string, count: number, line: (index: number) => Text, page: number): Text {
  const pages = Math.max(1, Math.ceil(count / LINES_A_PAGE));
  if (!Number.isInteger(page) || page < 1 || page > pages) {
    const rule = pages === 1 ? phrase('rule.one-page') : expected(ranged(phrase('value.page'), 1, pages));
    const details = { parameter: 'page', value: String(page), rule };
    throw mistake(invalid('page', String(page), rule), { reason: 'invalidArgument', ...details });
  }
  const start = (page - 1) * LINES_A_PAGE;
  const lines = Array.from({ length: Math.min(LINES_A_PAGE, count - start) }, (_, index) => line(start + index));
  const heading = Text.of(pages === 1 ? title : phrase('help.page', { title, page, pages })).color('gold');
  const command = spaced('/help', topic, String(page + 1));
  const more = page < pages ? [phrase('help.next', { command }).color('gray').click('run', command)] : [];
  return Text.join([heading, ...lines, ...more], '\n');
}
