import { hasCalendarUnit, readDuration } from '../../core/text/duration.js';
import { phrase } from '../../game/messages/phrase.js';
import { expected } from '../wording.js';
import { readText } from './basic.js';
import { converted } from './formats.js';
import type { Leaf } from './syntax.js';

const DATE_TIME = /^(?:(\d{4})-(\d\d)-(\d\d)(?:[t ](?=\d)|$))?(?:(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?)?$/i;
const A_DURATION = phrase('value.duration');

export const duration: Leaf<number> = {
  parse(reader, { cause }) {
    const text = readText(reader);
    const total = readDuration(text, 1000 / cause.game.tickRate);
    if (total === undefined) {
      throw reader.error(expected(hasCalendarUnit(text) ? phrase('value.days') : A_DURATION));
    }
    if (Math.abs(total) > Number.MAX_SAFE_INTEGER) throw reader.error(expected(phrase('value.shorter-duration')));
    // Rounding to a microsecond hides the error of a tick that is no whole number of milliseconds.
    return Number.isInteger(total) ? total : Math.round(total * 1000) / 1000 + 0;
  },
  expects: A_DURATION,
  complete: (typed) => (/\d$/.test(typed) ? ['s', 'm', 'h', 'd'].map((unit) => typed + unit) : []),
};

export const dateTime = converted(phrase('value.date'), (text) => {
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
