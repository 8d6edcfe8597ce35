import fc from 'fast-check';

// For a longer search: FUZZ_SCALE=100 FUZZ_SEED=7 npx vitest run fuzz --testTimeout 600000
export const fuzzing = {
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: 300 * Number(process.env.FUZZ_SCALE ?? 1),
  endOnFailure: true,
};

/** One of `inputs`, in which a few stretches are cut, repeated, moved or replaced by one of `tokens`. */
export function mutated<T>(inputs: fc.Arbitrary<T[]>, tokens: fc.Arbitrary<T[]>): fc.Arbitrary<T[]> {
  const place = fc.noBias(fc.nat(99_999));
  const kind = fc.constantFrom('insert', 'overwrite', 'overwrite', 'cut', 'repeat', 'copy', 'end');
  const edits = fc.array(fc.tuple(kind, place, place, fc.nat(12), tokens), { minLength: 1, maxLength: 3 });
  return fc.tuple(inputs, edits).map(([input, changes]) => {
    const output = [...input];
    for (const [action, first, second, length, token] of changes) {
      const [at, from] = [first % (output.length + 1), second % (output.length + 1)];
      if (action === 'insert') output.splice(at, 0, ...token);
      if (action === 'overwrite') output.splice(at, token.length, ...token);
      if (action === 'cut') output.splice(at, length);
      if (action === 'repeat') output.splice(at, 0, ...output.slice(at, at + length));
      if (action === 'copy') output.splice(at, 0, ...output.slice(from, from + 3 * length));
      if (action === 'end') output.length = at;
    }
    return output;
  });
}
