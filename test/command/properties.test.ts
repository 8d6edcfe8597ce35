import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { Command, CommandError } from 'tickwright';
import { expect, test } from 'vitest';
import { built, commandOf, grammars, lines, parameterOf, selectors, shapes } from './grammars.js';
import { commandServer } from './support.js';

// For a longer search: FUZZ_SEED=2 FUZZ_SCALE=100 npx vitest run test/command/properties --testTimeout 0
const runs = (count: number) => ({
  seed: Number(process.env['FUZZ_SEED'] ?? 1),
  numRuns: count * Number(process.env['FUZZ_SCALE'] ?? 1),
});
const MISTAKES = ['missingArgument', 'invalidArgument', 'tooManyArguments', 'forbidden'];

async function fuzzServer() {
  const kit = await commandServer();
  const { server, commands, plugin } = kit;
  const senders = [await kit.join('Alex', 'tickwright.selector'), kit.admin];
  await kit.inTick(() => server.worlds.default.spawn('zombie', { tags: ['boss', 'two words', 'a,b]'] }));

  /** Checks a property of random commands, each registered as /c. Nothing may reach the log. */
  async function forAll(count: number, inputs, check, commandsToTry = grammars) {
    const property = fc.asyncProperty(commandsToTry, inputs, fc.nat(1), async (grammar, input, who) => {
      const mapping = commands.register(
        plugin,
        built(() => commandOf(grammar, () => {})),
        'c',
      );
      const sender = senders[who];
      kit.logs.length = sender.heard.length = 0;
      try {
        await check(input, sender);
        expect(kit.errors()).toEqual([]);
        expect(sender.heard.filter((text) => !text.isWellFormed() || /[^\P{Cc}\n\t]|\u202e/u.test(text))).toEqual([]);
      } finally {
        commands.unregister(mapping);
      }
    });
    await fc.assert(property, runs(count));
  }

  async function expectOnlyMistakes(typed: string[], sender) {
    const results = await Promise.all(typed.map((args) => commands.process(sender, `c ${args}`)));
    for (const { error } of results.filter(({ successful }) => !successful)) {
      expect(error).toBeInstanceOf(CommandError);
      expect(MISTAKES).toContain(error.reason);
      expect(error.cursor >= 2 && error.cursor <= error.input.length).toBe(true);
      expect(error.message).not.toMatch(/\n|undefined/);
    }
  }

  /** Returns how many there were. A completion may leave later arguments to be typed. */
  async function expectCompletionsToParse(args: string, sender) {
    const line = `c ${args}`;
    const { start, matches } = await commands.suggest(sender, line);
    const completed = matches.map((match) => line.slice(0, start) + match);
    const results = await Promise.all(completed.map((whole) => commands.process(sender, whole)));
    // A user is looked up only once the line has parsed.
    const parsed = ({ error }) =>
      !error || error.reason === 'missingArgument' || error.rule === 'expected someone who has played here';
    expect(completed.filter((_, index) => !parsed(results[index]))).toEqual([]);
    return matches.length;
  }
  return { ...kit, forAll, expectOnlyMistakes, expectCompletionsToParse };
}

const some = (inputs) => fc.array(inputs, { minLength: 1, maxLength: 6 });

test('no line escapes as anything but a CommandError that points into it', async () => {
  const { forAll, expectOnlyMistakes } = await fuzzServer();
  await forAll(250, some(lines), expectOnlyMistakes);
});

test('every completion offered parses', async () => {
  const { forAll, expectCompletionsToParse } = await fuzzServer();
  let offered = 0;
  await forAll(200, some(fc.tuple(lines, fc.nat(12))), async (typed, sender) => {
    for (const [args, cursor] of typed) offered += await expectCompletionsToParse(args.slice(0, cursor), sender);
  });
  expect(offered).toBeGreaterThan(500);
});

test('the same holds for any selector', async () => {
  const { forAll, expectOnlyMistakes, expectCompletionsToParse } = await fuzzServer();
  const check = async (typed, sender) => {
    await expectOnlyMistakes(
      typed.flatMap((selector) => [selector, `${selector}]`]),
      sender,
    );
    for (const selector of typed) await expectCompletionsToParse(selector, sender);
  };
  await forAll(
    100,
    some(selectors),
    check,
    fc.constantFrom('entity', 'onePlayer').map((leaf) => ({ slots: [[leaf]] })),
  );
});

test('any conversation ends, and never as a failure', async () => {
  const { forAll, commands, server } = await fuzzServer();
  const answers = fc.array(fc.oneof(lines, fc.constantFrom('skip', '1', 'sub', 'then', 'Alex')), { maxLength: 8 });
  await forAll(200, fc.tuple(lines, answers), async ([given, typed], sender) => {
    const result = commands.converse(sender, `c ${given}`);
    await server.step();
    for (const answer of [...typed, 'cancel']) {
      if (commands.isConversing(sender)) await (sender.chat?.(answer) ?? commands.process(sender, ` ${answer}`));
    }
    expect([undefined, 'cancelled', ...MISTAKES]).toContain((await result).error?.reason);
  });
});

/** Every way to read a shape from `words[at]`, best first, by plain backtracking. */
function* readings(shape, words, at) {
  const word = words[at];
  const [kind, first, second] = [shape].flat();
  if (kind === 'string' && word !== undefined) yield [word, at + 1];
  if (kind === 'integer' && word === '1') yield [1, at + 1];
  if (kind === 'bool' && word === 'true') yield [true, at + 1];
  if (kind === 'optional') yield* [...readings(first, words, at), [undefined, at]];
  if (kind === 'firstOf') yield* [...readings(first, words, at), ...readings(second, words, at)];
  if (kind !== 'seq') return;
  for (const [a, next] of readings(first, words, at)) {
    for (const [b, end] of readings(second, words, next)) yield [[a, b], end];
  }
}

test('the matcher picks the reading that plain backtracking does', async () => {
  const { commands, plugin, record, run } = await commandServer();
  const parts = fc.array(shapes(['string', 'integer', 'bool'], ['optional']), { minLength: 1, maxLength: 7 });
  const typed = fc.array(fc.constantFrom('1', 'true', 'x'), { maxLength: 7 });
  const property = fc.asyncProperty(parts, some(typed), async (list, tries) => {
    const shape = list.reduceRight((rest, part) => ['seq', ['optional', part], rest]);
    const mapping = commands.register(
      plugin,
      Command.builder().parameter('p', parameterOf(shape)).executor(record).build(),
      'c',
    );
    const got = [];
    for (const words of tries) got.push(await run(`c ${words.join(' ')}`));
    commands.unregister(mapping);
    return tries.every((words, index) => {
      for (const [p, end] of readings(shape, words, 0))
        if (end === words.length) return isDeepStrictEqual(got[index], { p });
      return got[index] instanceof CommandError;
    });
  });
  await fc.assert(property, runs(200));
});
