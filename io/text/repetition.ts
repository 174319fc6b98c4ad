const MIN_TRIAL_ROWS = 65_536;
/** Half of what a `Map` can hold. */
const MAX_DISTINCT = 2 ** 23;

/** Whether the search for repeats still pays, with `distinct` different strings in the first `seen` of `length` rows. */
export function isWorthCoding(distinct: number, seen: number, length: number): boolean {
  return distinct < MAX_DISTINCT && (seen < MIN_TRIAL_ROWS || 8 * seen < length || distinct < 0.9 * seen);
}
