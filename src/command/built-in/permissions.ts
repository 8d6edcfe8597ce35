import { messageOf } from '../../core/errors.js';
import { isGroupName } from '../../game/permissions/permissions.js';
import { isPermission, withoutMinus, type Subject } from '../../game/permissions/subject.js';
import { Text } from '../../game/text/text.js';
import { CommandError } from '../error.js';
import { Command, type CommandBuilder } from '../grammar/command.js';
import type { CommandContext } from '../grammar/context.js';
import { Parameter } from '../parameters/parameter.js';
import type { ArgumentContext } from '../parameters/syntax.js';

const MOST_NODES_SHOWN = 200;

/** A subject, under the name that the operator knows it by. */
interface NamedSubject {
  readonly name: string;
  readonly subject: Subject;
}

type SubjectCommand = CommandBuilder<{ target: NamedSubject }>;

/** `/permissions`, with which operators manage users, groups and defaults. */
export function permissionsCommand(): Command {
  const groups = ({ cause }: ArgumentContext) => new Map(cause.game.permissions.groups().map((one) => [one.id, one]));
  const group = Parameter.choices(groups);
  const user = Parameter.firstOf(Parameter.onePlayer(), Parameter.uuid(), Parameter.oneUser()).map(
    (who, { cause }) => ({
      name: String(who),
      subject: cause.game.permissions.user(who),
    }),
  );
  const newName = Parameter.string().map((name, context) => {
    if (groups(context).has(name.toLowerCase())) throw new CommandError('there is already a group of that name');
    if (isGroupName(name)) return name;
    throw new CommandError("expected 1 to 64 letters, digits, '_', '.' or '-'");
  });
  const defaults = Parameter.literal('users', 'groups', 'all').map((which, { cause }) => {
    const { userDefaults, groupDefaults, defaults: all } = cause.game.permissions;
    return { name: `the defaults of ${which}`, subject: { users: userDefaults, groups: groupDefaults, all }[which] };
  });
  const about = (target: Parameter<NamedSubject>) => withActions(Command.builder().parameter('target', target), group);

  const users = about(user.usage('<user>')).childAfterParameters(
    (operator) =>
      operator
        .description('Give or take every permission that nothing else decides')
        .parameter('value', Parameter.bool().usage('(true|false)'))
        .executor((context) => change(context, (subject) => subject.setOperator(context.args.value))),
    'operator',
  );
  const named = group.map((subject) => ({ name: `group ${subject.id}`, subject })).usage('<group>');
  const list = Command.builder()
    .description('List the groups')
    .executor((context) => context.reply(`Groups: ${namesOf(context.cause.game.permissions.groups())}`));
  const create = Command.builder()
    .description('Make a group')
    .parameter('group', newName)
    .executor((context) => context.reply(`Made group ${context.cause.game.permissions.group(context.args.group).id}.`));
  const remove = Command.builder()
    .description('Delete a group')
    .parameter('group', group)
    .executor((context) => {
      context.cause.game.permissions.deleteGroup(context.args.group);
      context.reply(`Deleted group ${context.args.group.id}.`);
    });
  return Command.builder()
    .description('Manage the permissions of users and groups')
    .permission('tickwright.permissions')
    .child(users.build(), 'user')
    .child(about(named).build(), 'group')
    .child(about(defaults).build(), 'defaults')
    .child(list.build(), 'groups')
    .child(create.build(), 'create')
    .child(remove.build(), 'delete')
    .build();
}

function namesOf(groups: Subject[]): string {
  return groups.map(({ id }) => id).join(', ') || 'none';
}

function withActions(builder: SubjectCommand, group: Parameter<Subject>): SubjectCommand {
  const node = Parameter.string()
    .completer((_, { cause }) => cause.game.permissions.descriptions().map(({ permission }) => permission))
    .map((text) => {
      if (isPermission(withoutMinus(text))) return text;
      throw new CommandError('expected words joined by dots, such as shop.pay or shop.*');
    });
  const setting = (description: string, value: boolean | undefined) => (action: SubjectCommand) =>
    action
      .description(description)
      .parameter('permission', node)
      .executor((context) => change(context, (subject) => subject.set(context.args.permission, value)));
  const parenting = (description: string, method: 'addParent' | 'removeParent') => (action: SubjectCommand) =>
    action
      .description(description)
      .parameter('group', group)
      .executor((context) => change(context, (subject) => subject[method](context.args.group)));
  const check = (action: SubjectCommand) =>
    action
      .description('Say whether it has a permission, after inheritance')
      .parameter('permission', node)
      .executor((context) => {
        const { target } = context.args;
        const permission = withoutMinus(context.args.permission);
        const value = target.subject.value(permission);
        context.reply(
          `For ${target.name}, ${permission} is ${value ? 'granted' : value === false ? 'denied' : 'not set'}.`,
        );
      });
  return builder
    .description('Show what is set')
    .executor((context) => context.reply(summaryOf(context.args.target)))
    .childAfterParameters(setting('Grant a permission', true), 'grant')
    .childAfterParameters(setting('Deny a permission', false), 'deny')
    .childAfterParameters(setting('Clear a permission', undefined), 'clear')
    .childAfterParameters(parenting('Inherit from a group', 'addParent'), 'join')
    .childAfterParameters(parenting('Stop inheriting from a group', 'removeParent'), 'leave')
    .childAfterParameters(check, 'check');
}

function change(context: CommandContext<{ target: NamedSubject }>, edit: (subject: Subject) => void): void {
  try {
    edit(context.args.target.subject);
  } catch (error) {
    throw new CommandError(messageOf(error));
  }
  context.reply(summaryOf(context.args.target));
}

function summaryOf({ name, subject }: NamedSubject): Text {
  const nodes = [...subject.nodes()];
  const lines = [
    Text.of(`Permissions of ${name}${subject.isOperator ? ' (operator)' : ''}`).color('gold'),
    `Groups: ${namesOf(subject.parents)}`,
    ...nodes.slice(-MOST_NODES_SHOWN).map(([node, value]) => `${value ? 'Granted' : 'Denied'}: ${node}`),
  ];
  if (nodes.length > MOST_NODES_SHOWN) lines.push(`and ${nodes.length - MOST_NODES_SHOWN} older ones`);
  return Text.join(lines, '\n');
}
