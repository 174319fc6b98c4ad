/** A selective scan or join leaves a few rows of each batch, and every later step would pay for each as for a full one. */
import { PooledAllocator } from "../../memory/pool.ts";
import { Arena } from "../../vector/arena.ts";
import { type BorrowedBatches, borrowInto, peek } from "../../vector/ownership.ts";
import { concatInto } from "../../vector/ranges.ts";
import { stringsOf } from "../../vector/text.ts";
import { BATCH_ROWS, type Batch, isText, type TextVector } from "../../vector/vector.ts";

/** Copying a longer batch costs more than its calls do. */
const SHORT_ROWS = BATCH_ROWS / 2;
/** The first rows go on at once, since a LIMIT or a stream may wait for them. Later ones wait for up to so many batches. */
const MAX_HELD_BATCHES = 64;

/** Only numbers and codes are joined, so that a batch's bytes are bounded by its rows. */
const isShort = ({ length, columns }: Batch): boolean =>
  length > 0 &&
  length <= SHORT_ROWS &&
  columns.every(({ kind }) => kind !== "utf8" && kind !== "list" && kind !== "struct");

const shareDictionaries = (a: Batch, b: Batch): boolean =>
  a.columns.every((column, c) => !isText(column) || stringsOf(column).id === stringsOf(b.columns[c] as TextVector).id);

/** The same rows in the same order, with runs of short batches made one. */
export async function* mergeShortBatches(input: BorrowedBatches): BorrowedBatches {
  const allocator = new PooledAllocator();
  const arena = new Arena(allocator);
  const held: Batch[] = [];
  let [rows, most] = [0, 1];
  const release = (): Batch => {
    [rows, most] = [0, Math.min(MAX_HELD_BATCHES, 4 * most)];
    return held.length === 1 ? (held.pop() as Batch) : concatInto(arena, held.splice(0));
  };
  for await (const borrowed of input) {
    const batch = peek(borrowed);
    const waits = isShort(batch);
    if (held.length > 0 && !(waits && shareDictionaries(held[0], batch))) yield release();
    if (!waits || most === 1) {
      most = Math.max(most, 2);
      yield borrowed;
      continue;
    }
    if (held.length === 0) arena.reset();
    held.push(borrowInto(arena, borrowed));
    rows += batch.length;
    if (rows >= BATCH_ROWS || held.length >= most) yield release();
  }
  if (held.length > 0) yield release();
  allocator.close();
}
