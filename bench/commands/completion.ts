import { equal } from 'node:assert/strict';
import { Command, Parameter } from 'tickwright';
import { host } from '../support/host.js';
import { median, type Row } from '../support/row.js';

const ENTITIES = 100_000;
const TYPES = 25;
const ROUNDS = 9;

/** One Tab inside a selector, beside running a selector over the same crowd. */
export async function completionInACrowd(): Promise<Row> {
  const { server, plugin } = await host({ clock: 'manual', watchdog: false });
  plugin.sync.execute(() => {
    for (let index = 0; index < ENTITIES; index++) server.worlds.default.spawn(`mob${index % TYPES}`);
  });
  await server.step();
  const count = Command.builder().parameter('who', Parameter.entity());
  server.commands.register(plugin, count.executor(() => {}).build(), 'count');
  const [tabs, runs]: [number[], number[]] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    equal((await server.commands.complete(server.console, 'count @e[type=')).length, TYPES);
    const completed = performance.now();
    equal((await server.commands.process(server.console, 'count @e[type=mob1]')).successful, true);
    tabs.push(completed - start);
    runs.push(performance.now() - completed);
  }
  await server.stop();
  const ratio = median(tabs) / median(runs);
  return {
    work: 'One Tab after @e[type= among 100,000 entities',
    ours: `${median(tabs).toFixed(1)} ms`,
    beside: `running the selector ${median(runs).toFixed(1)} ms`,
    result: `${ratio.toFixed(2)}× the time`,
    target: 'at most 1.5×',
    holds: ratio <= 1.5,
  };
}
