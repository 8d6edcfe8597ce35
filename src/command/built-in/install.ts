import type { Owned } from '../../core/ownership/owner.js';
import { phrase } from '../../game/messages/phrase.js';
import { Command } from '../grammar/command.js';
import type { Commands } from '../manager/commands.js';
import { Parameter } from '../parameters/parameter.js';
import type { ArgumentContext } from '../parameters/syntax.js';
import { BuilderRegistrar } from '../registrars/builder.js';
import { DecoratorRegistrar } from '../registrars/decorators.js';
import { RawRegistrar } from '../registrars/raw.js';
import { TreeRegistrar } from '../registrars/tree.js';
import { permissionsCommand } from './permissions.js';

/** Adds the built-in styles and the server's own commands, by the calls that any plugin can make. */
export function addBuiltIns(commands: Commands, host: Owned): void {
  commands.addRegistrar(host, new RawRegistrar());
  commands.addRegistrar(host, new DecoratorRegistrar());
  commands.addRegistrar(host, new TreeRegistrar());
  commands.addRegistrar(host, new BuilderRegistrar());
  commands.register(host, helpCommand(), 'help');
  commands.register(host, askCommand(), 'ask');
  commands.register(host, permissionsCommand(), 'permissions');
}

function commandNames(typed: string, { cause, sender }: ArgumentContext): string[] {
  const names = /\s/.test(typed) ? [] : cause.game.commands.mappings(sender).map(({ primaryAlias }) => primaryAlias);
  return names.map((name) => (name.startsWith('/') ? `/${name}` : name));
}

function helpCommand(): Command {
  const topic = Parameter.remainingJoinedStrings().completer(commandNames).default('');
  return Command.builder()
    .description(phrase('help.about'))
    .parameter('topic', topic.usage('command or plugin] [page').description(phrase('help.topic')))
    .executor(({ sender, cause, args }) => {
      const words = args.topic.trim().split(/\s+/);
      const page = /^\d+$/.test(words.at(-1)!) ? Number(words.pop()) : 1;
      sender.sendMessage(cause.game.commands.help(sender, words.join(' '), page));
    })
    .build();
}

function askCommand(): Command {
  const line = Parameter.remainingJoinedStrings().completer(commandNames);
  return Command.builder()
    .description(phrase('ask.about'))
    .parameter('command', line.description(phrase('ask.command')))
    .executor(({ sender, cause, args }) => void cause.game.commands.converse(sender, args.command))
    .build();
}
