/** A type as a spec writes it, such as `java.util.Map<UUID, int[]>`. An array is a `[]` with one argument. */
export interface JavaType {
  name: string;
  args: JavaType[];
}

const DEEPEST = 16;
const TOKEN = /[\p{ID_Start}_$][\p{ID_Continue}$.]*|\S/gu;

/** Parses a type, or calls `fail` with what is wrong. */
export function parseJavaType(text: string, fail: (message: string) => never): JavaType {
  const tokens = (text.match(TOKEN) ?? []).toReversed();
  const skip = (token: string) => tokens.at(-1) === token && tokens.pop() !== undefined;
  const expected = (what: string) =>
    fail(`Expected ${what} in this type, but found ${tokens.length > 0 ? `'${tokens.at(-1)}'` : 'its end'}.`);
  const checkDepth = (depth: number) => depth > DEEPEST && fail(`The type is nested more than ${DEEPEST} deep.`);

  const parse = (depth: number): JavaType => {
    checkDepth(depth);
    // `[I` is the JVM's name for int[].
    if (skip('[')) return { name: '[]', args: [parse(depth + 1)] };
    if (skip('?')) return skip('extends') || skip('super') ? parse(depth + 1) : { name: 'Object', args: [] };
    if (!/^[\p{ID_Start}_$]/u.test(tokens.at(-1) ?? '')) expected('a name');
    let type: JavaType = { name: tokens.pop()!, args: [] };
    if (skip('<')) {
      do type.args.push(parse(depth + 1));
      while (skip(','));
      if (!skip('>')) expected("',' or '>'");
    }
    while (skip('[')) {
      checkDepth(++depth);
      if (!skip(']')) expected("']'");
      type = { name: '[]', args: [type] };
    }
    return type;
  };

  const type = parse(0);
  if (tokens.length > 0) expected('nothing more');
  return type;
}

export function simpleName(qualified: string): string {
  return qualified.slice(qualified.lastIndexOf('.') + 1);
}
