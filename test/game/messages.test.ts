import { Command, CommandError, ConfigError, Parameter, Text } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { PHRASES } from '#src/game/messages/phrases.js';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';
import { testServer } from '../support/server.js';

const EN = `
  hello = "Hello, <gold>{name}</gold>!"
  coins = "{count, plural, one {# coin} other {# coins}}"
  shop { paid = "Paid {amount}.", ask = "<yes>[Yes]</yes>", about = "Buy things", poor = "Too dear." }
  rules = ["One", "Two"]`;
const DE = `
  hello = "Hallo, <gold>{name}</gold>!"
  coins = "{count, plural, one {# Münze} other {# Münzen}}"
  shop { paid = "{amount} bezahlt.", ask = "<yes>[Ja]</yes>", about = "Dinge kaufen", poor = "Zu teuer." }`;
const RU = JSON.stringify({ coins: '{count, plural, one {# монета} few {# монеты} other {# монет}}' });

async function messageServer(files = {}, options = {}) {
  const shipped = { 'en.conf': EN, 'de.conf': DE, 'ru.json': RU, 'pt_BR.yml': 'rules: Regras', 'README.md': '#' };
  const inAssets = Object.entries(shipped).map(([name, text]) => [`assets/messages/${name}`, text]);
  const dir = folderWith({ ...Object.fromEntries(inAssets), ...files });
  const kit = await testServer({ dir, ...options });
  const shop = await kit.load('shop', undefined, { assets: `${dir}/assets` });
  let joined = 0;
  async function join(locale, name = `Player${++joined}`) {
    const texts = [];
    const onMessage = (text) => texts.push(text);
    const player = await kit.server.players.connect({ name, locale, onMessage, onKick: onMessage });
    const run = async (line) => (await player.input(line), String(texts.at(-1)));
    return Object.assign(player, { texts, run });
  }
  const warnings = () => kit.logs.filter(({ level }) => level === 40).map(({ msg }) => msg.replaceAll(`${dir}/`, ''));
  return { ...kit, shop, join, warnings, messages: (given?) => kit.until(shop.messages(given)) };
}

