/** Window functions that number a partition's rows. They have no use for a frame. */

import { PairqlError } from "../../../core/errors.ts";
import type { Steps } from "../../../core/steps.ts";
import { BIGINT, DOUBLE } from "../../../core/types.ts";
import { rowRangeInParts } from "../../vector/in-parts.ts";
import { eachRange } from "../../vector/selection.ts";
import { isNullAt } from "../../vector/validity.ts";
import { floatVector, int32Vector, type Vector } from "../../vector/vector.ts";
import { taking, type WindowFunction, type WindowInput } from "./definition.ts";
import { edgesOf, runNumbers, type Side, type WindowPartitions } from "./partitions.ts";

/** Turns numbers that ascend through the batch into numbers that start at 1 in each partition. */
function* countFromOne(layout: WindowPartitions, ascending: Steps<Int32Array>): Steps<Vector> {
  const numbers = yield* ascending;
  let base = 0;
  yield* eachRange(layout.partitions, (start, _end, from, to) => {
    if (from === start) base = numbers[start] - 1;
    for (let row = from; row < to; row++) numbers[row] -= base;
  });
  return int32Vector(numbers, null, 1, numbers.length);
}

/** How far into its partition a side of each row's peers lies, as a share of the partition's rows but `spared`. */
function* shares(layout: WindowPartitions, side: Side, spared: number): Steps<Vector> {
  const edges = yield* edgesOf(layout.peers, side);
  const values = new Float64Array(edges.length);
  yield* eachRange(layout.partitions, (start, end, from, to) => {
    const rows = Math.max(1, end - start - spared);
    for (let row = from; row < to; row++) values[row] = (edges[row] - start) / rows;
  });
  return floatVector(values, null);
}

/** The rows that do not divide evenly go to the first tiles, one each. */
function tileOf(position: number, rows: number, tiles: number): number {
  const size = Math.floor(rows / tiles);
  const longTiles = rows % tiles;
  if (position < longTiles * (size + 1)) return Math.floor(position / (size + 1));
  return Math.floor((position - longTiles) / size);
}

/** `place` is for a batch that holds only a chunk of one partition. */
export function* ntile(
  { layout, integers }: WindowInput,
  place?: { rowsBefore: number; rowsInAll: number },
): Steps<Vector> {
  const { values: tiles, valid } = yield* integers(0);
  const numbers = new Int32Array(tiles.length);
  yield* eachRange(layout.partitions, (start, end, from, to) => {
    for (let row = from; row < to; row++) {
      numbers[row] = 1;
      if (isNullAt(valid, row)) continue;
      if (tiles[row] < 1) throw new PairqlError("EXECUTION", "The argument of ntile must be greater than zero");
      numbers[row] += tileOf((place?.rowsBefore ?? 0) + row - start, place?.rowsInAll ?? end - start, tiles[row]);
    }
  });
  return int32Vector(numbers, valid, 1, Math.min(2 ** 31 - 1, place?.rowsInAll ?? numbers.length));
}

const plusOne = (count: number): number => count + 1;

export const RANKING_FUNCTIONS: readonly WindowFunction[] = [
  {
    names: ["row_number"],
    allowsTopN: true,
    signature: taking([], BIGINT),
    access: { kind: "ranking", counts: "rowsBefore", result: plusOne },
    compute: ({ layout }) => countFromOne(layout, rowRangeInParts(0, layout.batch.length)),
  },
  {
    names: ["rank"],
    allowsTopN: true,
    signature: taking([], BIGINT),
    access: { kind: "ranking", counts: "rowsBeforePeers", result: plusOne },
    compute: ({ layout }) => countFromOne(layout, edgesOf(layout.peers, "start")),
  },
  {
    names: ["dense_rank", "rank_dense"],
    signature: taking([], BIGINT),
    access: { kind: "ranking", counts: "peerGroupsBefore", result: plusOne },
    compute: ({ layout }) => countFromOne(layout, runNumbers(layout.peers)),
  },
  {
    names: ["percent_rank"],
    signature: taking([], DOUBLE),
    access: { kind: "ranking", counts: "rowsBeforePeers", result: (count, rows) => count / Math.max(1, rows - 1) },
    compute: ({ layout }) => shares(layout, "start", 1),
  },
  {
    names: ["cume_dist"],
    signature: taking([], DOUBLE),
    access: { kind: "ranking", counts: "rowsThroughPeers", result: (count, rows) => count / rows },
    compute: ({ layout }) => shares(layout, "end", 0),
  },
  { names: ["ntile"], signature: taking([BIGINT], BIGINT), access: { kind: "tiles" }, compute: ntile },
];
