// Writes random documents in every layout that the formats allow, with no help from the code under test.
import fc from 'fast-check';

export type Pick = <T>(choices: readonly T[]) => T;

/** A stream of choices, which shrinks towards the first of each. */
export const picks: fc.Arbitrary<number[]> = fc.array(fc.nat(1000), { minLength: 300, maxLength: 300 });

export function picker(numbers: number[]): Pick {
  let at = 0;
  return (choices) => choices[(numbers[at++] ?? 0) % choices.length]!;
}

const KEYS = ['a', 'b', 'c', 'd', 'e'];

function times<T>(count: number, make: (index: number) => T) {
  return Array.from({ length: count }, (_, index) => make(index));
}

export function hoconDocument(pick: Pick, { json = false, references = false } = {}) {
  let notes = 0;
  const note = () => `${json ? '//' : pick(['#', '//'])} note ${notes++}`;
  const scalar = () =>
    pick(
      json
        ? ['1', '"x"', 'true', '2.50', 'null', '"a, # b"']
        : ['1', 'two words', '"a, # b"', 'true', '2.50', '"""x\n# y"""', 'null'],
    );
  const sequence = (entries: string[], indent: string, isBare = false) => {
    if (!isBare && pick([false, false, true]))
      return pick(['', ' ']) + entries.join(pick([', ', ',', ' , '])) + pick(['', ' ']);
    const comma = json ? ',' : pick(['', '', ',']);
    const lines = entries.map((entry, index) => {
      const above = pick(['', '', `${indent}${note()}\n`, '\n']);
      const end = index < entries.length - 1 ? comma : pick(['', comma]);
      return `${above}${indent}${entry}${end}${pick(['', '', '', ` ${note()}`])}\n`;
    });
    return (isBare ? '' : '\n') + lines.join('') + indent.slice(2);
  };
  const list = (depth: number, indent: string) =>
    `[${sequence(
      times(pick([2, 0, 1, 3]), () => value(depth + 1, `${indent}  `)),
      `${indent}  `,
    )}]`;
  const fields = (depth: number, indent: string): string[] =>
    times(pick([2, 3, 1, 4, 0]), (index) => {
      if (json) return `"${KEYS[index]}"${pick([': ', ':'])}${value(depth + 1, indent)}`;
      const key = references ? pick(KEYS) : KEYS[index];
      const kind = pick([
        'plain',
        'plain',
        'dotted',
        'block',
        ...(references ? ['append', 'include', 'optional'] : []),
      ]);
      if (kind === 'append') return `list += ${scalar()}`;
      if (kind === 'include') return 'include "base.conf"';
      if (kind === 'optional') return `${key} = \${?${pick(['UNSET', 'SET'])}}`;
      if (kind === 'block' && depth < 2) return `${key} ${object(depth + 1, indent)}`;
      return `${key}${kind === 'dotted' ? `.${pick(KEYS)}` : ''}${pick([' = ', ': ', '='])}${value(depth + 1, indent)}`;
    });
  const object = (depth: number, indent: string) => `{${sequence(fields(depth, `${indent}  `), `${indent}  `)}}`;
  const value = (depth: number, indent: string): string => {
    const kind =
      depth > 2 ? 'scalar' : pick(['scalar', 'scalar', 'list', 'object', ...(references ? ['reference'] : [])]);
    if (kind === 'list') return list(depth, indent);
    if (kind === 'object') return object(depth, indent);
    if (kind === 'scalar') return scalar();
    return pick([
      () => '${shared.text}',
      () => '${shared.text}" and more"',
      () => '${shared.section}',
      () => `\${shared.section} ${object(depth, indent)}`,
      () => '${shared.items}',
      () => `\${shared.items} ${list(depth, indent)}`,
    ])();
  };
  const shared = references ? 'shared { text = hi, items = [1, 2], section { a = 1, b { c = 2 } } }\n' : '';
  const body =
    json || (!references && pick([false, false, true]))
      ? `${object(0, '')}\n`
      : shared + sequence(fields(0, ''), '', true);
  return finish(pick, pick(['', `${note()}\n\n`]) + body);
}

