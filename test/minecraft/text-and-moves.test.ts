import { Text } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { componentOf } from '#src/minecraft/components.js';
import { folderWith } from '../support/folder.js';
import { gatewayServer, load, next, noClients } from './support.js';

const button = Text.of('[', Text.of('Yes').bold(), ']').click('run', '/tpaccept Bea').hover('Let her come');

describe.skipIf(noClients).each(['1.20.1', '1.21.4'])('a client of %s', (version) => {
  test('gets clicks and hovers, and is put back when its move is vetoed', async () => {
    const { server, plugin, bot, waitFor, errors } = await gatewayServer({ version });
    const alex = await bot('Alex');
    const player = server.players.get('Alex');
    player.sendMessage(button);
    const { extra } = (await alex.hears('Yes')).json;
    expect(extra.map(({ clickEvent, hoverEvent }) => [clickEvent, hoverEvent])).toEqual(
      Array(3).fill([
        { action: 'run_command', value: '/tpaccept Bea' },
        { action: 'show_text', contents: { text: 'Let her come' } },
      ]),
    );

    const causes = [];
    plugin.on('entityMove', ({ to, cause, cancel }) => causes.push(cause) && to.x > 5 && cancel());
    // The bot also reports where it thinks it is, which would replace a step that comes in the same tick.
    const write = alex._client.write.bind(alex._client);
    alex._client.write = (name, packet) => /^(?:position|look)/.test(name) || write(name, packet);
    const walk = (x, yaw) =>
      write('position_look', { x, y: 0, z: 0, yaw, pitch: 0, onGround: true, flags: { onGround: true } });
    walk(3, 0);
    await waitFor(() => player.location.x === 3);
    const corrected = next(alex._client, 'position');
    walk(9, 45);
    expect(await corrected).toMatchObject({ x: 3, yaw: 45 });
    expect([player.location.x, causes, errors(), alex.faults]).toEqual([3, ['move', 'move'], [], []]);
  });
});

test.skipIf(noClients)("a client's language is its player's, even for what playerJoin says", async () => {
  const { server, load: loadPlugin, client, waitFor } = await gatewayServer();
  const assets = folderWith({ 'messages/en.conf': 'hi = Hello', 'messages/de.conf': 'hi = Hallo' });
  const greet = async (plugin) => {
    const t = await plugin.messages();
    plugin.on('playerJoin', ({ player }) => player.sendMessage(t('hi')));
  };
  await loadPlugin('greeter', greet, { assets });
  const bea = client('Bea');
  const speak = (locale) =>
    bea.write('settings', { locale, viewDistance: 2, chatFlags: 0, skinParts: 0, mainHand: 1, particleStatus: 'all' });
  bea.once('select_known_packs', () => speak('de_de'));
  expect(load('prismarine-nbt').simplify((await next(bea, 'system_chat')).content)).toEqual({ text: 'Hallo' });
  speak('enws');
  speak('fr_ca');
  await waitFor(() => server.players.get('Bea').locale === 'fr-CA');
});

test('from 1.21.5 on, clicks and hovers have their new names', () => {
  const click = (action, value) => componentOf(Text.of('a').click(action, value), 770).click_event;
  expect(componentOf(button, 770).extra[0]).toEqual({
    text: '[',
    click_event: { action: 'run_command', command: '/tpaccept Bea' },
    hover_event: { action: 'show_text', value: { text: 'Let her come' } },
  });
  expect([click('suggest', '/pay '), click('copy', 'x'), click('open', 'https://a.test/a|b?q={%}#c#d')]).toEqual([
    { action: 'suggest_command', command: '/pay ' },
    { action: 'copy_to_clipboard', value: 'x' },
    { action: 'open_url', url: 'https://a.test/a%7Cb?q=%7B%25%7D#c%23d' },
  ]);
});

test('clicks and hovers that would disconnect a client are left out, and the text stays', () => {
  for (const command of [`/say ${'x'.repeat(300)}`, '/say §c']) {
    expect(componentOf(Text.of('a').click('run', command), 769)).toEqual({ text: 'a' });
  }
  const many = Text.join(Array(900).fill('a'), '').hover('\u0001'.repeat(5000));
  const { extra } = componentOf(many, 763);
  expect([extra.length, extra.filter((run) => run.hoverEvent).length]).toEqual([900, 3]);
});
