import { isRecycled } from "../vector/allocation.ts";
import { concatBatches, follows } from "../vector/concat.ts";
import type { Batch, Vector } from "../vector/vector.ts";
import type { Batches } from "./narrow.ts";

function arrayOf(vector: Vector): Int32Array | Float64Array | undefined {
  if (vector.kind === "text") return vector.codes;
  if (vector.kind === "int128") return vector.words;
  return "values" in vector ? vector.values : undefined;
}

const isLasting = (vector: Vector): boolean => {
  const array = arrayOf(vector);
  return array !== undefined && !isRecycled(array);
};

function continues(earlier: Vector, later: Vector): boolean {
  if (earlier.kind === "text" && (later.kind !== "text" || later.dictionary.id !== earlier.dictionary.id)) return false;
  return follows(arrayOf(earlier) as Int32Array, arrayOf(later) as Int32Array);
}

/** Joins batches up to the rows that are wanted at the time, where that takes no copy, as with a table's. */
export async function* inStretches(input: Batches, wantedRows: () => number): Batches {
  const held: Batch[] = [];
  let rows = 0;
  const release = (): Batch => {
    rows = 0;
    return held.length === 1 ? (held.pop() as Batch) : concatBatches(held.splice(0));
  };
  for await (const batch of input) {
    const canWait = wantedRows() > 0 && batch.columns.every(isLasting);
    if (
      held.length > 0 &&
      !(canWait && held[held.length - 1].columns.every((last, c) => continues(last, batch.columns[c])))
    )
      yield release();
    held.push(batch);
    rows += batch.length;
    if (!canWait || rows >= wantedRows()) yield release();
  }
  if (held.length > 0) yield release();
}
