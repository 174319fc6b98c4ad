import type { Batch, Vector } from "../vector/vector.ts";

/** One aggregate's running state for all the groups of a partition. Row `i` belongs to group `groups[i]`. */
export interface Combiner {
  /** Makes room for this many groups. Called before every merge and before `state`; the count only grows. */
  createCombiner(groupCount: number): void;
  mergeValue(groups: Int32Array, input: Batch): void;
  mergeCombiners(groups: Int32Array, state: readonly Vector[]): void;
  /** One row per group, also for a group that has seen no value. */
  state(groupCount: number): Vector[];
}
