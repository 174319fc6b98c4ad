/** Sorts pairs by key, in the phases of SQL's sort. The last run stays in memory, since its pairs may be pinned there. */

import type { Steps } from "../../../core/steps.ts";
import { asPair, type Pair } from "../../hash/objects/keys.ts";
import { itemBytes } from "../../memory/size-estimate.ts";
import { compareKeys } from "../../sort/object-order.ts";
import { type ChunkOrder, mergeSorted, SortedRuns } from "../../storage/sorted-runs.ts";
import type { Items } from "../../vector/chunk.ts";
import { flatten } from "../../vector/flatten.ts";
import { type ItemStep, type ItemStream, inItemChunks } from "./context.ts";
import { ItemSpillPolicy } from "./spill.ts";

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
  const guarded = (a: unknown, b: unknown) => guard(() => compare(a as Pair, b as Pair));
  const order: ChunkOrder<Items> = {
    firstEnd(chunks) {
      const ends = chunks.map((pairs) => pairs.at(-1));
      const index = ends.reduce((best: number, end, i) => (guarded(end, ends[best]) < 0 ? i : best), 0);
      return { index, comparing: (pairs) => (i) => guarded(pairs[i], ends[index]) };
    },
    slice: (pairs, start, end) => pairs.slice(start, end),
    sort: async (chunks) => [await sorted(chunks)],
  };

  const policy = new ItemSpillPolicy(step);
  const held: Items[] = [];
  let runs: SortedRuns<Items> | undefined;
  let bytes = 0;
  for await (const items of input) {
    held.push(items);
    bytes += itemBytes(items);
    if (!policy.mustSpill(bytes, held)) continue;
    runs ??= new SortedRuns(memory, order);
    await runs.add([await sorted(held.splice(0))]);
    bytes = 0;
  }
  const last = await sorted(held.splice(0));
  const inMemory = inItemChunks(last.length, (i) => last[i], step);
  yield* runs ? mergeSorted([runs.merged(), inMemory], order) : inMemory;
  policy.release();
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
