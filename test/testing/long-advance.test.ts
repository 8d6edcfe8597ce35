import { createTestServer } from 'tickwright/testing';
import { expect, test } from 'vitest';

test('an advance of many years is exact to the millisecond', async (context) => {
  const kit = await createTestServer(context, { plugins: [] });
  // Converted to nanoseconds and back, this span comes out a little short.
  const span = 2_311_500_000_004;
  const before = kit.server.now();
  await kit.advance(span, 'milliseconds');
  expect(kit.server.now() - before).toBe(span);
});
