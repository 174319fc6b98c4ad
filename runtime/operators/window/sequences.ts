/** Lists and texts over frames. Together they can be far larger than their rows, so they are made a few at a time. */

import { STEP_ROWS } from "../../../core/steps.ts";
import type { WindowCall } from "../../../core/window.ts";
import { scaled } from "../../../platform/stress.ts";
import type { Fold } from "../../functions/aggregate/fold.ts";
import { countOf, pickFrames, runsOfEqual, sizesOf, sliceFrames } from "../../functions/window/frames.ts";
import type { Runs, WindowPartitions } from "../../functions/window/partitions.ts";
import { gather } from "../../vector/gather.ts";
import { BATCH_ROWS, type Vector } from "../../vector/vector.ts";
import { aggregatedValuesOf } from "./aggregate.ts";
import { framesAmong } from "./bounds.ts";
import { slideDistinct, valueIdsOf } from "./distinct.ts";
import { foldEach, inFrameChunks } from "./expand.ts";
import { distinctCounts } from "./order-statistics.ts";

/** A column in parts, none of them empty. Between them it may pause, as steps do. */
// biome-ignore lint/suspicious/noConfusingVoidType: it is what steps yield.
export type VectorSteps = Generator<Vector | void, void>;

const PART_ITEMS = scaled(2 ** 20);

/** Each value once for each row of its run. */
export function* spread(values: Vector, runs: Runs): Generator<Vector, void> {
  const end = runs[runs.length - 1];
  for (let row = runs[0], run = 0; row < end; ) {
    const sources = new Int32Array(Math.min(BATCH_ROWS, end - row));
    let count = 0;
    for (let items = 0; count < sources.length && items < PART_ITEMS; row++) {
      if (row === runs[run + 1]) run++;
      sources[count++] = run;
      if (values.kind === "list") items += values.offsets[run + 1] - values.offsets[run];
    }
    yield gather(values, sources.subarray(0, count));
  }
}

/** For the rows from `start` up to `end`. */
export function* sequencesOver(
  layout: WindowPartitions,
  call: WindowCall,
  fold: Fold,
  start: number,
  end: number,
): VectorSteps {
  const { groups: kept, values } = yield* aggregatedValuesOf(fold, call, layout.batch);
  const all = sliceFrames(yield* framesAmong(kept, layout, call.frame), start, end);
  const runs = yield* runsOfEqual(all);
  const frames = yield* pickFrames(all, runs.subarray(0, -1));
  const ids = call.distinct && (yield* valueIdsOf(fold, values));
  const sizes = ids ? yield* distinctCounts(frames, ids) : sizesOf(frames);
  let done = 0;
  // With DISTINCT, each chunk takes a pass over all the values.
  for (const { chunk } of inFrameChunks(frames, sizes, Math.max(STEP_ROWS, ids ? values.length : 0))) {
    const next = done + countOf(chunk);
    const results = ids ? yield* slideDistinct(fold, values, ids, chunk) : foldEach(fold, values, chunk);
    yield* spread(results, runs.subarray(done, next + 1));
    done = next;
  }
}
