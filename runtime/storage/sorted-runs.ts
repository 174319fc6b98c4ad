/** Sorted runs on disk, and their merge. */
import type { KeyOrder } from "../../physical/operator.ts";
import type { TaskMemory } from "../memory/reservation.ts";
import { chunkBytes } from "../memory/size-estimate.ts";
import type { SpillFile } from "../memory/spill-disk.ts";
import type { Batches } from "../operators/narrow.ts";
import { comparator } from "../sort/compare.ts";
import { sortRows } from "../sort/sort.ts";
import type { Chunk } from "../vector/chunk.ts";
import { concatBatches } from "../vector/concat.ts";
import { gatherBatch, inBatches, slice, sliceBatch } from "../vector/gather.ts";
import type { Batch } from "../vector/vector.ts";
import { blockBytes, FAN_OUT, SpillWriter } from "./spill-writer.ts";

/** Of rows that tie, those of an earlier run come first. */
export class SortedRuns {
  private readonly runs: SpillWriter[] = [];
  private readonly memory: TaskMemory;
  private readonly orders: readonly KeyOrder[];
  private readonly file: SpillFile;

  constructor(memory: TaskMemory, orders: readonly KeyOrder[]) {
    this.memory = memory;
    this.orders = orders;
    this.file = memory.openFile();
  }

  async add(sorted: Batches): Promise<void> {
    const run = new SpillWriter(this.memory, this.file);
    let bytes = 0;
    for await (const batch of sorted) {
      await run.write(batch);
      bytes += chunkBytes(batch);
    }
    this.runs.push(run);
    // The rows as they came, and as they were joined. The next run would otherwise pile up on top of them.
    this.memory.noteGarbage(2 * bytes);
  }

  async *merged(): Batches {
    const { memory, file, orders } = this;
    const reservation = memory.reserve("sortByKey");
    reservation.settle(2 * Math.min(FAN_OUT, this.runs.length) * blockBytes(memory));
    yield* mergeRuns(this.runs, (runs) => merge(runs, orders), memory, file);
    reservation.release();
    memory.closeFile(file);
  }
}

/** Merges neighbouring runs into longer ones, until there are few enough to merge at once. */
export async function* mergeRuns<Content extends Chunk>(
  runs: SpillWriter<Content>[],
  merge: (runs: readonly SpillWriter<Content>[]) => AsyncIterable<Content>,
  memory: TaskMemory,
  file: SpillFile,
): AsyncIterable<Content> {
  for (let at = 0; runs.length > FAN_OUT; at = at + 2 < runs.length ? at + 1 : 0) {
    const group = runs.slice(at, at + Math.min(FAN_OUT, runs.length - FAN_OUT + 1));
    const longer = new SpillWriter<Content>(memory, file);
    for await (const chunk of merge(group)) await longer.write(chunk);
    runs.splice(at, group.length, longer);
  }
  yield* merge(runs);
}

interface Cursor {
  readonly rest: AsyncIterator<Batch>;
  head: Batch;
}

/**
 * No row still on disk comes before the end of the block that ends first. So each round takes the rows up to there
 * from every run's block, and sorts them together.
 */
async function* merge(runs: readonly SpillWriter[], orders: readonly KeyOrder[]): Batches {
  let cursors: Cursor[] = runs.map((run) => ({ rest: run.read(), head: { length: 0, columns: [] } }));
  for (;;) {
    for (const cursor of cursors)
      if (cursor.head.length === 0) cursor.head = (await cursor.rest.next()).value ?? cursor.head;
    cursors = cursors.filter((cursor) => cursor.head.length > 0);
    if (cursors.length === 0) return;
    const counts = safeCounts(
      cursors.map((cursor) => cursor.head),
      orders,
    );
    const taken = concatBatches(cursors.map(({ head }, run) => sliceBatch(head, 0, counts[run])));
    for (const [run, cursor] of cursors.entries())
      cursor.head = sliceBatch(cursor.head, counts[run], cursor.head.length);
    yield* inBatches(gatherBatch(taken, sortRows(taken.columns.slice(0, orders.length), orders)));
  }
}

function safeCounts(heads: readonly Batch[], orders: readonly KeyOrder[]): number[] {
  const lastKeys = concatBatches(
    heads.map(({ length, columns }) => ({
      length: 1,
      columns: columns.slice(0, orders.length).map((key) => slice(key, length - 1, length)),
    })),
  ).columns;
  const [first] = sortRows(lastKeys, orders, 1);
  return heads.map(({ length, columns }, run) => {
    const comparators = orders.map((order, k) => comparator(columns[k], lastKeys[k], order));
    const orderOf = (row: number) => comparators.reduce((order, compare) => order || compare(row, first), 0);
    return countBefore(length, (row) => (orderOf(row) || run - first) <= 0);
  });
}

/** How many of `length` things come before some point, where those that do are the first. */
export function countBefore(length: number, isBefore: (at: number) => boolean): number {
  let low = 0;
  for (let high = length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
