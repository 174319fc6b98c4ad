/** The values at given positions of each list's ascending order, without sorting where that can be spared. */

import { inSteps, runToEnd, STEP_ROWS, type Steps } from "../../../../core/steps.ts";
import type { SqlType } from "../../../../core/types.ts";
import { ASCENDING } from "../../../sort/compare.ts";
import { asDoubles, fromSafeIntegers } from "../../../vector/exact.ts";
import { gatherOrNull } from "../../../vector/gather.ts";
import { grow } from "../../../vector/grow.ts";
import { mix } from "../../../vector/hash.ts";
import { comparable } from "../../../vector/intervals.ts";
import { validWhere } from "../../../vector/validity.ts";
import {
  type FloatVector,
  floatVector,
  isNarrow,
  type ListVector,
  type NarrowVector,
  totalRows,
  type Vector,
} from "../../../vector/vector.ts";
import { sortItems } from "../ordered.ts";

/** Moves the values below the pivot to the front, and gives where they end. It has no branch to mispredict. */
function partitionBelow(values: Float64Array, start: number, end: number, pivot: number, firstSplit = start): number {
  let split = firstSplit;
  for (let i = start; i < end; i++) {
    const value = values[i];
    values[i] = values[split];
    values[split] = value;
    split += +(value < pivot);
  }
  return split;
}

/** Like `partitionBelow`, but values equal to the pivot move too. */
function partitionUpTo(values: Float64Array, start: number, end: number, pivot: number, firstSplit = start): number {
  let split = firstSplit;
  for (let i = start; i < end; i++) {
    const value = values[i];
    values[i] = values[split];
    values[split] = value;
    split += +(value <= pivot);
  }
  return split;
}

const middleOf = (a: number, b: number, c: number): number => Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));

function leastOf(values: Float64Array, start: number, end: number): number {
  let least = values[start];
  for (let i = start + 1; i < end; i++) if (values[i] < least) least = values[i];
  return least;
}

/** After this many rounds the pivots are evidently bad, and sorting bounds the cost. */
const MAX_ROUNDS = 48;

/** Quickselect: afterwards `values[rank]` is in its place, with nothing greater before it and nothing less after. */
function placeRank(values: Float64Array, length: number, rank: number): void {
  let start = 0;
  let end = length;
  for (let round = 0; end - start > 1; round++) {
    if (round === MAX_ROUNDS) {
      values.subarray(start, end).sort();
      return;
    }
    const quarter = (end - start) >> 2;
    const pivot = middleOf(values[start + quarter], values[(start + end) >> 1], values[end - 1 - quarter]);
    const below = partitionBelow(values, start, end, pivot);
    if (rank < below) end = below;
    else if (below > start) start = below;
    else start = partitionUpTo(values, start, end, pivot);
    if (rank < start) return;
  }
}

/** Copies all but NaN, which is the greatest value, and gives how many that is. */
function copyNumbers(source: Float64Array, start: number, end: number, target: Float64Array): number {
  let count = 0;
  for (let i = start; i < end; i++) if (!Number.isNaN(source[i])) target[count++] = source[i];
  return count;
}

function selectNumbers(offsets: Int32Array, items: Float64Array, ranks: Int32Array): Float64Array {
  const width = ranks.length / (offsets.length - 1);
  const selected = new Float64Array(ranks.length);
  let scratch: Float64Array = new Float64Array(0);
  for (let group = 0; group < offsets.length - 1; group++) {
    scratch = grow(scratch, offsets[group + 1] - offsets[group]);
    const count = copyNumbers(items, offsets[group], offsets[group + 1], scratch);
    let placed = -2;
    for (let i = width * group; i < width * (group + 1) && ranks[i] >= 0; i++) {
      const rank = ranks[i];
      if (rank >= count) selected[i] = Number.NaN;
      else if (rank === placed + 1) selected[i] = leastOf(scratch, rank, count);
      else {
        if (rank !== placed) placeRank(scratch, count, rank);
        placed = rank;
        selected[i] = scratch[rank];
      }
    }
  }
  return selected;
}

const SAMPLES = 255;

/** Quickselect in steps. `cuts` are the places so far before which no value is greater than any after. */
function* valueAtRank(values: Float64Array, cuts: number[], rank: number): Steps<number> {
  for (;;) {
    const start = Math.max(...cuts.filter((cut) => cut <= rank));
    const end = Math.min(...cuts.filter((cut) => cut > rank));
    if (end - start <= STEP_ROWS) {
      placeRank(values.subarray(start, end), end - start, rank - start);
      return values[rank];
    }
    const sample = new Float64Array(SAMPLES).map(
      (_, i) => values[start + ((mix(i + cuts.length) >>> 0) % (end - start))],
    );
    const pivot = sample.sort()[Math.floor((SAMPLES * (rank - start)) / (end - start))];
    let split = start;
    const moveBy = (partition: typeof partitionBelow) =>
      inSteps(start, end, (from, to) => {
        split = partition(values, from, to, pivot, split);
      });
    yield* moveBy(partitionBelow);
    if (split === start) {
      yield* moveBy(partitionUpTo);
      if (rank < split) return pivot;
    }
    cuts.push(split);
  }
}

export const areNumbers = (vector: Vector, type: SqlType): vector is NarrowVector | FloatVector =>
  vector.kind === "float" || (isNarrow(vector) && type.kind !== "INTERVAL");

/** The values at these positions among all of the parts', however many those are. */
export function* selectAmongMany(parts: readonly (NarrowVector | FloatVector)[], ranks: Int32Array): Steps<Vector> {
  const values = new Float64Array(totalRows(parts));
  let count = 0;
  for (const part of parts) {
    count += copyNumbers(asDoubles(part), 0, part.length, values.subarray(count));
    yield;
  }
  const cuts = [0, count];
  const selected = new Float64Array(ranks.length).fill(Number.NaN);
  for (const [i, rank] of ranks.entries()) if (rank < count) selected[i] = yield* valueAtRank(values, cuts, rank);
  return parts[0].kind === "float" ? floatVector(selected, null) : fromSafeIntegers(selected, null);
}

/** `ranks` has the same number of positions for each list, and -1 gives NULL. */
export function selectRanks(lists: ListVector, type: SqlType, ranks: Int32Array): Vector {
  const { offsets, items } = lists;
  if (areNumbers(items, type)) {
    const selected = selectNumbers(offsets, asDoubles(items), ranks);
    const valid = validWhere(new Uint8Array(ranks.length).map((_, i) => (ranks[i] < 0 ? 0 : 1)));
    return items.kind === "float" ? floatVector(selected, valid) : fromSafeIntegers(selected, valid);
  }
  const sorted = runToEnd(sortItems(offsets, [comparable(items, type)], [ASCENDING]));
  const width = ranks.length / lists.length;
  const rows = ranks.map((rank, i) => (rank < 0 ? -1 : sorted[offsets[Math.floor(i / width)] + rank]));
  return gatherOrNull([items], rows)[0];
}
