import { expect, test } from 'vitest';
import { listed } from '#src/command/wording.js';

test.each([
  ['a', 'a'],
  ['abcdef', 'a, b, c, d, e or f'],
  ['abcdefg', 'a, b, c, d, e or one of 2 more'],
])('the options %s are listed as "%s"', (options, phrase) => expect(String(listed(options.split('')))).toBe(phrase));
