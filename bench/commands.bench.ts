import { deepStrictEqual } from 'node:assert';
import { completionInACrowd } from './commands/completion.js';
import { brigadierTs, CONTENDERS, LINES, tickwright, type Contender } from './commands/contenders.js';
import { median, whole, type Row } from './support/row.js';

const ROUNDS = 41;
const LINES_A_ROUND = 4000;

/** Nanoseconds a line, for each contender in each round. They take turns, so a change in the machine touches all. */
async function race(contenders: Contender[], lines: string[]): Promise<number[][]> {
  const times = contenders.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, contender] of contenders.entries()) {
      times[index]!.push(((await contender.time(lines)) * 1e6) / lines.length);
    }
  }
  return times;
}

function ratio(times: number[], others: number[]): number {
  return median(times.map((time, round) => time / others[round]!));
}

/** Lines spread over `commands` commands, as flat strings like those that come off a socket. */
function linesOver(commands: number): string[] {
  return Array.from({ length: LINES_A_ROUND }, (_, index) => {
    const line = `command${(index * 7919) % commands} ${LINES[index % LINES.length]!(index)}`;
    return Buffer.from(line).toString();
  });
}

async function besidePorts(work: string, contenders: Contender[], lines: string[]): Promise<Row> {
  const [ours, ...ports] = (await race(contenders, lines)) as [number[], ...number[][]];
  for (const { name, total } of contenders) deepStrictEqual(total(), contenders[0]!.total(), `${name} disagrees`);
  const speedUp = Math.min(...ports.map((port) => ratio(port, ours)));
  return {
    work,
    ours: `${whole(median(ours))} ns`,
    beside: ports.map((port, index) => `${contenders[index + 1]!.name} ${whole(median(port))} ns`).join(', '),
    result: `${speedUp.toFixed(2)}× the fastest port's speed`,
    target: 'at least 1×',
    holds: speedUp >= 1,
  };
}

async function asCommandsGrow(): Promise<Row> {
  const lines = linesOver(100);
  const [few, many] = (await race([await tickwright(100), await tickwright(10_000)], lines)) as [number[], number[]];
  return {
    work: 'The same lines, with 10,000 commands registered',
    ours: `${whole(median(many))} ns`,
    beside: `100 commands ${whole(median(few))} ns`,
    result: `${ratio(many, few).toFixed(2)}× the time`,
    target: 'at most 1.15×',
    holds: ratio(many, few) <= 1.15,
  };
}

export default async function commands(): Promise<Row[]> {
  const everyone = await Promise.all(CONTENDERS.map((make) => make(100)));
  const rows = [await besidePorts('Parse and dispatch a line, 100 commands', everyone, linesOver(100))];
  rows.push(await asCommandsGrow());
  // The other two ports take about 20 s each to register this many.
  const large = [await tickwright(10_000), brigadierTs(10_000)];
  rows.push(
    await besidePorts('Each line to another of 10,000 commands, so none is in the CPU cache', large, linesOver(10_000)),
  );
  return [...rows, await completionInACrowd()];
}
