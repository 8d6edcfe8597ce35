import { Command, CommandTree, Parameter } from 'tickwright';
import { parseDuration } from 'tickwright/config';
import { describe, expect, test } from 'vitest';
import { commandServer } from './support.js';

describe('durations', () => {
  const DURATIONS = {
    '5min': 300_000,
    '30days': 2_592_000_000,
    '1M': 60_000,
    '1h30m': 5_400_000,
    '2Weeks3hrs': 1_220_400_000,
    '1hr30mins15secs': 5_415_000,
    '1 hour, 30 minutes': 5_400_000,
    '1 day and 1.5 hours': 91_800_000,
    '1h 30m': 5_400_000,
    '1m0.1s': 60_100,
    '20ticks': 1000,
    '1s5t5ms': 1255,
    '250us': 0.25,
    P1DT2H: 93_600_000,
    '-5m': -300_000,
  };

  test('commands and settings read them alike', async () => {
    const parse = (await commandServer()).parser(Parameter.duration());
    for (const [text, ms] of Object.entries(DURATIONS)) {
      expect([await parse(`"${text}"`), parseDuration(text)], text).toEqual([ms, ms]);
    }
    for (const text of ['', 'm', '1h30', '30m1h', '1h1h', '1mo', '1y', '1,5h', '5 parsecs', '1h,', '1.2.3s', '1h-5m']) {
      expect([(await parse(`"${text}"`)).reason, parseDuration(text)], text).toEqual(['invalidArgument', NaN]);
    }
  });

  test('the help says that M is minutes, and a month is refused with what to type', async () => {
    const { define, run, commands, admin } = await commandServer();
    define('mute', { length: Parameter.duration() });
    expect(String(commands.help(admin, 'mute'))).toContain('m or M is minutes');
    expect((await run('mute 1mo')).message).toBe('Invalid <length> "1mo": expected days or weeks, such as 30d.');
  });
});

describe('an alias that begins with a slash', () => {
  async function withWand() {
    const kit = await commandServer();
    kit.define('wand', { plain: Parameter.integer() });
    kit.define('/wand', { slashed: Parameter.integer() }, (builder) => builder.description('Give the wand'));
    return kit;
  }

  test('is typed with two, whether or not anyone listens to commands', async () => {
    const { run, plugin } = await withWand();
    const outcomes = async () => [await run('//wand 1'), await run('/wand 2'), await run('demo:/wand 3')];
    expect(await outcomes()).toEqual([{ slashed: 1 }, { plain: 2 }, { slashed: 3 }]);
    plugin.on('playerCommand', (event) => void (event.command = event.command.replace('1', '9')));
    expect(await outcomes()).toEqual([{ slashed: 9 }, { plain: 2 }, { slashed: 3 }]);
    expect((await run('//wand x')).usage).toBe('//wand <slashed>');
  });

  test('has completions, help and a conversation', async () => {
    const { commands, admin, join, calls, plugin, run } = await withWand();
    expect(await commands.suggest(admin, '//wa')).toEqual({ start: 1, end: 4, matches: ['/wand'] });
    for (const topic of ['/wand', '//wand']) expect(String(commands.help(admin, topic))).toContain('//wand <slashed>');
    const alex = await join('Alex');
    await alex.input('/ask //wand');
    await alex.input('4');
    expect(calls).toEqual([{ slashed: 4 }]);
    const set = Command.builder().executor(() => {});
    commands.register(plugin, CommandTree.builder().node(set.build(), 'set').help().build(), '/edit');
    await run('//edit help');
    expect(admin.heard.at(-1)).toContain('//edit set');
  });

  test('answers to one slash too, while nothing else has that name', async () => {
    const { define, run } = await commandServer();
    define('/undo', { steps: Parameter.integer() });
    expect(await run('/undo 2')).toEqual({ steps: 2 });
  });
});

test('a permission with a minus before it is a denial', async () => {
  const { server, run, admin } = await commandServer();
  const staff = server.permissions.group('staff').set('tools', true);
  await run('permissions group staff grant -tools.vanish');
  expect(admin.heard.at(-1)).toContain('Denied: tools.vanish');
  staff.set('-tools.fly', true);
  expect(['tools.vanish', 'tools.fly', 'tools.heal'].map((node) => staff.value(node))).toEqual([false, false, true]);
  await run('permissions group staff check -tools.vanish');
  expect(admin.heard.at(-1)).toBe('For group staff, tools.vanish is denied.');
  await run('permissions group staff clear -tools.vanish');
  expect(staff.value('tools.vanish')).toBe(true);
});