describe("a plugin's messages", () => {
  test("a .properties file is Java's, whatever its texts look like", async () => {
    const french = 'hello = "Salut"\nrules = Tu es #1';
    const { messages, join } = await messageServer({ 'assets/messages/fr.properties': french });
    const [t, player] = [await messages(), await join('fr')];
    for (const key of ['hello', 'rules']) player.sendMessage(t(key, { name: 'Ann' }));
    expect(player.texts.map(String)).toEqual(['"Salut"', 'Tu es #1']);
  });

  test('an argument may have the name of a colour', async () => {
    const purse = `purse = "{gold, plural, one {<gold>a coin</gold>} other {<gold><bold>{gold}</bold></gold>}}"
      owed = "{gold} owed"`;
    const t = await (await messageServer({ 'assets/messages/en.conf': `${EN}\n${purse}` })).messages();
    expect(t('purse', { gold: 5 }).toAnsi()).toBe(Text.of(5).bold().color('gold').toAnsi());
    expect(String(t('hello', { name: 'Ann', gold: (text) => text.append('?') }))).toBe('Hello, Ann?!');
    expect(() => t('owed')).toThrow("It needs the argument 'gold'");
  });

  test('one broadcast reaches each player in their language, with its plurals and numbers', async () => {
    const { server, messages, join } = await messageServer();
    const t = await messages();
    const players = await Promise.all(['de_at', 'ru', 'ja', undefined].map((locale) => join(locale)));
    const paid = t('shop.paid', { amount: t('coins', { count: 1002 }) });
    server.players.broadcast(Text.of('> ', paid.bold().append('!')));
    expect(players.map(({ locale, texts }) => [locale, String(texts[0])])).toEqual([
      ['de-AT', '> 1.002 Münzen bezahlt.!'],
      ['ru', '> Paid 1\u00a0002 монеты.!'],
      ['ja', '> Paid 1,002 coins.!'],
      ['en', '> Paid 1,002 coins.!'],
    ]);
    expect([String(paid), String(t('rules'))]).toEqual(['Paid 1,002 coins.', 'One\nTwo']);
    players[0].setLocale('pt');
    expect(String(players[0].translate(t('rules')))).toBe('Regras');
    expect(() => players[0].setLocale('no such')).toThrow('a language tag');
  });

  test('tags style and link, hovers are translated, and arguments stay text', async () => {
    const { messages, join } = await messageServer();
    const [t, bea] = [await messages(), await join('de')];
    const args = { name: "<red>{coins}</red> '#" };
    const hello = t('hello', args);
    args.name = 'changed';
    expect(bea.translate(hello).toJSON().extra).toEqual([
      { text: 'Hallo, ' },
      { text: "<red>{coins}</red> '#", color: 'gold' },
      { text: '!' },
    ]);
    const ask = t('shop.ask', { yes: (text) => text.click('run', '/buy').hover(t('shop.about')) });
    expect(bea.translate(ask).toJSON().extra).toEqual([
      {
        text: '[Ja]',
        clickEvent: { action: 'run_command', value: '/buy' },
        hoverEvent: { action: 'show_text', contents: { text: 'Dinge kaufen' } },
      },
    ]);
  });

  test("the server's locale comes before the plugin's fallback", async () => {
    const { messages, join } = await messageServer({}, { locale: 'de' });
    const t = await messages();
    const players = [await join(undefined), await join('ja'), await join('en-GB')];
    expect(players.map((player) => String(player.translate(t('shop.poor'))))).toEqual([
      'Zu teuer.',
      'Zu teuer.',
      'Too dear.',
    ]);
    expect([players[0].locale, String(t('shop.poor')), String(t('rules'))]).toEqual(['de', 'Zu teuer.', 'One\nTwo']);
  });

  test("an owner's files override and add languages, and each slip costs one warning and one wording", async () => {
    const { messages, join, warnings, errors } = await messageServer({
      'config/shop/messages/de.conf': 'shop.poor = "Kein Geld."\nhello = "Hi {nmae}"\ncoins = "{count"\nrulez = x',
      'config/shop/messages/fr.conf': 'shop.poor = "Trop cher."',
      'config/shop/messages/es.conf': 'shop { poor = "',
      'config/shop/messages/german.conf': '',
    });
    const [t, de, fr] = [await messages(), await join('de'), await join('fr')];
    const said = [t('shop.poor'), t('hello', { name: 'A' }), t('hello', { name: 'B' }), t('coins', { count: 1 })];
    expect(said.map((text) => String(de.translate(text)))).toEqual(['Kein Geld.', 'Hallo, A!', 'Hallo, B!', '1 Münze']);
    expect(String(fr.translate(said[0]))).toBe('Trop cher.');
    expect(warnings()).toEqual([
      expect.stringMatching(/^Ignoring config.shop.messages.de.conf:3:\d+: coins: This message cannot be read/),
      expect.stringMatching(/^Ignoring config.shop.messages.es.conf:1:/),
      expect.stringContaining('german.conf: A message file is named after its language'),
      expect.stringMatching(/de.conf:4:\d+: rulez: There is no such message. Did you mean 'rules'/),
      expect.stringMatching(/de.conf:2:\d+: hello: It needs the argument 'nmae', and was given \[ 'name' \]/),
    ]);
    expect(errors()).toEqual([]);
  });

  test("the plugin's own mistakes are errors that say where", async () => {
    const { messages } = await messageServer();
    const t = await messages();
    expect(() => t('helo')).toThrow("There is no message 'helo'. Did you mean 'hello'?");
    expect(() => t('hello')).toThrow(/en.conf:2:\d+: hello: It needs the argument 'name'/);
    expect(() => t('hello', { name: undefined })).toThrow("It needs the argument 'name'");
    expect(() => t('hello', 'Alex')).toThrow('an object of arguments');
    expect(() => t('hello', { name: {} })).toThrow('a string, a number or a Text');
    await expect(messages({ fallback: 'fr' })).rejects.toThrow('There are no messages in "fr". Write fr.conf');

    const broken = await messageServer({ 'assets/messages/fr.conf': '\nhello = "Tapez /pay <nom>"' });
    const error = await broken.messages().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConfigError);
    expect(error).toMatchObject({ line: 2, path: 'hello', message: expect.stringContaining("'<name>'") });
  });

  test('descriptions, refusals, denials and kicks are translated', async () => {
    const { server, shop, messages, join, until } = await messageServer();
    const [t, bea] = [await messages(), await join('de')];
    const refuse = () => Promise.reject(new CommandError(t('shop.poor')));
    server.commands.register(shop, Command.builder().description(t('shop.about')).executor(refuse).build(), 'buy');
    expect([await bea.run('/buy'), await bea.run('/help buy')]).toEqual(['Zu teuer.', '/buy\nDinge kaufen\n/buy']);
    expect((await server.commands.process(bea, 'buy')).error.message).toBe('Too dear.');
    await until(shop.sync.submit(() => bea.kick(t('shop.about'))));
    expect(String(bea.texts.at(-1))).toBe('Dinge kaufen');
    shop.on('playerLogin', ({ deny }) => deny(t('shop.poor')));
    await expect(join('de')).rejects.toThrow('Zu teuer.');
  });
});