export const INCLUDED = 'a = included\nb { c = 1, d = [1, 2] }\nlist = [0]\n';

export function yamlDocument(pick: Pick, { references = false } = {}) {
  let notes = 0;
  const note = () => `# note ${notes++}`;
  const beside = () => pick(['', '', '', ` ${note()}`]);
  const scalar = () => pick(['1', 'two words', '"a, # b"', "'it''s'", 'true', '2.50', '~', '!!str 5']);
  const flow = (depth: number): string =>
    depth > 2
      ? scalar()
      : pick([
          scalar,
          () => `[${times(pick([2, 0, 1]), () => flow(depth + 1)).join(', ')}]`,
          () => `{${times(pick([2, 0, 1]), (index) => `${KEYS[index]}: ${flow(depth + 1)}`).join(', ')}}`,
        ])();
  const block = (depth: number, indent: string, isList: boolean): string => {
    const entries = times(pick([2, 1, 3]), (index) => {
      const above = pick(['', '', `${indent}${note()}\n`, '\n']);
      return `${above}${indent}${isList ? '-' : `${KEYS[index]}:`}${value(depth + 1, indent, isList)}`;
    });
    return (references && !isList && pick([false, false, true]) ? `${indent}<<: *section\n` : '') + entries.join('');
  };
  const value = (depth: number, indent: string, isItem: boolean): string => {
    const kinds = [
      'scalar',
      'scalar',
      'flow',
      'map',
      'list',
      'text',
      'empty',
      'tall',
      ...(references ? ['alias'] : []),
    ];
    const kind = depth > 2 ? 'scalar' : pick(kinds);
    if (kind === 'scalar') return ` ${scalar()}${beside()}\n`;
    if (kind === 'flow') return ` ${flow(depth)}${beside()}\n`;
    if (kind === 'tall') return ` [\n${indent}  1,${beside()}\n${indent}  2${pick(['', ','])}\n${indent} ]\n`;
    if (kind === 'alias') return ` *${pick(['text', 'items', 'section'])}${beside()}\n`;
    if (kind === 'empty') return `${beside()}\n`;
    if (kind === 'text') return ` ${pick(['|', '>-', '|-'])}${beside()}\n${indent}  one\n${indent}  # two\n`;
    const inner = kind === 'list' && !isItem ? indent + pick(['  ', '']) : `${indent}  `;
    const body = block(depth, inner, kind === 'list');
    return isItem && /^ *[-a-e<]/.test(body) && pick([true, false]) ? ` ${body.trimStart()}` : `${beside()}\n${body}`;
  };
  const shared = references
    ? 'shared:\n  text: &text hi\n  items: &items [1, 2]\n  section: &section\n    a: 1\n    z: {c: 2}\n'
    : '';
  return finish(pick, pick(['', `${note()}\n\n`, '---\n']) + shared + block(0, '', false));
}

function finish(pick: Pick, text: string) {
  const ended = pick([text, text, text.replace(/\n$/, '')]);
  return pick([ended, ended, ended.replaceAll('\n', '\r\n')]);
}

const text = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 8 }),
  fc.string({ unit: fc.constantFrom(...'ab \n\t#:-"\'\\/${}[],.1e+&*!|>“”'.split('')), maxLength: 8 }),
  fc.constantFrom(
    'true',
    'null',
    'yes',
    '1e3',
    '010',
    '~',
    '<<',
    'include',
    '__proto__',
    'C:\new',
    '10s',
    'a\nb\n',
    'true x',
  ),
);

/** Any data that a file can hold. */
export const { section: sections, value: values } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(text, fc.boolean(), fc.integer(), fc.double({ noNaN: true, noDefaultInfinity: true })),
    fc.bigInt({ min: 2n ** 53n, max: 2n ** 70n }),
    fc.array(fc.oneof(tie('value'), fc.constant(null)), { maxLength: 3 }),
    tie('section'),
  ),
  section: fc.array(fc.tuple(text, tie('value')), { maxLength: 3 }).map((entries) => Object.fromEntries(entries)),
}));
