/** One line of the report. A suite is a `NAME.bench.ts` file whose default export returns its rows. */
export interface Row {
  work: string;
  ours: string;
  /** The peers' figures, from the same run. */
  beside: string;
  /** The figure that the target is judged on, usually a ratio. */
  result: string;
  target: string;
  holds: boolean;
}

export function percentile(values: ArrayLike<number>, fraction: number): number {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * fraction))]!;
}

export function median(values: ArrayLike<number>): number {
  return percentile(values, 0.5);
}

export function whole(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}