describe("the server's own messages", () => {
  const pay = Command.builder()
    .parameter('amount', Parameter.rangeInteger(1, 64))
    .parameter('to', Parameter.firstOf(Parameter.onePlayer(), Parameter.choices('bank')).optional())
    .flag('quiet')
    .executor(() => {})
    .build();

  test('a player who types a wrong amount is told the rule and the usage, with no pointer', async () => {
    const { server, shop, join } = await messageServer();
    server.commands.register(shop, pay, 'pay');
    const alex = await join('en');
    for (const amount of ['65', 'lots', '5x', '1.5']) {
      expect((await alex.run(`/pay ${amount}`)).split('\n')).toEqual([
        `Invalid <amount> "${amount}": expected a whole number from 1 to 64.`,
        'Usage: /pay [--quiet] <amount> [to]',
      ]);
    }
    await alex.run('/ask pay lots');
    expect(alex.texts.join()).not.toContain('HERE');
  });

  test('an owner translates as many as they like', async () => {
    const { server, shop, join } = await messageServer({
      'config/server/messages/de.conf': `
        command { invalid = "{parameter} {value} ist ungültig: {rule}", usage = "Aufruf: {usage}" }
        rule.expected = "erwartet wird {what}"
        value { whole-number = "eine ganze Zahl", between = "{what} von {min} bis {max}" }
        login.name-online = "{name} ist schon da."
        player.stopping = "Der Server hält an."`,
    });
    server.commands.register(shop, pay, 'pay');
    const [bea, alex] = [await join('de-DE', 'Bea'), await join('en')];
    expect(await bea.run('/pay 65')).toBe(
      '<amount> "65" ist ungültig: erwartet wird eine ganze Zahl von 1 bis 64.\nAufruf: /pay [--quiet] <amount> [to]',
    );
    expect(await alex.run('/pay 65')).toMatch(/^Invalid <amount>/);
    expect(await bea.run('/pya')).toBe('Unknown command "pya". Did you mean /pay?');
    await expect(join('de', 'Bea')).rejects.toThrow('Bea ist schon da.');
    await server.stop();
    expect(String(bea.texts.at(-1))).toBe('Der Server hält an.');
  });

  test('`tickwright messages` prints them all, and no English is left once that file is translated', async () => {
    const { stdout } = await tickwright(['messages']);
    expect(stdout.match(/^[\w.-]+(?= = )/gm)).toEqual(Object.keys(PHRASES));
    const crossedOut = stdout.replace(/(?<= = ).*/g, (message) =>
      message.replace(/\{\w+\}|[a-z]+/gi, (word) => (word.startsWith('{') ? word : '_')),
    );
    const { server, shop, join, warnings } = await messageServer({ 'config/server/messages/de.conf': crossedOut });
    server.commands.register(shop, pay, 'pay');
    const bea = await join('de', 'Bea');
    server.permissions.user(bea).set('tickwright.selector', true);
    const lines = ['/x', '/pya', '/pay', '/pay 0', '/pay 1 bnak', '/pay 1 Bea x', '/pay 1 @a', '/pay 1 @p[limit=0]'];
    for (const line of [
      ...lines,
      '/pay --quiet=1',
      '/help x',
      '/help pay',
      '/help 2',
      '/list',
      '/ask pay',
      '1',
      'Bea',
      'cancel',
    ]) {
      await bea.run(line);
    }
    const names = ['x', 'pya', 'pay', 'amount', 'to', 'quiet', 'bnak', 'bank', 'Bea', 'a', 'p', 'limit', 'page'];
    expect(bea.texts).toHaveLength(17);
    expect(
      bea.texts
        .join()
        .match(/[a-z]+/gi)
        .filter((word) => !names.includes(word)),
    ).toEqual([]);
    expect(warnings()).toEqual([]);
  });
});
