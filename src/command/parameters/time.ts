import { readText } from './basic.js';
import { converted } from './formats.js';
import type { Leaf } from './syntax.js';

const UNITS = ['w', 'd', 'h', 'm', 's', 't', 'ms'];
const AMOUNT = String.raw`(\d{1,16}(?:\.\d{1,9})?|\.\d{1,9})`;
const part = (unit: string): string => `(?:${AMOUNT}${unit})?`;
// ISO's P and T are allowed and mean nothing, so `P1M` is a minute.
const DURATION = new RegExp(`^([+-])?p?${part('w')}${part('d')}t?${UNITS.slice(2).map(part).join('')}$`, 'i');
const DATE_TIME = /^(?:(\d{4})-(\d\d)-(\d\d)(?:[t ](?=\d)|$))?(?:(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?)?$/i;
const A_DURATION = 'a duration, such as 90s, 1h30m or 2d';

export const duration: Leaf<number> = {
  parse(reader, { cause }) {
    const [, sign, ...amounts] = DURATION.exec(readText(reader)) ?? [];
    if (amounts.every((amount) => amount === undefined)) throw reader.error(`expected ${A_DURATION}`);
    const sizes = [604_800_000, 86_400_000, 3_600_000, 60_000, 1000, 1000 / cause.game.tickRate, 1];
    const total = amounts.reduce((sum, amount, index) => sum + Number(amount ?? 0) * sizes[index]!, 0);
    if (total > Number.MAX_SAFE_INTEGER) throw reader.error('expected a shorter duration');
    // Rounding to a microsecond hides the error of binary fractions, so 1.1s is 1100.
    return (sign === '-' ? -1 : 1) * (Number.isInteger(total) ? total : Math.round(total * 1000) / 1000) + 0;
  },
  expects: A_DURATION,
  complete: (typed) => (/\d$/.test(typed) ? ['s', 'm', 'h', 'd'].map((unit) => typed + unit) : []),
};

export const dateTime = converted('a date or time, such as 2030-01-31, 18:30 or 2030-01-31T18:30', (text) => {
  const [, year, month, day, ...time] = (text !== '' && DATE_TIME.exec(text)) || [];
  if (year === undefined && time[0] === undefined) return undefined;
  const [hour = '0', minute = '0', second = '0', fraction = '0'] = time;
  if (Number(hour) > 23 || Number(minute) > 59 || Number(second) > 59) return undefined;
  const date = new Date();
  if (year !== undefined) {
    date.setHours(12);
    date.setFullYear(Number(year), Number(month) - 1, Number(day));
    if (date.getMonth() !== Number(month) - 1 || date.getDate() !== Number(day)) return undefined;
  }
  date.setHours(Number(hour), Number(minute), Number(second), Number(fraction.padEnd(3, '0').slice(0, 3)));
  return date;
});
