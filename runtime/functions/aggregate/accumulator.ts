import type { Steps } from "../../../core/steps.ts";
import { gather, gatherInt32 } from "../../vector/gather.ts";
import { rowsWithBit } from "../../vector/selection.ts";
import { trimValidity } from "../../vector/validity.ts";
import type { Vector } from "../../vector/vector.ts";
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
  return trimValidity(values.valid, values.length) ? keepRows(all, rowsWithBit(values.valid, values.length)) : all;
}
