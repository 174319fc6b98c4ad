/** Aggregates over frames that are put together from bands of values. */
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
import type { Band, Bands } from "./value-ranges.ts";

async function countsIn({ frames, ranking, repeats }: Band, distinct: boolean, { space }: Bands): Promise<Int32Array> {
  return distinct ? space.run(distinctCounts(frames, ranking.ids)) : (repeats ?? sizesOf(frames));
}

/** How many values, or different values, each frame has. */
export async function countValues(bands: Bands, frames: Frames, distinct: boolean): Promise<Int32Array> {
  const totals = new Int32Array(countOf(frames));
  for await (const band of bands.over(frames)) {
    const counts = await countsIn(band, distinct, bands);
    for (let frame = 0; frame < totals.length; frame++) totals[frame] += counts[frame];
  }
  return totals;
}

/** Each rank that is wanted counts down through the bands, until it comes to the one that holds it. */
export async function quantiles(
  read: RankReader,
  type: SqlType,
  bands: Bands,
  frames: Frames,
  distinct: boolean,
): Promise<Vector> {
  const { space } = bands;
  const totals = await countValues(bands, frames, distinct);
  const ranks = ranksWanted(read, totals, type).slice();
  const width = ranks.length / totals.length;
  const picks = new Picks(type, ranks.length);
  for await (const band of bands.over(frames)) {
    const counts = await countsIn(band, distinct, bands);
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
    const within = places.map((place, i) => (band.repeats ? 0 : ranks[place] + counts[owners[i]]));
    const chosen = await space.run(pickFrames(band.frames, owners));
    picks.set(places, band.values, await space.run(rowsAtRanks(band.ranking, chosen, within, distinct)));
    if (goOn === 0) break;
  }
  return read(totals, () => picks.finish());
}

/** Of values that tie, the least stays. */
export async function modes(type: SqlType, bands: Bands, frames: Frames, distinct: boolean): Promise<Vector> {
  const most = new Int32Array(countOf(frames));
  const picks = new Picks(type, most.length);
  for await (const band of bands.over(frames)) {
    const found = await bands.space.run(modesOf(band.ranking, band.frames, distinct));
    const counts = (!distinct && band.repeats) || found.counts;
    const places = rowsFlagged(new Uint8Array(most.length).map((_, frame) => +(counts[frame] > most[frame])));
    for (const place of places) most[place] = counts[place];
    picks.set(places, band.values, gatherInt32(found.rows, places));
  }
  return picks.finish();
}

/** For a fold whose states can be shared. */
export async function overDistinct(fold: Fold, bands: Bands, frames: Frames): Promise<Vector> {
  const { space } = bands;
  if (fold.shape?.kind === "totals" && !fold.shape.columns.includes("sum"))
    return fold.finish([int32Vector(await countValues(bands, frames, true), null, 0, space.partition.rows)]);
  const all = rowRange(0, countOf(frames));
  const states = new Accumulators(fold, all.length);
  for await (const { values, ranking, frames: own } of bands.over(frames))
    states.merge(all, await space.run(distinctStates(fold, values, ranking.ids, own)));
  return space.run(finishInParts(fold, states.state()));
}
