import { whole } from '../../core/text/figures.js';
import { printable } from '../../core/text/printable.js';
import type { Comparison, BenchReport } from '../results.js';
import { deliveryOf } from '../scenario.js';
import {
  breakageOf,
  changeCells,
  CHANGE_HEADINGS,
  EQUAL_LOAD_HEADINGS,
  equalLoadCells,
  limitOf,
  machineOf,
  outcomeOf,
  roughnessOf,
  warningOf,
} from './words.js';

/** Rows under a title. */
type Group = [title: string, rows: string[][]];

export function tableOf(report: BenchReport): string {
  const { scenarios, against } = report;
  const limits = scenarios.map(({ name, unit, ramps }): Group => {
    const rows = ramps.map((ramp) => [
      ramp.contender,
      limitOf(ramp),
      ramp.breaks ? whole(ramp.breaks.load) : '-',
      breakageOf(ramp),
    ]);
    return [`${name}, in ${unit}`, rows];
  });
  const equal = scenarios.flatMap(({ name, unit, ramps, equalLoads = [] }) =>
    equalLoads.map((load, place): Group => {
      const rows = ramps.map(({ contender, atEqualLoads }) => [contender, ...equalLoadCells(atEqualLoads![place]!)]);
      return [`${name}, at ${whole(load)} ${unit}`, rows];
    }),
  );
  const lines = [
    '',
    machineOf(report),
    ...columns(['', 'Holds', 'Breaks at', 'What broke'], limits),
    ...columns(['At equal loads', ...EQUAL_LOAD_HEADINGS], equal),
    '',
    ...notesOf(report),
    ...(against ? changesOf(against) : []),
  ];
  return `${lines.map((text) => printable(text)).join('\n')}\n`;
}

function notesOf(report: BenchReport): string[] {
  const notes = report.scenarios.flatMap(({ name, unit, ramps }) => {
    const ours = ramps.filter(({ contender }) => deliveryOf(contender) !== undefined);
    return ours.flatMap((ramp) => {
      const { breaks, contender } = ramp;
      const [who, warning] = [ours.length > 1 ? `${name} (${contender})` : name, warningOf(ramp)];
      return [
        breaks && `${who}, at ${whole(breaks.load)} ${unit}: ${breaks.cause.detail}`,
        warning && `${who}: ${warning}`,
      ];
    });
  });
  const incomplete = report.complete ? undefined : 'The run ended early, so these results are incomplete.';
  return [...notes, roughnessOf(report), incomplete].filter((note) => note !== undefined);
}

function changesOf(comparison: Comparison): string[] {
  const groups = new Map<string, string[][]>();
  for (const change of comparison.changes) {
    const title = `${change.scenario}, in ${change.unit}`;
    groups.set(title, [...(groups.get(title) ?? []), [change.contender, ...changeCells(change)]]);
  }
  const heading = `Against ${comparison.date.slice(0, 10)}`;
  return [...columns([heading, ...CHANGE_HEADINGS], [...groups]), '', ...comparison.notes, outcomeOf(comparison)];
}

/** The first and the last column hold words, and the others figures. */
function columns(headings: string[], groups: Group[]): string[] {
  if (groups.length === 0) return [];
  const indented = ([name, ...cells]: string[]): string[] => [`  ${name}`, ...cells].map((cell) => printable(cell));
  const rows = [headings, ...groups.flatMap(([, each]) => each.map(indented))];
  const widths = headings.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  const isWords = (column: number): boolean => column === 0 || column === headings.length - 1;
  const line = (cells: string[]): string =>
    cells
      .map((cell, column) => (isWords(column) ? cell.padEnd(widths[column]!) : cell.padStart(widths[column]!)))
      .join('   ')
      .trimEnd();
  return ['', line(headings), ...groups.flatMap(([title, each]) => [title, ...each.map(indented).map(line)])];
}
