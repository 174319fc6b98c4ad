/** One end of each row's frame, as a row number. An end is the first row past the frame. */

import { PairqlError } from "../../../core/errors.ts";
import type { Expr } from "../../../core/expr.ts";
import type { Steps } from "../../../core/steps.ts";
import type { Frame } from "../../../core/window.ts";
import { compileExpr } from "../../expressions/compile.ts";
import {
  countOf,
  excludesPeers,
  type Frames,
  framesBetween,
  keptBefore,
  mapEdges,
} from "../../functions/window/frames.ts";
import { edgesOf, runNumbers, type Side, type WindowPartitions } from "../../functions/window/partitions.ts";
import { comparator } from "../../sort/compare.ts";
import { computeInParts, gatherInt32InParts, rowRangeInParts } from "../../vector/in-parts.ts";
import { comparable } from "../../vector/intervals.ts";
import { eachRange } from "../../vector/selection.ts";
import { isNullAt } from "../../vector/validity.ts";
import type { Batch, Vector } from "../../vector/vector.ts";
import { integerArgument } from "./arguments.ts";

export interface Offset {
  readonly kind: "preceding" | "following";
  readonly value: Expr;
}

export const directionOf = ({ kind }: Offset): number => (kind === "preceding" ? -1 : 1);

export const negativeOffset = (unit: string, { kind }: Offset): PairqlError =>
  new PairqlError("EXECUTION", `A ${unit} frame cannot have a negative distance before ${kind.toUpperCase()}`);

function* rowsBound(layout: WindowPartitions, offset: Offset, side: Side): Steps<Int32Array> {
  const distances = (yield* integerArgument(offset.value, layout.batch)).values;
  const direction = directionOf(offset);
  const shift = side === "end" ? 1 : 0;
  const bounds = new Int32Array(distances.length);
  yield* eachRange(layout.partitions, (start, end, from, to) => {
    for (let row = from; row < to; row++)
      bounds[row] = Math.max(start, Math.min(row + shift + direction * distances[row], end));
  });
  return bounds;
}

function* groupsBound(layout: WindowPartitions, offset: Offset, side: Side): Steps<Int32Array> {
  const distances = (yield* integerArgument(offset.value, layout.batch)).values;
  const direction = directionOf(offset);
  const shift = side === "end" ? 1 : 0;
  const starts = layout.peers;
  const groups = yield* runNumbers(starts);
  const bounds = new Int32Array(distances.length);
  yield* eachRange(layout.partitions, (start, end, from, to) => {
    for (let row = from; row < to; row++) {
      if (distances[row] < 0) throw negativeOffset("GROUPS", offset);
      const group = groups[row] + shift + direction * distances[row];
      bounds[row] = starts[Math.max(groups[start], Math.min(group, groups[end - 1] + 1))];
    }
  });
  return bounds;
}

/** The first row from `low` up to `high` that is past, or `high`. Fast where it lies at or soon after `hint`. */
export function firstPast(isPast: (row: number) => boolean, low: number, high: number, hint: number): number {
  let [from, to] = [low, high];
  if (hint > low && isPast(hint - 1)) to = hint - 1;
  else {
    from = hint;
    for (let step = 1; from + step <= high && to === high; step *= 2) {
      if (isPast(from + step - 1)) to = from + step - 1;
      else from += step;
    }
  }
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (isPast(middle)) to = middle;
    else from = middle + 1;
  }
  return from;
}

/** For each row, the key at which its RANGE frame ends. */
export function* rangeKeysOf({ value }: Offset, batch: Batch): Steps<Vector> {
  return comparable(yield* computeInParts(compileExpr(value), batch), value.type);
}

/** NULL keys sort to one end of the partition, where no search reaches them. A NULL limit keeps the row's peers. */
function* rangeBound(layout: WindowPartitions, offset: Offset, side: Side): Steps<Int32Array> {
  const { type } = offset.value;
  const keys = comparable(layout.orderKeys[0], type);
  const limits = yield* rangeKeysOf(offset, layout.batch);
  const compare = comparator(keys, limits, layout.orders[0]);
  const direction = directionOf(offset);
  const bounds = yield* edgesOf(layout.peers, side);
  let row = 0;
  const isPast = (other: number) => (side === "start" ? compare(other, row) >= 0 : compare(other, row) > 0);
  yield* eachRange(layout.partitions, (start, end, from, to) => {
    let hint = from;
    for (row = from; row < to; row++) {
      if (isNullAt(keys.valid, row) || isNullAt(limits.valid, row)) continue;
      if (direction * compare(row, row) > 0) throw negativeOffset("RANGE", offset);
      hint = firstPast(isPast, start, end, hint);
      bounds[row] = hint;
    }
  });
  return bounds;
}

const OFFSET_BOUNDS = { rows: rowsBound, groups: groupsBound, range: rangeBound };

export function frameBoundsOf(layout: WindowPartitions, frame: Frame, side: Side): Steps<Int32Array> {
  const bound = frame[side];
  if ("value" in bound) return OFFSET_BOUNDS[frame.unit](layout, bound, side);
  if (bound.kind === "unbounded") return edgesOf(layout.partitions, side);
  if (frame.unit !== "rows") return edgesOf(layout.peers, side);
  const first = side === "end" ? 1 : 0;
  return rowRangeInParts(first, first + layout.batch.length);
}

/** The frame of each row. */
function* framesOf(layout: WindowPartitions, frame: Frame): Steps<Frames> {
  const whole = {
    starts: yield* frameBoundsOf(layout, frame, "start"),
    ends: yield* frameBoundsOf(layout, frame, "end"),
  };
  const peers = excludesPeers(frame)
    ? { starts: yield* edgesOf(layout.peers, "start"), ends: yield* edgesOf(layout.peers, "end") }
    : undefined;
  return yield* framesBetween(whole, frame, peers, 0);
}

/** Each row's frame in a column that has only the `kept` rows. */
export function* framesAmong(kept: Int32Array, layout: WindowPartitions, frame: Frame): Steps<Frames> {
  const frames = yield* framesOf(layout, frame);
  if (kept.length === countOf(frames)) return frames;
  const before = yield* keptBefore(kept, countOf(frames));
  return yield* mapEdges(frames, (edges) => gatherInt32InParts(before, edges));
}
