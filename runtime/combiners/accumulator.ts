import { gather, gatherInt32 } from "../vector/gather.ts";
import { rowsFlagged } from "../vector/selection.ts";
import { trimValidity } from "../vector/validity.ts";
import type { Vector } from "../vector/vector.ts";

/** One column of an aggregate's state. It never meets a NULL, so its loops have no branch for one. */
export interface Accumulator {
  /** Makes room for this many groups; the count only grows. */
  reserve(groupCount: number): void;
  add(groups: Int32Array, values: Vector): void;
  /** Adds rows of what `state` gave. */
  merge(groups: Int32Array, state: Vector): void;
  state(groupCount: number): Vector;
}

/** An aggregate of one argument, as the columns of its state and the step from those to its value. */
export interface Fold {
  readonly accumulators: readonly (() => Accumulator)[];
  finish(state: readonly Vector[]): Vector;
}

/** Values, and the group of each. */
export interface Grouped {
  readonly groups: Int32Array;
  readonly values: Vector;
}

export function keepRows(groups: Int32Array, values: Vector, rows: Int32Array): Grouped {
  if (rows.length === groups.length) return { groups, values };
  return { groups: gatherInt32(groups, rows), values: gather(values, rows) };
}

export function dropNulls(groups: Int32Array, values: Vector): Grouped {
  const valid = trimValidity(values.valid);
  return valid ? keepRows(groups, { ...values, valid: null }, rowsFlagged(valid)) : { groups, values };
}
