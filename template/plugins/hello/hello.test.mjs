// Run with `node --test`. A test also fails if the plugin logs an error or leaves something open.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createTestServer } from 'tickwright/testing';

const plugins = [new URL('./index.ts', import.meta.url)];

test('greets a player, and counts their visits', async (t) => {
  const kit = await createTestServer(t, { plugins, config: { hello: { greeting: 'Howdy' } } });
  const alex = await kit.join('Alex');

  await alex.run('/hello');
  await alex.run('/hello');

  assert.match(alex.messages[0], /^Howdy, Alex!/);
  assert.match(alex.messages[1], /visit 2/);
});

test('tells the number that the job gives', async (t) => {
  const kit = await createTestServer(t, { plugins });
  kit.stub('luckyNumber', () => 7);

  const [reply] = await kit.run('hello');

  assert.match(reply, /\b7\b/);
});
