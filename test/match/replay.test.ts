import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { replay } from 'tickwright/testing';
import { expect, test } from 'vitest';
import { readRecording } from '#src/match/recording.js';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';
import { matchKit, outcomeOf } from './support.js';

const SAMPLE = fileURLToPath(new URL('./samples/dice-v1.rec', import.meta.url));
const RESULT = { Alex: { total: 28, last: 4 }, Bea: { total: 26, last: 3 } };
const DICE = readFileSync(new URL('./samples/dice.ts', import.meta.url), 'utf8');

test('a recording holds a match through a crash, and gives its state at any tick', async () => {
  const { kit, start } = await matchKit();
  const alex = await kit.join('Alex');
  const race = await start({ record: 'games/race.rec', options: { ticks: 8 } });
  const [twin, unnamed] = [await start({ record: 'games/race.rec' }), await start({ record: true })];
  expect([race.recording, twin.recording]).toEqual(
    ['race.rec', 'race-2.rec'].map((name) => join(kit.dir, 'games', name)),
  );
  expect(unnamed.recording).toMatch(/recordings.\d{4}-[\dT-]+-Race-3\.rec$/);
  race.add(alex.player);
  await kit.step(3);
  alex.match.send('move', 2);
  race.send('exitOnce', join(kit.dir, 'marker'));
  await kit.step(5);
  kit.expectError('died');
  const result = await outcomeOf(race.result);
  expect(await replay(race.recording)).toMatchObject({
    ticks: 8,
    hasEnded: true,
    result,
    state: result,
    isCodeChanged: false,
  });
  expect((await replay(race.recording, { tick: 3 })).state).toMatchObject({
    tick: 3,
    runners: { [alex.uuid]: { x: 0 } },
  });
  twin.stop();
  await outcomeOf(twin.result);
  expect(await replay(twin.recording)).toMatchObject({ ticks: 8, hasEnded: false, isCut: false });
});

test('the sample of version 1 plays, and a change to its code shows at the first tick that it affects', async () => {
  expect(await replay(SAMPLE)).toMatchObject({ name: 'Dice', ticks: 7, result: RESULT, isCodeChanged: false });
  const dir = folderWith({ 'dice-v1.rec': readFileSync(SAMPLE), 'dice.ts': `${DICE}// A comment.` });
  const file = join(dir, 'dice-v1.rec');
  expect(await replay(file)).toMatchObject({ result: RESULT, isCodeChanged: true });
  writeFileSync(join(dir, 'dice.ts'), DICE.replace("'dropped'", "'gone'"));
  await expect(replay(file)).rejects.toMatchObject({ tick: 3, message: expect.stringMatching(/code has changed/) });
  renameSync(join(dir, 'dice.ts'), join(dir, 'moved.ts'));
  await expect(replay(file)).rejects.toThrow(/not at .*dice\.ts/);
  await expect(replay(file, { module: join(dir, 'moved.ts') })).rejects.toMatchObject({ code: 'REPLAY_DIFFERS' });
});

test('a file that is cut anywhere gives its whole ticks, or a clear error', () => {
  const bytes = readFileSync(SAMPLE);
  const outcomes = Array.from({ length: bytes.length + 1 }, (_, length) => {
    try {
      return readRecording('x', bytes.subarray(0, length)).lastTick;
    } catch (error) {
      return error.code;
    }
  });
  expect([...new Set(outcomes)]).toEqual(['INVALID_DATA', 0, 1, 2, 3, 4, 5, 6, 7]);
});

test('tickwright replay checks a recording, prints a state, and names what is wrong', async () => {
  const bytes = readFileSync(SAMPLE);
  const dir = folderWith({
    'dice.ts': DICE,
    'cut.rec': bytes.subarray(0, -2),
    'newer.rec': bytes.map((byte, index) => (index === 7 ? 2 : byte)),
    'flipped.rec': bytes.map((byte, index) => (index === bytes.length - 1 ? byte ^ 1 : byte)),
  });
  const run = (...args: string[]) => tickwright(['replay', ...args], { cwd: dir });
  expect(await run(SAMPLE)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Dice replays as recorded: 7 ticks/),
  });
  const printed = await run('cut.rec', '--tick', '1');
  expect(JSON.parse(printed.stdout).rollers).toEqual({ Alex: { total: 15 }, Bea: { total: 20 } });
  expect(printed.stderr).toMatch(/6 ticks[^]*breaks off/);
  const failures = [
    [['flipped.rec'], /differs at tick 7/],
    [['newer.rec'], /format version 2/],
    [['dice.ts'], /is not the recording of a match/],
    [['none.rec'], /Cannot read none\.rec: no such file/],
    [[SAMPLE, '--tick', '8'], /from 0 to 7, but got 8\.\n$/],
  ] as const;
  for (const [args, message] of failures) {
    expect(await run(...args)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  }
});
