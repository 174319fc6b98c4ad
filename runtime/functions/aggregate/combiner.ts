import type { Steps } from "../../../core/steps.ts";
import type { Batch, Vector } from "../../vector/vector.ts";

/** How many of a batch's rows each group has. A batch's combiners share it, so that the rows are counted only once. */
export type GroupSizes = () => Int32Array;

/** One aggregate's running state for all the groups of a partition. Row `i` belongs to group `groups[i]`. */
export interface Combiner {
  /** Makes room for this many groups. Called before every merge and before `state`; the count only grows. */
  createCombiner(groupCount: number): void;
  mergeValue(groups: Int32Array, input: Batch, sizes?: GroupSizes): void;
  mergeCombiners(groups: Int32Array, state: readonly Vector[]): void;
  /** One row for each group from `start` up to `end`, also for one that has seen no value. */
  state(start: number, end: number): Vector[];
  /** As for an accumulator. */
  expect(groupCount: number): Steps<void>;
  compact(): Steps<void>;
  arrange(): Steps<Int32Array[]>;
}
