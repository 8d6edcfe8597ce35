const LONGEST_COMPARED = 64;
/** Kept between calls, since one typing slip may be compared with every command of a server. */
const ROWS: [number[], number[], number[]] = [[], [], []];

/** The candidate that `typed` is most likely a misspelling of, if any is close. Letter case is ignored. */
export function nearest(
  typed: string,
  candidates: Iterable<string>,
  isAllowed?: (candidate: string) => boolean,
): string | undefined {
  if (typed.length > LONGEST_COMPARED) return undefined;
  const wanted = typed.toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(1, Math.floor(wanted.length / 3)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - wanted.length) >= bestDistance) continue;
    const distance = editDistance(wanted, candidate.toLowerCase(), bestDistance);
    if (distance < bestDistance && (isAllowed?.(candidate) ?? true)) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** A sentence to append to an error, with its leading space, or '' when nothing is close. */
export function didYouMean(typed: string, candidates: Iterable<string>): string {
  const match = nearest(typed, candidates);
  return match === undefined ? '' : ` Did you mean '${match}'?`;
}

/** Swapped neighbours count as one edit, because that is the commonest typing slip. It gives up at `enough`. */
function editDistance(a: string, b: string, enough: number): number {
  let [twoBack, previous, current] = ROWS;
  for (let column = 0; column <= b.length; column++) previous[column] = column;
  for (let row = 1; row <= a.length; row++) {
    let least = (current[0] = row);
    for (let column = 1; column <= b.length; column++) {
      const replace = previous[column - 1]! + (a[row - 1] === b[column - 1] ? 0 : 1);
      const swapped = row > 1 && column > 1 && a[row - 1] === b[column - 2] && a[row - 2] === b[column - 1];
      const swap = swapped ? twoBack[column - 2]! + 1 : replace;
      current[column] = Math.min(previous[column]! + 1, current[column - 1]! + 1, replace, swap);
      least = Math.min(least, current[column]!);
    }
    if (least >= enough) return enough;
    const spare = twoBack;
    twoBack = previous;
    previous = current;
    current = spare;
  }
  return previous[b.length]!;
}
