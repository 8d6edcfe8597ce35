import { expect, test } from 'vitest';
import { typeErrors } from '../support/types.js';

test('right calls are inferred, and wrong ones fail to compile', async () => {
  expect(await typeErrors(new URL('.', import.meta.url))).toBe('');
});
