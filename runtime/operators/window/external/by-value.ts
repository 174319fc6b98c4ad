/** Aggregates over frames that are put together from value ranges. */
import type { SqlType } from "../../../../core/types.ts";
import {
  Accumulators,
  type Fold,
  finishInParts,
  type RankReader,
  ranksWanted,
} from "../../../functions/aggregate/fold.ts";
import { countOf, type Frames, pickFrames, sizesOf } from "../../../functions/window/frames.ts";
import { gatherInt32 } from "../../../vector/gather.ts";
import { rowRange, rowsFlagged } from "../../../vector/selection.ts";
import { int32Vector, type Vector } from "../../../vector/vector.ts";
import { distinctStates } from "../distinct.ts";
import { distinctCounts, modesOf, rowsAtRanks } from "../order-statistics.ts";
import { Picks } from "./picks.ts";
import type { ValueRange, ValueRanges } from "./value-ranges.ts";

async function countsIn(
  { frames, ranking, repeats }: ValueRange,
  distinct: boolean,
  { space }: ValueRanges,
): Promise<Int32Array> {
  return distinct ? space.run(distinctCounts(frames, ranking.ids)) : (repeats ?? sizesOf(frames));
}

/** How many values, or different values, each frame has. */
export async function countValues(valueRanges: ValueRanges, frames: Frames, distinct: boolean): Promise<Int32Array> {
  const totals = new Int32Array(countOf(frames));
  for await (const valueRange of valueRanges.over(frames)) {
    const counts = await countsIn(valueRange, distinct, valueRanges);
    for (let frame = 0; frame < totals.length; frame++) totals[frame] += counts[frame];
  }
  return totals;
}

/** Each rank that is wanted counts down through the ranges, until it comes to the one that holds it. */
export async function quantiles(
  read: RankReader,
  type: SqlType,
  valueRanges: ValueRanges,
  frames: Frames,
  distinct: boolean,
): Promise<Vector> {
  const { space } = valueRanges;
  const totals = await countValues(valueRanges, frames, distinct);
  const ranks = ranksWanted(read, totals, type).slice();
  const width = ranks.length / totals.length;
  const picks = new Picks(type, ranks.length);
  for await (const valueRange of valueRanges.over(frames)) {
    const counts = await countsIn(valueRange, distinct, valueRanges);
    const isHere = new Uint8Array(ranks.length);
    let goOn = 0;
    for (let i = 0; i < ranks.length; i++) {
      if (ranks[i] < 0) continue;
      ranks[i] -= counts[(i / width) | 0];
      if (ranks[i] < 0) isHere[i] = 1;
      else goOn++;
    }
    const places = rowsFlagged(isHere);
    const owners = places.map((place) => place / width);
    const within = places.map((place, i) => (valueRange.repeats ? 0 : ranks[place] + counts[owners[i]]));
    const chosen = await space.run(pickFrames(valueRange.frames, owners));
    picks.set(places, valueRange.values, await space.run(rowsAtRanks(valueRange.ranking, chosen, within, distinct)));
    if (goOn === 0) break;
  }
  return read(totals, () => picks.finish());
}

/** Of values that tie, the least stays. */
export async function modes(
  type: SqlType,
  valueRanges: ValueRanges,
  frames: Frames,
  distinct: boolean,
): Promise<Vector> {
  const most = new Int32Array(countOf(frames));
  const picks = new Picks(type, most.length);
  for await (const valueRange of valueRanges.over(frames)) {
    const found = await valueRanges.space.run(modesOf(valueRange.ranking, valueRange.frames, distinct));
    const counts = (!distinct && valueRange.repeats) || found.counts;
    const places = rowsFlagged(new Uint8Array(most.length).map((_, frame) => +(counts[frame] > most[frame])));
    for (const place of places) most[place] = counts[place];
    picks.set(places, valueRange.values, gatherInt32(found.rows, places));
  }
  return picks.finish();
}

/** For a fold whose states can be shared. */
export async function overDistinct(fold: Fold, valueRanges: ValueRanges, frames: Frames): Promise<Vector> {
  const { space } = valueRanges;
  if (fold.shape?.kind === "totals" && !fold.shape.columns.includes("sum"))
    return fold.finish([int32Vector(await countValues(valueRanges, frames, true), null, 0, space.partition.rows)]);
  const all = rowRange(0, countOf(frames));
  const states = new Accumulators(fold, all.length);
  for await (const { values, ranking, frames: own } of valueRanges.over(frames))
    states.merge(all, await space.run(distinctStates(fold, values, ranking.ids, own)));
  return space.run(finishInParts(fold, states.state()));
}
