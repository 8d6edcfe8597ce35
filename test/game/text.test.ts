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

test('a click and a hover are written as a chat component has them, and survive styling and appending', () => {
  const button = Text.of('[Accept]')
    .click('run', 'tpaccept Bea')
    .hover('Let ', Text.of('Bea').bold())
    .bold()
    .append('!');
  expect(button.toJSON()).toEqual({
    text: '[Accept]',
    bold: true,
    clickEvent: { action: 'run_command', value: '/tpaccept Bea' },
    hoverEvent: { action: 'show_text', contents: { text: '', extra: [{ text: 'Let ' }, { text: 'Bea', bold: true }] } },
    extra: [{ text: '!' }],
  });
  expect(String(button)).toBe('[Accept]!');
  for (const action of ['run', 'suggest', 'open', 'copy']) {
    const text = button.click(action, 'https://example.com/');
    expect(Text.fromJSON(JSON.parse(JSON.stringify([text]))).toJSON()).toEqual(text.toJSON());
    expect(text.onClick.action).toBe(action);
  }
});

test('reads the clicks and hovers of old and new Minecraft, and leaves out those that a Text may not have', () => {
  const read = (fields) => Text.fromJSON({ text: 'a', ...fields });
  expect(read({ click_event: { action: 'run_command', command: 'spawn' } }).onClick).toEqual({
    action: 'run',
    value: '/spawn',
  });
  expect(read({ click_event: { action: 'open_url', url: 'http://a.test' } }).onClick.value).toBe('http://a.test/');
  for (const name of ['hoverEvent', 'hover_event']) {
    expect(String(read({ [name]: { action: 'show_text', value: ['b', 'c'] } }).onHover)).toBe('bc');
  }
  for (const fields of [
    { clickEvent: { action: 'open_url', value: 'javascript:alert(1)' } },
    { clickEvent: { action: 'open_file', value: 'notes.txt' } },
    { clickEvent: 5, hoverEvent: null },
    { hoverEvent: { action: 'show_item', contents: { id: 'stone' } } },
    { hoverEvent: { action: 'show_text', contents: { translate: 'a.b' } } },
  ]) {
    expect(read(fields).toJSON()).toEqual({ text: 'a' });
  }
});

test('a wrong click is refused, and hovers count towards the depth', () => {
  expect(() => greeting.click('open', 'javascript:alert(1)')).toThrow('an http or https URL');
  expect(() => greeting.click('run', '/a\n/b')).toThrow('one line');
  expect(() => greeting.click('sugest', '/a')).toThrow("Did you mean 'suggest'?");
  expect(() => greeting.click('copy', 'x'.repeat(8193))).toThrow('up to 8192');
  expect(() => Array.from({ length: 64 }).reduce((text) => Text.empty.hover(text), Text.empty)).toThrow('64 deep');
});
