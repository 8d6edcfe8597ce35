/** The wait before a retry, after `failures` earlier ones: `first` milliseconds, doubling up to `longest`. */
export function backOff(first: number, failures: number, longest: number): number {
  // A larger power could reach Infinity, and 0 times that is no number.
  return Math.min(first * 2 ** Math.min(failures, 64), longest);
}
