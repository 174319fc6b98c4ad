/**
 * An aggregate's values on disk, cut into ranges of neighbouring values. No value is in two ranges, so what depends on
 * repeats or on rank can be found in each range by itself, and then be put together.
 */

import { STEP_ROWS, type Steps } from "../../../../core/steps.ts";
import { holdsIntervals, type SqlType } from "../../../../core/types.ts";
import { countOf, type Frames, mapEdges, sizesOf } from "../../../functions/window/frames.ts";
import { markChanges, rowsLike, runNumbers, runStart } from "../../../functions/window/partitions.ts";
import { ASCENDING } from "../../../sort/compare.ts";
import { sortRowsInSteps } from "../../../sort/sort.ts";
import { concatBatchesInSteps } from "../../../vector/concat.ts";
import { gatherBatch, slice, sliceBatch } from "../../../vector/gather.ts";
import { gatherInParts, int32sInParts } from "../../../vector/in-parts.ts";
import { comparable } from "../../../vector/intervals.ts";
import { owning } from "../../../vector/ownership.ts";
import { rowsFlagged } from "../../../vector/selection.ts";
import { compactBatch } from "../../../vector/sharing.ts";
import { type Batch, type Batches, int32Vector, type Vector } from "../../../vector/vector.ts";
import { sortByKey } from "../../sort/sort-by-key.ts";
import { firstPast } from "../bounds.ts";
import type { Ranking } from "../order-statistics.ts";
import { int32Column, Pieces } from "./pieces.ts";
import type { Workspace } from "./workspace.ts";

/** A range's values in the order of their rows, and some frames as frames of those. */
export interface ValueRange {
  readonly rows: Int32Array;
  readonly values: Vector;
  readonly ranking: Ranking;
  readonly frames: Frames;
  /** Set where the range is one value in more rows than fit. It is given once, and this is how often each frame has it. */
  readonly repeats?: Int32Array;
}

/** From sorted rows of a key, a row number and perhaps a value that differs from the key: row number, id and value. */
function* asPiece({ length, columns: [keys, rows, values = keys] }: Batch): Steps<Batch> {
  const isNew = new Uint8Array(length + 1).fill(1, 0, 1).fill(1, length);
  yield* markChanges(isNew, keys);
  const ids = int32Vector(yield* runNumbers(rowsFlagged(isNew)), null, 0, length);
  const order = yield* sortRowsInSteps([rows], [ASCENDING]);
  const columns: Vector[] = [];
  for (const column of [rows, ids, values]) columns.push(yield* gatherInParts(column, order));
  return { length, columns };
}

function rankingOf(ids: Int32Array): Ranking {
  const rows = new Int32Array(ids.length);
  let greatest = 0;
  for (let row = ids.length - 1; row >= 0; row--) {
    rows[ids[row]] = row;
    greatest = Math.max(greatest, ids[row]);
  }
  return { ids, rows: rows.subarray(0, greatest + 1) };
}

/** For each edge, how many of the ascending rows lie before it. Most edges lie near the one before. */
function positionsAmong(rows: Int32Array, edges: Int32Array): Int32Array {
  const positions = new Int32Array(edges.length);
  for (let i = 0, at = 0; i < edges.length; i++) {
    const edge = edges[i];
    if (at < rows.length && rows[at] < edge) at++;
    if ((at < rows.length && rows[at] < edge) || (at > 0 && rows[at - 1] >= edge)) at = positionNear(rows, edge, at);
    positions[i] = at;
  }
  return positions;
}

const positionNear = (rows: Int32Array, edge: number, hint: number): number =>
  firstPast((other) => rows[other] >= edge, 0, rows.length, hint);

const framesAmongRows = (rows: Int32Array, frames: Frames): Steps<Frames> =>
  mapEdges(frames, (edges) =>
    int32sInParts(edges.length, (from, to) => positionsAmong(rows, edges.subarray(from, to)), 4 * STEP_ROWS),
  );

export class ValueRanges {
  /** The pieces of each range, from the least values to the greatest. */
  private readonly valueRanges: number[][] = [];
  private readonly pieces: Pieces;

  private constructor(readonly space: Workspace) {
    this.pieces = new Pieces(space);
  }

  /** Each entry is a row number and a value. */
  static async of(entries: Batches, type: SqlType, space: Workspace): Promise<ValueRanges> {
    async function* keyed(): Batches {
      for await (const { length, columns } of entries)
        yield { length, columns: [comparable(columns[1], type), ...columns.slice(0, holdsIntervals(type) ? 2 : 1)] };
    }
    const valueRanges = new ValueRanges(space);
    const operator = { kind: "sort", orders: [ASCENDING], count: Infinity } as const;
    await valueRanges.cut(space.inShares(owning(sortByKey(keyed(), operator, space.memory, "owned"))));
    return valueRanges;
  }

  get usualLength(): number {
    return this.pieces.usualLength;
  }

  async *over(frames: Frames): AsyncIterable<ValueRange> {
    const { pieces, space } = this;
    for (const valueRange of this.valueRanges) {
      const piece = await pieces.read(valueRange[0]);
      const [rows, ids, values] = [int32Column(piece, 0), int32Column(piece, 1), piece.columns[2]];
      if (valueRange.length === 1) {
        yield { rows, values, ranking: rankingOf(ids), frames: await space.run(framesAmongRows(rows, frames)) };
        continue;
      }
      let repeats = new Int32Array(countOf(frames));
      for (const part of valueRange) {
        const sizes = sizesOf(await space.run(framesAmongRows(int32Column(await pieces.read(part), 0), frames)));
        repeats = repeats.map((count, frame) => count + sizes[frame]);
      }
      const spans = { starts: new Int32Array(repeats.length), ends: repeats.map(Math.sign) };
      yield { rows, values: slice(values, 0, 1), ranking: rankingOf(Int32Array.of(0)), frames: [spans], repeats };
    }
  }

  /** A batch's last value may go on in the next. It waits for that one, unless it is large enough to be a range. */
  private async cut(sorted: Batches): Promise<void> {
    const { valueRanges, pieces, space } = this;
    const store = async (rows: Batch) => pieces.add(await space.run(asPiece(rows)));
    let waiting: Batch[] = [];
    let open: Batch | undefined;
    for await (const next of sorted) {
      const batch = await space.run(concatBatchesInSteps([...waiting.splice(0), next]));
      const { length } = batch;
      const start = open ? rowsLike(open, batch, 1) : 0;
      if (start > 0) valueRanges[valueRanges.length - 1].push(await store(sliceBatch(batch, 0, start)));
      if (start === length) continue;
      const last = runStart(batch, length - 1, 1);
      if (start < last) valueRanges.push([await store(sliceBatch(batch, start, last))]);
      const isLarge = length - last > length / 2;
      if (isLarge) valueRanges.push([await store(sliceBatch(batch, last, length))]);
      else waiting = [sliceBatch(batch, last, length)];
      open = isLarge ? compactBatch(gatherBatch(batch, Int32Array.of(last))) : undefined;
    }
    for (const rest of waiting) valueRanges.push([await store(rest)]);
  }
}
