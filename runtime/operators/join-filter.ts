/** Runtime join filters tell the steps that feed a join which keys can match, so that they gather fewer rows. */

import type { Steps } from "../../core/steps.ts";
import { isHeldAsInteger } from "../../core/types.ts";
import type { CogroupOperator } from "../../physical/operator.ts";
import { type ColumnTest, passingAll } from "../expressions/column-tests.ts";
import { asInt64s } from "../vector/exact.ts";
import { gatherInt32 } from "../vector/gather.ts";
import { unpack } from "../vector/packed.ts";
import { type Batch, type ExactVector, int32Vector, int64Vector, type Vector } from "../vector/vector.ts";
import { boundedSet, hashedSet, hashesOf, type KeySet } from "./key-sets.ts";

/** What a step knows, while it runs, of the values that it has any use for. */
export interface RuntimeFilter {
  testOf(position: number): ColumnTest;
}

/** A runtime filter for the column at a position. */
export interface ColumnJoinFilter<Filter = RuntimeFilter | KeySet> {
  readonly position: number;
  /** For a key of several columns, those after the first. */
  readonly otherPositions?: readonly number[];
  readonly joinFilter: Filter;
  /** Set below an aggregation or a window, which must get all of a group's rows or none. Any other may be left out. */
  readonly isRequired?: boolean;
}

/** One that can be sent to another stage. */
export type KeyFilter = ColumnJoinFilter<KeySet>;

/** Filters on the keys of a probe side, from the rows of its build side. */
export function* joinFiltersOf(
  { length, columns }: Batch,
  { matchesNull, buildTypes }: Omit<CogroupOperator, "kind">,
): Steps<KeyFilter[]> {
  const filters: KeyFilter[] = [];
  const add = ([position, ...otherPositions]: number[], joinFilter: KeySet | undefined) =>
    joinFilter && filters.push({ position, otherPositions, joinFilter });
  const integers = [...matchesNull.keys()].filter(
    (k) => isHeldAsInteger(buildTypes[k]) && !(matchesNull[k] && columns[k].valid),
  );
  for (const k of integers) {
    const bounded = yield* boundedSet(columns[k]);
    add([k], bounded);
    if (!bounded || (!bounded.bits && bounded.max - bounded.min > 2 * length)) add([k], yield* hashedSet([columns[k]]));
  }
  if (integers.length > 1) add(integers, yield* hashedSet(integers.map((k) => columns[k])));
  return filters;
}

/** Whether a filter promises, before it is tried, to reject many rows. */
export const isSelective = ({ joinFilter }: ColumnJoinFilter): boolean =>
  "density" in joinFilter && joinFilter.density <= 0.5;

export function columnTestOf({ position, otherPositions = [], joinFilter, isRequired }: ColumnJoinFilter): ColumnTest {
  if ("testOf" in joinFilter) return joinFilter.testOf(position);
  const { bits, hashBits, max } = joinFilter;
  const isMember = passingAll([{ position: 0, setFor: () => joinFilter }]);
  const integersOf = (keys: readonly Vector[]): Vector =>
    hashBits === undefined
      ? int64Vector(asInt64s(keys[0] as ExactVector), keys[0].valid, -(2 ** 63), 2 ** 63)
      : int32Vector(hashesOf(keys, hashBits), null, 0, max);
  return {
    position,
    // A range costs next to nothing. What it drops, if only the NULLs, would make a join above copy every column.
    isOptional: bits !== undefined && !isRequired,
    setFor: (column) => (hashBits === undefined && "min" in column ? joinFilter : undefined),
    otherwise({ columns }, rows) {
      const integers = integersOf([position, ...otherPositions].map((c) => unpack(columns[c], rows)));
      const hits = isMember({ length: integers.length, columns: [integers] }, null);
      return hits && rows ? gatherInt32(rows, hits) : (hits ?? rows);
    },
  };
}
