import { concatBatches, follows, followsInStrings } from "../../vector/concat.ts";
import { type BorrowedBatches, isOwned } from "../../vector/ownership.ts";
import { BATCH_ROWS, type Batch, isWide, type Vector } from "../../vector/vector.ts";

const CACHED_GROUPS = 2 * BATCH_ROWS;
const MAX_COALESCED_ROWS = 16 * BATCH_ROWS;

/** A pass over a column of states loads it into the cache, and repays that only if it meets each group a few times. */
export const coalescedRowsFor = (groupCount: number): number =>
  groupCount < CACHED_GROUPS || groupCount > MAX_COALESCED_ROWS ? 0 : Math.min(4 * groupCount, MAX_COALESCED_ROWS);

function arrayOf(vector: Vector): Int32Array | Float64Array | undefined {
  if (vector.kind === "dictionary") return vector.codes;
  if (isWide(vector)) return vector.words;
  return "values" in vector ? vector.values : undefined;
}

const isFlat = (vector: Vector): boolean => vector.kind === "utf8" || arrayOf(vector) !== undefined;

function continues(earlier: Vector, later: Vector): boolean {
  if (earlier.kind === "utf8") return followsInStrings(earlier, later);
  if (earlier.kind === "dictionary" && (later.kind !== "dictionary" || later.dictionary.id !== earlier.dictionary.id))
    return false;
  return earlier.kind === later.kind && follows(arrayOf(earlier) as Int32Array, arrayOf(later) as Int32Array);
}

/** Joins batches up to the rows that are wanted at the time, where that takes no copy, as with a table's. */
export async function* coalesceBatches(input: BorrowedBatches, wantedRows: () => number): BorrowedBatches {
  const held: Batch[] = [];
  let rows = 0;
  const release = (): Batch => {
    rows = 0;
    return held.length === 1 ? (held.pop() as Batch) : concatBatches(held.splice(0));
  };
  for await (const batch of input) {
    if (wantedRows() > 0 && isOwned(batch) && batch.columns.every(isFlat)) {
      if (held.at(-1)?.columns.some((last, c) => !continues(last, batch.columns[c]))) yield release();
      held.push(batch);
      rows += batch.length;
      if (rows >= wantedRows()) yield release();
    } else {
      if (held.length > 0) yield release();
      yield batch;
    }
  }
  if (held.length > 0) yield release();
}
