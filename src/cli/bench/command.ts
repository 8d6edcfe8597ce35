import { type Command, InvalidArgumentError, Option } from 'commander';
import type { BenchOptions } from './bench.js';

const EXAMPLES = `
Built-in scenarios:
  sync    work that must run inside the tick
  flood   a flood of job results
  cpu     jobs that compute
  io      jobs that wait
  rx      an RxJS pipeline
  sql     queries on a SQLite file
  http    requests to a web server on this machine

Examples:
  tickwright bench                      all seven, in about eight minutes
  tickwright bench cpu --quick          a first look at one
  tickwright bench ./my-scenario.ts     a scenario of your own
  tickwright bench .                    this server folder's plugins, under simulated players
  tickwright bench . --websocket        the same, with real clients and the cost of the network
  tickwright bench . --type hello --type '/pay {player} 1'
  tickwright bench . --against old.json exit 1 if it holds much less than it did`;

/** Adds `tickwright bench`. */
export function addBenchCommand(program: Command): void {
  program
    .command('bench')
    .description('raise the load until the server cannot keep up, and report what broke')
    .argument(
      '[targets...]',
      'built-in scenarios, scenario files or a server folder; by default every built-in scenario',
    )
    .option('--quick', 'shorter steps, and an answer that is only good to a factor of two')
    .option('--no-compare', 'measure Tickwright only')
    .addOption(
      new Option(
        '--delivery <mode>',
        "how Tickwright delivers mail (default: both for a built-in scenario, a folder's own, or tick)",
      ).choices(['tick', 'prompt', 'both']),
    )
    .option('--step <seconds>', 'how long each load is measured (default: 0.6, or 2 for a folder)', between(0.05, 600))
    .option('--refine <steps>', 'steps that narrow down the limit (default: 2)', between(0, 10, 'whole '))
    .option('--from <load>', "the first load (default: the scenario's own)", between(1, 10_000_000))
    .option('--to <load>', 'the highest load to try', between(1, 10_000_000))
    .option('--max-latency <ms>', 'the longest wait that 99% of operations may have', between(1, 60_000), 1000)
    .option('--threads <count>', 'worker threads (default: one fewer than the cores)', between(1, 1024, 'whole '))
    .option('--tick-rate <rate>', 'ticks a second (default: 20)', between(1, 1000))
    .option('--type <line>', "what a folder's players type; repeat it for more (default: chat and commands)", gather)
    .option('--pace <seconds>', "the time between one player's lines (default: 5)", between(0.05, 3600))
    .option('--websocket', "make a folder's players real WebSocket clients")
    .option('--op', 'make the players operators')
    .option('--against <file>', "an earlier run's JSON: print what has changed, and exit 1 past the margin")
    .option(
      '--margin <percent>',
      'how far the load that holds may fall (default: 30, or 60 with --quick)',
      between(0, 100),
    )
    .option('--html <file>', 'where to write the page of charts', 'tickwright-bench.html')
    .option('--json <file>', 'where to write the figures; - prints them in place of the table', 'tickwright-bench.json')
    .addHelpText('after', EXAMPLES)
    .action(async (targets: string[], options: BenchOptions) => (await import('./bench.js')).bench(targets, options));
}

function gather(line: string, lines: string[] = []): string[] {
  if (line.trim() === '') throw new InvalidArgumentError('It must be a chat message, or a command with its slash.');
  return [...lines, line];
}

function between(min: number, max: number, kind: '' | 'whole ' = ''): (text: string) => number {
  return (text) => {
    const value = text.trim() === '' ? NaN : Number(text);
    if (value >= min && value <= max && (kind === '' || Number.isInteger(value))) return value;
    throw new InvalidArgumentError(`It must be a ${kind}number from ${min} to ${max.toLocaleString('en-US')}.`);
  };
}
