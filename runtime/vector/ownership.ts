/**
 * An operator may make its batches in memory that it uses again for the next. So what it gives is only borrowed, and
 * has a type that no holder of rows takes. `own` is the one way to a batch that may be kept.
 */
import { type Allocator, isInArena } from "./arena.ts";
import type { NumericArray } from "./buffers.ts";
import { mapArrays } from "./sharing.ts";
import type { Batch, Vector } from "./vector.ts";

/** Valid until the next batch is asked for. Any batch may be lent as one. */
export interface BorrowedBatch {
  readonly length: number;
  readonly columns: unknown;
}

export type BorrowedBatches = AsyncIterable<BorrowedBatch>;

/** For work that is done with the rows before it asks for more. What it passes on of them is borrowed too. */
export const peek = (batch: BorrowedBatch): Batch => batch as Batch;

/** A copy, of only what lies in an arena. */
export function retain(vector: Vector): Vector {
  if (!liesInArena(vector)) return vector;
  return mapArrays(
    vector,
    (array) => (isInArena(array) ? (array.slice() as typeof array) : array),
    (dictionary) => dictionary,
  );
}

export const isOwned = (batch: BorrowedBatch): batch is Batch => !peek(batch).columns.some(liesInArena);

/** It goes by where the arrays lie, and not by what their maker was asked for. */
export const own = (batch: BorrowedBatch): Batch =>
  isOwned(batch) ? batch : { length: batch.length, columns: peek(batch).columns.map(retain) };

/** Like `own`, for a holder that has memory of its own to reuse. The copy is valid for as long as that is. */
export function borrowInto(allocator: Allocator, batch: BorrowedBatch): Batch {
  const copy = <A extends NumericArray>(array: A): A => {
    if (!isInArena(array)) return array;
    const own = array instanceof Int32Array ? allocator.int32s(array.length) : allocator.doubles(array.length);
    own.set(array);
    return own as A;
  };
  const columns = peek(batch).columns.map((column) =>
    liesInArena(column) ? mapArrays(column, copy, (dictionary) => dictionary) : column,
  );
  return { length: batch.length, columns };
}

export async function* owning(input: BorrowedBatches): AsyncIterable<Batch> {
  for await (const batch of input) yield own(batch);
}

/** Validity and strings never do. */
function liesInArena(vector: Vector): boolean {
  switch (vector.kind) {
    case "int32":
    case "int53":
    case "float":
      return isInArena(vector.values);
    case "int64":
    case "int128":
      return isInArena(vector.words);
    case "utf8":
      return false;
    case "dictionary":
      return isInArena(vector.codes);
    case "list":
      return isInArena(vector.offsets) || liesInArena(vector.items);
    case "struct":
      return vector.fields.some(liesInArena);
  }
}
