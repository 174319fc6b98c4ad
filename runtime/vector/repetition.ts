/** The one rule that chooses between plain text and a dictionary, and the ways to find the count that it goes by. */
import type { Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import { mix } from "./hash.ts";
import { Interner } from "./interner.ts";
import { entryAt, stringsOf } from "./text.ts";
import { type TextVector, totalRows } from "./vector.ts";

const ROWS_PER_ENTRY = 2;

/** Whether rows with so many different strings are better off with a dictionary. */
export const isRepetitive = (distinct: number, rows: number): boolean => ROWS_PER_ENTRY * distinct <= rows;

/** Most strings are new at the start of any column, so this many do not count, or this share of a long one's rows. */
const [TRIAL_ENTRIES, TRIAL_SHARE] = [scaled(1024), 1 / 16];

/** For a reader that interns as it goes: whether to go on, with so many different strings in the first `seen` rows. */
export const mayBeRepetitive = (distinct: number, seen: number, rows: number): boolean =>
  isRepetitive(distinct - Math.max(TRIAL_ENTRIES, TRIAL_SHARE * rows), seen);

const [LONG_ENTRY_BYTES, CACHED_BYTES] = [32, scaled(2 ** 22)];
const ROWS_PER_COSTLY_ENTRY = 64;

/**
 * Looking up a long string among more than the cache holds takes several times as long as copying it. Plain text of
 * that kind has to repeat far more to be interned.
 */
export const isCostlyToIntern = (distinct: number, rows: number, entryBytes: number): boolean =>
  entryBytes > LONG_ENTRY_BYTES && distinct * entryBytes > CACHED_BYTES && ROWS_PER_COSTLY_ENTRY * distinct > rows;

/** The strings that the parts lie in. A table's or a file's many batches may share them. */
export const distinctBound = (parts: readonly TextVector[]): number =>
  totalRows([...new Map(parts.map((part) => [stringsOf(part).id, stringsOf(part)])).values()]);

/** Chao's estimate: the strings that a sample has once and twice tell how many it has missed. */
function* estimateDistinct(parts: readonly TextVector[]): Steps<number> {
  const rows = totalRows(parts);
  const stride = Math.ceil(Math.sqrt(rows) / 16);
  const interner = new Interner();
  const counts = new Int32Array(Math.ceil(rows / stride) + parts.length);
  let seed = 0;
  for (const part of parts) {
    const sample = new Int32Array(Math.ceil(part.length / stride));
    for (let i = 0; i < sample.length; i++)
      sample[i] = entryAt(part, Math.min(part.length - 1, i * stride + ((mix(++seed) >>> 0) % stride)));
    for (const code of interner.lookUp(stringsOf(part), sample, true)) counts[code]++;
    yield;
  }
  const [once, twice] = [1, 2].map((times) => counts.filter((count) => count === times).length);
  return interner.length + (stride === 1 ? 0 : (once * (once - 1)) / (2 * (twice + 1)));
}

/** Whether the parts, as one column, repay a dictionary without repeats. It reads no more than a sample. */
export function* prefersDictionary(parts: readonly TextVector[]): Steps<boolean> {
  const rows = totalRows(parts);
  return isRepetitive(distinctBound(parts), rows) || isRepetitive(yield* estimateDistinct(parts), rows);
}
