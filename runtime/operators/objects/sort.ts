/** Sorts pairs by key. Over budget it spills sorted runs, and merges them. */

import type { Steps } from "../../../core/steps.ts";
import { asPair, type Pair } from "../../hash/objects/keys.ts";
import { itemBytes } from "../../memory/size-estimate.ts";
import type { SpillFile } from "../../memory/spill-disk.ts";
import { compareKeys } from "../../sort/object-order.ts";
import { countBefore, mergeRuns } from "../../storage/sorted-runs.ts";
import { SpillWriter } from "../../storage/spill-writer.ts";
import type { Items } from "../../vector/chunk.ts";
import { flatten } from "../../vector/flatten.ts";
import { type ItemStep, type ItemStream, inItemChunks } from "./context.ts";
import { ItemReservation } from "./spill.ts";

type Compare = (a: Pair, b: Pair) => number;

export async function* sortPairsByKey(input: ItemStream, direction: 1 | -1, step: ItemStep): ItemStream {
  const { memory, guard } = step;
  const compare: Compare = (a, b) => direction * compareKeys(a[0], b[0]);
  async function sorted(chunks: readonly Items[]): Promise<Pair[]> {
    const steps = mergeSort(flatten(chunks), compare);
    for (;;) {
      const next = guard(() => steps.next());
      if (next.done) return next.value;
      await step.yieldPoint();
    }
  }
  const reservation = new ItemReservation(step);
  const held: Items[] = [];
  const runs: SpillWriter<Items>[] = [];
  let file: SpillFile | undefined;
  let bytes = 0;
  for await (const items of input) {
    held.push(items);
    bytes += itemBytes(items);
    if (!reservation.mustSpill(bytes, held)) continue;
    file ??= memory.openFile();
    runs.push(new SpillWriter(memory, file));
    await runs[runs.length - 1].write(await sorted(held.splice(0)));
    bytes = 0;
  }
  const last = await sorted(held.splice(0));
  const inMemory = inItemChunks(last.length, (i) => last[i], step);
  if (file) {
    const merge = (inputs: readonly ItemStream[]) => merged(inputs, (a, b) => guard(() => compare(a, b)), sorted);
    const onDisk = mergeRuns(runs, (group) => merge(group.map((run) => run.read())), memory, file);
    yield* merge([onDisk, inMemory]);
    memory.closeFile(file);
  } else yield* inMemory;
  reservation.release();
}

/** What one step sorts or merges. */
const RUN_PAIRS = 2 ** 12;

/** Stable, as the array's own sort is, which could not pause. */
function* mergeSort(items: Items, compare: Compare): Steps<Pair[]> {
  if (items.length <= RUN_PAIRS) {
    yield;
    return items.map(asPair).sort(compare);
  }
  const left = yield* mergeSort(items.slice(0, items.length >> 1), compare);
  const right = yield* mergeSort(items.slice(items.length >> 1), compare);
  const all = new Array<Pair>(items.length);
  let taken = 0;
  for (let start = 0; start < all.length; start += 4 * RUN_PAIRS) {
    taken = mergeRange(left, right, taken, all, start, Math.min(all.length, start + 4 * RUN_PAIRS), compare);
    yield;
  }
  return all;
}

/** Fills `all` from `start` up to `end`. It is told how many of the left pairs are `taken` by then, and says so anew. */
function mergeRange(
  left: Pair[],
  right: Pair[],
  taken: number,
  all: Pair[],
  start: number,
  end: number,
  compare: Compare,
): number {
  let l = taken;
  for (let at = start; at < end; at++) {
    const r = at - l;
    all[at] = r === right.length || (l < left.length && compare(left[l], right[r]) <= 0) ? left[l++] : right[r];
  }
  return l;
}

/** Each round takes the pairs up to the end of the chunk that ends first. Of pairs that tie, an earlier input's go first. */
async function* merged(
  inputs: readonly ItemStream[],
  compare: Compare,
  sorted: (chunks: Items[]) => Promise<Pair[]>,
): ItemStream {
  let cursors = inputs.map((input) => ({ rest: input[Symbol.asyncIterator](), head: [] as readonly Pair[] }));
  for (;;) {
    for (const cursor of cursors) if (cursor.head.length === 0) cursor.head = (await cursor.rest.next()).value ?? [];
    cursors = cursors.filter(({ head }) => head.length > 0);
    if (cursors.length === 0) return;
    const ends = cursors.map(({ head }) => head[head.length - 1]);
    const first = ends.reduce((best, end, run) => (compare(end, ends[best]) < 0 ? run : best), 0);
    const taken = cursors.map((cursor, run) => {
      const { head } = cursor;
      const count = countBefore(head.length, (i) => (compare(head[i], ends[first]) || run - first) <= 0);
      cursor.head = head.slice(count);
      return head.slice(0, count);
    });
    yield await sorted(taken);
  }
}
