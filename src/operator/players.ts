import { Command, Parameter, type CommandBuilder } from '../command/index.js';
import { phrase } from '../game/messages/phrase.js';
import { Player } from '../game/players/player.js';
import { Text } from '../game/text/text.js';
import type { Operated } from './operated.js';

const MOST_NAMES_SHOWN = 1000;

export function listCommand({ server: { players } }: Operated): CommandBuilder {
  return Command.builder()
    .description(phrase('online.about'))
    .executor((context) => {
      context.reply(
        phrase(players.count === 1 ? 'online.one' : 'online.several', { count: players.count }),
        players.count > 0 ? `: ${names(players.online())}` : '',
      );
    });
}

export function kickCommand(): CommandBuilder {
  return Command.builder()
    .description('Disconnect players')
    .parameter('players', Parameter.player())
    .parameter('reason', Parameter.remainingJoinedStrings().optional())
    .executor((context) => {
      const { players, reason } = context.args;
      for (const player of players) player.kick(reason);
      context.reply(players.length > 0 ? `Kicked ${names(players)}.` : 'No player matched.');
    });
}

export function sayCommand({ server: { players } }: Operated): CommandBuilder {
  return Command.builder()
    .description('Send a message to everyone')
    .parameter('message', Parameter.remainingJoinedStrings())
    .executor(({ sender, args }) => {
      const text = Text.of(`[${sender.name}] ${args.message}`).color('light_purple');
      players.broadcast(text);
      if (!(sender instanceof Player)) sender.sendMessage(text);
    });
}

function names(players: readonly Player[]): string {
  const shown = players.slice(0, MOST_NAMES_SHOWN).map(({ name }) => name);
  return shown.join(', ') + (players.length > shown.length ? ` and ${players.length - shown.length} more` : '');
}
