import { InvalidDataError, Text } from 'tickwright';
import { expect, test } from 'vitest';

const greeting = Text.of('Hi ').color('gold').append(Text.of('Alex').bold(), 1);

test('has a plain form and a chat component, and is never changed', () => {
  expect(String(greeting.italic().append('!'))).toBe('Hi Alex1!');
  expect(greeting.toJSON()).toEqual({
    text: 'Hi ',
    color: 'gold',
    extra: [{ text: 'Alex', bold: true }, { text: '1' }],
  });
  expect(String(Text.join(['a', 2, 3n]))).toBe('a, 2, 3');
});

test('reads what it writes, and the short forms of a component', () => {
  expect(Text.fromJSON(JSON.parse(JSON.stringify(greeting))).toJSON()).toEqual(greeting.toJSON());
  expect(Text.fromJSON([{ text: 'a', bold: true }, 'b']).toJSON()).toEqual({
    text: 'a',
    bold: true,
    extra: [{ text: 'b' }],
  });
});

test('in a terminal, children inherit styles and control characters are escaped', () => {
  expect(Text.of('a').bold().append('b', Text.of('c').bold(false)).toAnsi()).toBe(
    '\u001b[1ma\u001b[0m\u001b[1mb\u001b[0mc',
  );
  expect(Text.of('x').color('#ff8800').toAnsi()).toBe('\u001b[38;2;255;136;0mx\u001b[0m');
  for (const colors of [true, false]) expect(Text.of('\u001b[2J\r').toAnsi({ colors })).toBe('\\u001b[2J\\u000d');
});

test('bad input says what and where', () => {
  expect(() => Text.of(undefined)).toThrow('a string, a number or a Text');
  expect(() => greeting.color('glod')).toThrow("Did you mean 'gold'?");
  expect(() => Text.fromJSON({ text: '', extra: [{ text: 5 }] })).toThrow('the component.extra[0]');
});

test('depth and size have limits', () => {
  const repeat = (times, grow, start) => Array.from({ length: times }).reduce(grow, start);
  expect(() => repeat(64, (text) => Text.of(text, ''), Text.empty)).toThrow('at most 64 deep');
  expect(() => repeat(30, (text) => Text.of(text, text), Text.empty)).toThrow('at most 100000 parts');
  expect(() => Text.fromJSON(repeat(100_000, (json) => [json], 'x'))).toThrow(InvalidDataError);
  expect(() => Text.fromJSON(Array.from({ length: 100_001 }, () => 'x'))).toThrow(InvalidDataError);
});
