import { createTestServer } from 'tickwright/testing';
import { expect, test } from 'vitest';

const plugins = [new URL('./index.ts', import.meta.url)];

test('asks the account service over HTTP, and turns a banned name away', async (t) => {
  const kit = await createTestServer(t, { plugins, config: { gate: { bans: { Eve: 'peeking' } } } });

  expect((await kit.join('Alex')).isOnline).toBe(true);
  await expect(kit.join('eve')).rejects.toThrow('You are banned: peeking');
});

test('admits nobody while the service is down', async (t) => {
  const kit = await createTestServer(t, { plugins });
  kit.fail('lookUp', new Error('No answer'));

  await expect(kit.join('Alex')).rejects.toMatchObject({ code: 'LOGIN_DENIED' });
  kit.expectError('No answer');
});

test('a steady talker is no spammer', async (t) => {
  const kit = await createTestServer(t, { plugins });
  const alex = await kit.join('Alex');

  for (let line = 0; line < 12; line++) {
    expect(await alex.chat('hello')).toEqual(['<Alex> hello']);
    await kit.step(32);
  }
});

test('hides spam, forgives a pause, and kicks after the warnings', async (t) => {
  const kit = await createTestServer(t, { plugins, config: { gate: { spam: { burst: 2, warnings: 1 } } } });
  const [alex, sam] = [await kit.join('Alex'), await kit.join('Sam')];

  for (const word of ['one', 'two', 'three']) await alex.chat(word);
  await sam.chat('hush');
  expect(sam.messages).toEqual(['<Alex> one', '<Alex> two', '<Sam> hush']);
  expect(alex.messages).toContain('Slow down: nobody saw that.');

  await kit.step(41);
  for (const word of ['four', 'five', 'six']) await alex.chat(word);
  expect(sam.messages.slice(3)).toEqual(['<Alex> four', '<Alex> five']);
  expect(alex.isOnline).toBe(true);

  await alex.chat('seven');
  expect(alex.kickReason).toBe('Too much spam.');
});
