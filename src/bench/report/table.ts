import { printable } from '../../core/printable.js';
import { whole } from '../figures.js';
import type { Report } from '../results.js';
import { TICKWRIGHT } from '../scenario.js';
import { breakageOf, limitOf, machineOf, warningOf } from './words.js';

const HEADINGS = ['', 'Holds', 'Breaks at', 'TPS at 2×', 'What broke'];

export function tableOf(report: Report): string {
  const groups = report.scenarios.map(({ ramps }) =>
    ramps.map((ramp) => [
      `  ${printable(ramp.contender)}`,
      limitOf(ramp),
      ramp.breaks ? whole(ramp.breaks.load) : '-',
      ramp.overloadedTps?.toFixed(1) ?? '-',
      breakageOf(ramp),
    ]),
  );
  const widths = HEADINGS.map((heading, column) =>
    Math.max(heading.length, ...groups.flat().map((row) => row[column]!.length)),
  );
  const line = (cells: string[]): string =>
    cells
      .map((cell, column) =>
        column === 0 || column === 4 ? cell.padEnd(widths[column]!) : cell.padStart(widths[column]!),
      )
      .join('   ')
      .trimEnd();

  const lines = ['', machineOf(report), '', line(HEADINGS)];
  const notes: string[] = [];
  for (const [index, { name, unit, ramps }] of report.scenarios.entries()) {
    lines.push(`${name}, in ${unit}`, ...groups[index]!.map(line));
    const ours = ramps.find(({ contender }) => contender === TICKWRIGHT);
    if (ours?.breaks) notes.push(`${name}, at ${whole(ours.breaks.load)} ${unit}: ${ours.breaks.cause.detail}`);
    const warning = ours && warningOf(ours);
    if (warning) notes.push(`${name}: ${warning}`);
  }
  lines.push('', '"TPS at 2×" is the tick rate under twice the load that holds.', ...notes);
  if (!report.complete) lines.push('The run ended early, so these results are incomplete.');
  return `${lines.map((text) => printable(text)).join('\n')}\n`;
}
