const MOST_ROWS = 1000;
const MOST_BYTES = 8 * 2 ** 20;

/** Cuts rows into as many as one statement should carry. A very large row goes alone. */
export function* partsOf<Row>(rows: readonly Row[], bytesOf?: (row: Row) => Uint8Array | undefined): Generator<Row[]> {
  let part: Row[] = [];
  let bytes = 0;
  for (const row of rows) {
    const size = bytesOf?.(row)?.length ?? 0;
    if (part.length === MOST_ROWS || (part.length > 0 && bytes + size > MOST_BYTES)) {
      yield part;
      [part, bytes] = [[], 0];
    }
    part.push(row);
    bytes += size;
  }
  if (part.length > 0) yield part;
}

/** One array for each column, as `unnest` takes them. There must be a row. */
export function columnsOf<Row>(rows: readonly Row[], valuesOf: (row: Row) => unknown[]): unknown[][] {
  const table = rows.map(valuesOf);
  return table[0]!.map((_, column) => table.map((values) => values[column]));
}
