import { printable } from '../core/text/printable.js';
import { Text } from '../game/text/text.js';

const WIDEST_CELL = 60;

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${amount} ${amount === 1 ? noun : plural}`;
}

/** Milliseconds, without the unit. */
export function ms(time: number): string {
  return time.toFixed(time < 10 ? 2 : time < 100 ? 1 : 0);
}

export function heading(title: string): Text {
  return Text.of(title).color('gold');
}

/** A part that is false or undefined is left out. */
export function lines(...parts: (Text | string | false | undefined)[]): Text {
  const shown = parts.filter((part) => part !== false && part !== undefined);
  return Text.join(shown, '\n');
}

/** Aligned columns, a row a line. The first `left` of them are text, and the rest are figures. */
export function table(titles: string[], rows: (string | number)[][], left: number): Text {
  const cells = [titles, ...rows].map((row) => row.map((cell) => shortened(printable(String(cell)))));
  const widths = titles.map((_, column) => Math.max(...cells.map((row) => row[column]!.length)));
  const [first, ...rest] = cells.map((row) =>
    row
      .map((cell, column) => (column < left ? cell.padEnd(widths[column]!) : cell.padStart(widths[column]!)))
      .join('  ')
      .trimEnd(),
  );
  return lines(Text.of(first!).color('gray'), ...rest);
}

function shortened(cell: string): string {
  return cell.length > WIDEST_CELL ? `${cell.slice(0, WIDEST_CELL - 3).toWellFormed()}...` : cell;
}
