/** Window functions that number a partition's rows. They have no use for a frame. */
import { PairqlError } from "../../core/errors.ts";
import type { WindowCall } from "../../core/window.ts";
import { ownerRows, rowRange } from "../vector/selection.ts";
import { floatVector, int32Vector, type Vector } from "../vector/vector.ts";
import { readIntegers } from "./arguments.ts";
import { edgesOf, type Layout } from "./layout.ts";

/** Turns numbers that ascend through the batch into numbers that start at 1 in each partition. */
function countFromOne(layout: Layout, numbers: Int32Array): Vector {
  layout.forEachPartition((start, end) => {
    const base = numbers[start] - 1;
    for (let row = start; row < end; row++) numbers[row] -= base;
  });
  return int32Vector(numbers, null, 1, numbers.length);
}

export const rowNumber = (layout: Layout): Vector => countFromOne(layout, rowRange(0, layout.batch.length));
export const rank = (layout: Layout): Vector => countFromOne(layout, edgesOf(layout.peers, "start"));
export const denseRank = (layout: Layout): Vector => countFromOne(layout, ownerRows(layout.peers.starts));

/** How far into its partition each edge lies, as a share of the partition's rows but `spared`. */
function shares(layout: Layout, edges: Int32Array, spared: number): Vector {
  const values = new Float64Array(edges.length);
  layout.forEachPartition((start, end) => {
    const rows = Math.max(1, end - start - spared);
    for (let row = start; row < end; row++) values[row] = (edges[row] - start) / rows;
  });
  return floatVector(values, null);
}

export const percentRank = (layout: Layout): Vector => shares(layout, edgesOf(layout.peers, "start"), 1);
export const cumulativeShare = (layout: Layout): Vector => shares(layout, edgesOf(layout.peers, "end"), 0);

/** The rows that do not divide evenly go to the first tiles, one each. */
function tileOf(position: number, rows: number, tiles: number): number {
  const size = Math.floor(rows / tiles);
  const longTiles = rows % tiles;
  if (position < longTiles * (size + 1)) return Math.floor(position / (size + 1));
  return Math.floor((position - longTiles) / size);
}

/** `place` is for a batch that holds only a stretch of one partition. */
export function ntile(layout: Layout, { args }: WindowCall, place?: { rowsBefore: number; rowsInAll: number }): Vector {
  const { values: tiles, valid } = readIntegers(args[0], layout.batch);
  const numbers = new Int32Array(tiles.length).fill(1);
  layout.forEachPartition((start, end) => {
    for (let row = start; row < end; row++) {
      if (valid?.[row] === 0) continue;
      if (tiles[row] < 1) throw new PairqlError("EXECUTION", "The argument of ntile must be greater than zero");
      numbers[row] += tileOf((place?.rowsBefore ?? 0) + row - start, place?.rowsInAll ?? end - start, tiles[row]);
    }
  });
  return int32Vector(numbers, valid, 1, Math.min(2 ** 31 - 1, place?.rowsInAll ?? numbers.length));
}
