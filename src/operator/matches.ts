import { Command, type CommandBuilder } from '../command/index.js';
import type { Text } from '../game/text/text.js';
import type { MatchStats, MatchTimings } from '../match/host/stats.js';
import { count, heading, lines, ms, table } from './format.js';
import type { Operated } from './operated.js';

const MOST_SHOWN = 20;
const TITLES = ['Plugin', 'Match', 'Thread', 'Players', 'Tick', 'Rate', 'Ms a tick', 'Worst', 'Errors', 'Log KiB'];

export function matchesCommand({ server }: Operated): CommandBuilder {
  return Command.builder()
    .description('List the running matches, heaviest first, and their threads')
    .executor((context) => {
      const stats = server.stats().matches;
      const shown = server.timings().matches.slice(0, MOST_SHOWN);
      const cut = stats.running > shown.length ? `, the heaviest ${shown.length} shown` : '';
      context.reply(
        lines(
          heading(`${matches(stats.running)} with ${count(stats.players, 'player')}${cut}`),
          shown.length > 0 && matchTable(shown),
          ...stats.threads.map(
            (each) => `Thread ${each.id}: ${matches(each.matches)}, ${Math.round(each.load * 100)}% busy`,
          ),
          historyOf(stats),
        ),
      );
    });
}

export function matchTable(timings: MatchTimings[]): Text {
  return table(TITLES, timings.map(rowOf), 2);
}

function matches(amount: number): string {
  return count(amount, 'match', 'matches');
}

function rowOf(match: MatchTimings): (string | number)[] {
  const { plugin, name, id, thread, players, tick, tickRate, mspt, worst, errors, logBytes } = match;
  return [
    plugin,
    `${id} ${name}`,
    thread,
    players,
    tick,
    tickRate,
    ms(mspt),
    ms(worst),
    errors,
    Math.ceil(logBytes / 1024),
  ];
}

function historyOf({ finished, cancelled, failed, recoveries, moves, refusedPackets }: MatchStats): string {
  const ends = `${finished} finished, ${cancelled} cancelled, ${failed} failed`;
  return `So far: ${ends}, ${recoveries} rebuilt, ${moves} moved. Packets refused: ${refusedPackets}.`;
}
