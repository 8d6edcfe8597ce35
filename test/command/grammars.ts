import fc from 'fast-check';
import { Command, Parameter } from 'tickwright';

const LEAVES = {
  string: () => Parameter.string(),
  rest: () => Parameter.remainingJoinedStrings(),
  bool: () => Parameter.bool(),
  integer: () => Parameter.integer(),
  range: () => Parameter.rangeInteger(-2, 3),
  long: () => Parameter.long(),
  double: () => Parameter.doubleNumber(),
  player: () => Parameter.player(),
  onePlayer: () => Parameter.onePlayer(),
  user: () => Parameter.user(),
  target: () => Parameter.playerOrTarget(),
  entity: () => Parameter.entity(),
  oneEntity: () => Parameter.oneEntity(),
  world: () => Parameter.world(),
  location: () => Parameter.location(),
  vector: () => Parameter.vector3d(),
  rotation: () => Parameter.rotation(),
  choices: () => Parameter.choices('red', 'Red', 'dark red', '"odd\\', '-f', 'İz'),
  literal: () => Parameter.literal('to', 'sub'),
  registry: () => Parameter.registryElement({ 'minecraft:stone': 1, 'mod:stone': 2 }),
  key: () => Parameter.resourceKey(),
  duration: () => Parameter.duration(),
  dateTime: () => Parameter.dateTime(),
  color: () => Parameter.color(),
  uuid: () => Parameter.uuid(),
  ip: () => Parameter.ip(),
  url: () => Parameter.url(),
};

const WRAPPERS = {
  optional: (inner) => inner.optional(),
  repeated: (inner) => inner.repeated(),
  guarded: (inner) => inner.permission('staff'),
  mapped: (inner) => inner.map((value) => value),
  fetched: (inner) => inner.mapAsync(async (value) => value),
};

/** A parameter as plain data, so that a failing case can be read. */
export function shapes(leaves = Object.keys(LEAVES), wrappers = Object.keys(WRAPPERS)) {
  return fc.letrec((tie) => ({
    shape: fc.oneof(
      { maxDepth: 3 },
      { arbitrary: fc.constantFrom(...leaves), weight: 3 },
      { arbitrary: fc.tuple(fc.constantFrom(...wrappers), tie('shape')), weight: 2 },
      fc.tuple(fc.constantFrom('seq', 'firstOf'), tie('shape'), tie('shape')),
    ),
  })).shape;
}

export function parameterOf(shape) {
  if (typeof shape === 'string') return LEAVES[shape]();
  const [kind, ...parts] = shape;
  return (WRAPPERS[kind] ?? Parameter[kind])(...parts.map(parameterOf));
}

const slots = fc.array(fc.tuple(shapes(), fc.constantFrom(false, false, false, true)), { maxLength: 3 });

export const grammars = fc.record(
  { slots, flag: shapes(), child: slots, trailing: slots, isGuarded: fc.boolean() },
  { requiredKeys: ['slots'] },
);

export function commandOf(grammar, executor) {
  const taking = (prefix, list) =>
    list.reduce(
      (builder, [shape, isTerminal], index) =>
        builder.parameter(prefix + index, isTerminal ? parameterOf(shape).terminal() : parameterOf(shape)),
      Command.builder().executor(executor),
    );
  let builder = taking('p', grammar.slots);
  if (grammar.flag)
    builder = builder.flag('force', 'f').flag('key', { aliases: ['k'], value: parameterOf(grammar.flag) });
  if (grammar.child)
    builder = builder.child(
      taking('c', grammar.child)
        .requires(() => !grammar.isGuarded)
        .build(),
      'sub',
    );
  if (grammar.trailing) builder = builder.childAfterParameters(taking('t', grammar.trailing).build(), 'then');
  return builder.build();
}

/** Discards the case if the builder refuses it, as it does a parameter after a greedy one. */
export function built(build) {
  try {
    return build();
  } catch (error) {
    fc.pre(!(error instanceof TypeError && /cannot|Only the last/.test(error.message)));
    throw error;
  }
}

const WORDS =
  String.raw`1 -2 3 0 .5 1e3 1e999 -0 +5 99999999999999999999 ~ ~1 ^ ^-1 ~~ true no red Red dark to sub then Alex al
  world stone mod: 90s 1h 5 2030-01-31 18:30 ff8800 1-2-3-4-5 ::1 http://a "a" "dark "" ' " \ -f -k --key --key= -fk -k=1 -- - --force
  @ @a @s @p @e @r @e[ @a[limit=1] @e[type=zombie,limit=1] @e[tag= __proto__ constructor İ 😀`.split(/\s+/);
const ODD = ['\t', '\n', '\u0000', '\u001b[2J', '\u00a0', '\u2003', '\u2028', '\u202e', '\ud83d'];
const SELECTOR_PARTS =
  `x y dx dz limit sort distance level gamemode name type tag __proto__ = = = =! , , ] ] .. 1 -1 1e15 1e99
  nearest random creative zombie player Alex " ' [`.split(/\s+/);

const joined = (pieces, maxLength) => fc.array(pieces, { maxLength }).map((parts) => parts.join(''));

export const selectors = fc
  .tuple(fc.constantFrom(...'aprensx'.split('')), joined(fc.constantFrom(' ', ...SELECTOR_PARTS), 10))
  .map(([kind, inside]) => `@${kind}[${inside}`);

const words = fc.oneof(
  { arbitrary: fc.constantFrom(...WORDS), weight: 16 },
  fc.constantFrom(...ODD),
  fc.string({ unit: 'binary', maxLength: 4 }),
  selectors,
);

/** Arguments made of words that mean something to some parser, mostly with a space after each. */
export const lines = joined(
  fc.tuple(words, fc.constantFrom(' ', ' ', ' ', ' ', '  ', '')).map((pair) => pair.join('')),
  5,
);
