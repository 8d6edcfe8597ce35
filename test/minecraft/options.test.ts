import { readNbt, Text } from 'tickwright';
import { minecraftGateway } from 'tickwright/minecraft';
import { expect, test } from 'vitest';
import { componentOf, nbtOf } from '#src/minecraft/components.js';
import { settingsOf } from '#src/minecraft/options.js';
import { testServer } from '../support/server.js';

test('it listens on loopback, and elsewhere offline mode must be asked for', () => {
  expect(settingsOf({})).toMatchObject({ address: { host: '127.0.0.1' }, onlineMode: false });
  const modes = ['::1', 'localhost', '0.0.0.0', '::', 'play.example'].map((host) => settingsOf({ host }).onlineMode);
  expect(modes).toEqual([false, false, true, true, true]);
  expect(settingsOf({ host: '0.0.0.0', onlineMode: false }).onlineMode).toBe(false);
});

test.each([
  [{ onlinemode: true }, "Did you mean 'onlineMode'?"],
  [{ onlineMode: 'false' }, 'minecraft.onlineMode must be true or false'],
  [{ version: 1.21 }, "minecraft.version must be a string such as '1.21.4'"],
  [{ port: 70_000 }, 'minecraft.port must be a whole number from 0 to 65535'],
  [{ host: 'localhost:25565' }, 'with no scheme or port'],
  [{ sessionServer: 'https://ann:hunter2@host' }, 'with no password'],
])('%j is refused', (options, message) => expect(() => minecraftGateway(options)).toThrow(message));

test('without minecraft-protocol, loading gives the install command', async () => {
  const { server } = await testServer();
  await expect(server.load(minecraftGateway({ port: 0 }))).rejects.toThrow('Run: npm install minecraft-protocol');
});

test('a Text becomes NBT that Java can read, and never markup', async () => {
  const component = componentOf(Text.of('§4a\0', Text.of('😀').bold(false)).color('red').bold());
  const bytes = nbtOf(component);
  expect(bytes.toString('hex')).toMatch(/c080.*eda0bdedb880/);
  const named = Buffer.concat([bytes.subarray(0, 1), Buffer.alloc(2), bytes.subarray(1)]);
  expect((await readNbt(named)).toJSON()).toEqual({
    text: '',
    extra: [
      { text: '?4a\0', color: 'red', bold: 1 },
      { text: '😀', color: 'red', bold: 0 },
    ],
  });
});

test("a Text past a client's limits is cut off", () => {
  expect(componentOf(Text.of('界'.repeat(100_000), 'more')).text).toBe(`${'界'.repeat(16_000)}…`);
  expect(componentOf(Text.join(Array(5000).fill('a'))).extra).toHaveLength(1000);
});
