import type { Steps } from "../../../core/steps.ts";
import { int32s } from "../../vector/arena.ts";
import { type Bitmap, bitmapBytes } from "../../vector/bitmap.ts";
import { gather, gatherInt32 } from "../../vector/gather.ts";
import { rowsWithBit } from "../../vector/selection.ts";
import { trimValidity } from "../../vector/validity.ts";
import { int32Vector, type Vector } from "../../vector/vector.ts";
import type { GroupSizes } from "./combiner.ts";

/** One column of an aggregate's state. It never meets a NULL, so its loops have no branch for one. */
export interface Accumulator {
  /** Grows its long arrays ahead of `reserve`. */
  expect?(groupCount: number): Steps<void>;
  /** Makes room for this many groups; the count only grows. */
  reserve(groupCount: number): void;
  /** Both are borrowed: to keep them, copy `groups` and `retain` the values. */
  add(groups: Int32Array, values: Vector, sizes?: GroupSizes): void;
  /** Adds rows of what `state` gave. */
  merge(groups: Int32Array, state: Vector): void;
  /** Of the groups from `start` up to `end`. */
  state(start: number, end: number): Vector;
  /** For one that keeps values: drops those that no longer matter. Worth calling after each batch. */
  compact?(): Steps<void>;
  /** Does ahead what the first `state` would have to, and if it keeps lists, says how many values lie before each. */
  arrange?(): Steps<Int32Array | undefined>;
}

/** Values, and the group of each. */
export interface Grouped {
  readonly groups: Int32Array;
  readonly values: Vector;
}

export function keepRows({ groups, values }: Grouped, rows: Int32Array): Grouped {
  return { groups: gatherInt32(groups, rows), values: gather(values, rows) };
}

export function dropNulls(groups: Int32Array, values: Vector): Grouped {
  if (values.valid === null) return { groups, values };
  const all = { groups, values: { ...values, valid: null } };
  if (!trimValidity(values.valid, values.length)) return all;
  if (values.kind !== "int32") return keepRows(all, rowsWithBit(values.valid, values.length));
  const [keptGroups, kept] = [int32s(values.length), int32s(values.length)];
  const count = compactPairs(values.valid, groups, values.values, keptGroups, kept);
  return {
    groups: keptGroups.subarray(0, count),
    values: int32Vector(kept.subarray(0, count), null, values.min, values.max),
  };
}

/** Copies the valid rows of two arrays in one pass without a branch, and gives how many they are. */
function compactPairs(valid: Bitmap, a: Int32Array, b: Int32Array, outA: Int32Array, outB: Int32Array): number {
  const bytes = bitmapBytes(valid);
  const { length } = outA;
  let count = 0;
  for (let row = 0; row < length; ) {
    const bits = bytes[row >> 3] >> (row & 7);
    outA[count] = a[row];
    outB[count] = b[row];
    count = (count + (bits & 1)) | 0;
    if (++row + 2 >= length) continue;
    outA[count] = a[row];
    outB[count] = b[row];
    count = (count + ((bits >> 1) & 1)) | 0;
    outA[count] = a[row + 1];
    outB[count] = b[row + 1];
    count = (count + ((bits >> 2) & 1)) | 0;
    outA[count] = a[row + 2];
    outB[count] = b[row + 2];
    count = (count + ((bits >> 3) & 1)) | 0;
    row += 3;
  }
  return count;
}
