/** Turns batches into one array of JavaScript rows, and fails with LIMIT before those fill the heap. */

import { scaled } from "../../platform/stress.ts";
import { fitsHeap, heapIsFull, SLOT_BYTES } from "../../runtime/memory/heap.ts";
import { exactTextBytes } from "../../runtime/vector/batch-bytes.ts";
import { flatten } from "../../runtime/vector/flatten.ts";
import { slice } from "../../runtime/vector/gather.ts";
import { type Batch, isText, type TextVector, totalRows, type Vector } from "../../runtime/vector/vector.ts";

/** The heap is looked at before each piece of about this size. */
const PIECE_BYTES = scaled(2 ** 20);
/** V8 makes a longer array as a hash table. */
const MAX_PREALLOCATED = scaled(2 ** 25);
/** No object or array is smaller. */
const OBJECT_BYTES = 24;
const ADVICE = "Convert a part at a time with slice or stream, or keep the rows in columns with toArrow";

/** About what these rows' values take, if no two share a string. */
function bytesOf(vector: Vector, start: number, end: number): number {
  const bytes = (SLOT_BYTES + OBJECT_BYTES) * (end - start);
  if (vector.kind === "list") return bytes + bytesOf(vector.items, vector.offsets[start], vector.offsets[end]);
  if (vector.kind === "struct") return bytes + bytesOfAll(vector.fields, start, end);
  return isText(vector) ? bytes + exactTextBytes(slice(vector, start, end) as TextVector) : bytes;
}

const bytesOfAll = (columns: readonly Vector[], start: number, end: number): number =>
  columns.reduce((bytes, column) => bytes + bytesOf(column, start, end), 0);

/** `readerFor` gives the function that makes a batch's rows. */
export function rowsInHeap<Row>(batches: readonly Batch[], readerFor: (batch: Batch) => (row: number) => Row): Row[] {
  const total = totalRows(batches);
  let held = 0;
  const makeRoom = (bytes: number): void => {
    if (!fitsHeap(held, bytes)) throw heapIsFull(`An array of ${total} ${total === 1 ? "row" : "rows"}`, ADVICE);
    held += bytes;
  };
  // The least that the rows can take.
  makeRoom(total * (SLOT_BYTES + OBJECT_BYTES + SLOT_BYTES * (batches[0]?.columns.length ?? 0)));
  const parts = [new Array<Row>(Math.min(total, MAX_PREALLOCATED))];
  let [rows, filled] = [parts[0], 0];
  for (const batch of batches) {
    const read = readerFor(batch);
    for (let start = 0, step = 2 ** 12; start < batch.length; ) {
      if (filled === MAX_PREALLOCATED) {
        const length = Math.min(total - parts.length * MAX_PREALLOCATED, MAX_PREALLOCATED);
        makeRoom(SLOT_BYTES * length);
        [rows, filled] = [new Array<Row>(length), 0];
        parts.push(rows);
      }
      const end = Math.min(batch.length, start + step, start + rows.length - filled);
      const bytes = bytesOfAll(batch.columns, start, end);
      step = Math.ceil(((end - start) * PIECE_BYTES) / (2 * bytes + 1));
      if (bytes > PIECE_BYTES && end - start > 1) continue;
      makeRoom(bytes);
      for (; start < end; start++) rows[filled++] = read(start);
    }
  }
  if (parts.length === 1) return rows;
  makeRoom(SLOT_BYTES * total);
  return flatten(parts) as Row[];
}
