import type { Steps } from "../../../core/steps.ts";
import type { SqlType } from "../../../core/types.ts";
import type { SortOrder } from "../../sort/compare.ts";
import type { BufferAllocator } from "../../vector/buffers.ts";
import { computeInParts } from "../../vector/in-parts.ts";
import { constantVector } from "../../vector/values.ts";
import type { Vector } from "../../vector/vector.ts";
import { type Accumulator, dropNulls, type Grouped } from "./accumulator.ts";
import type { GroupSizes } from "./combiner.ts";
import type { AggregateInput } from "./input.ts";

/**
 * Gives the aggregate of groups of the given sizes. It asks `select` for the same number of positions in each group,
 * and gets the values at those, or NULL for position -1.
 */
export type RankReader = (counts: Int32Array, select: (ranks: Int32Array) => Vector) => Vector;

/** The positions that a reader asks for, for whoever needs more than one step to find the values at them. */
export function ranksWanted(read: RankReader, counts: Int32Array, type: SqlType): Int32Array {
  let wanted: Int32Array = new Int32Array(0);
  read(counts, (ranks) => {
    wanted = ranks;
    return constantVector(type, null, ranks.length);
  });
  return wanted;
}

/** Gives the one of two rows that an aggregate keeps. */
export type Comparator = (earlier: number, later: number) => number;

/** What a window may know about an aggregate, to slide it along faster than merging its states would. */
export type WindowStrategy =
  /** The columns of the state are the sum and the count of the values. */
  | { readonly kind: "totals"; readonly columns: readonly ("sum" | "count")[] }
  /** The state is one of the values. */
  | { readonly kind: "winner"; comparator(values: Vector): Comparator }
  /** The result needs only the values at a few positions in ascending order. */
  | { readonly kind: "ranks"; readonly read: RankReader }
  | { readonly kind: "mode" };

/** What is done to a group's values before `inner` gets them. Ordered ones are tuples of a value and its keys. */
type Preparation =
  | { readonly kind: "distinct"; readonly inner: Fold }
  | { readonly kind: "ordered"; readonly inner: Fold; readonly orders: readonly SortOrder[] }
  /** It gets how often each different value occurs. */
  | { readonly kind: "counted"; readonly inner: Fold }
  /** It gets the values, and then their distances from what it made of them. */
  | {
      readonly kind: "centered";
      readonly inner: Fold;
      distancesFrom(values: Vector, centers: Vector): Vector;
      result(ofDistances: Vector): Vector;
    };

/** One that keeps its slots in the allocator gives copies of them as its state. */
type CreateAccumulator = (allocator?: BufferAllocator) => Accumulator;

/** An aggregate call as what it reads, the columns of its state, and the step from those to its value. */
export interface Fold {
  readonly input: AggregateInput;
  readonly accumulators: readonly CreateAccumulator[];
  /** Set where frames cannot share states: these grow with the values, or can be merged only once. */
  readonly needsOwnRows?: boolean;
  /** Set where a group's state grows with its values, but only up to this size. */
  readonly sketchBytes?: number;
  /** Set where a repeated value does not change the result, so that DISTINCT costs nothing. */
  readonly ignoresRepeats?: boolean;
  /** Set where the result holds all the values, as a list does. */
  readonly isSequence?: boolean;
  readonly shape?: WindowStrategy;
  readonly preparation?: Preparation;
  finish(state: readonly Vector[]): Vector;
  /** The same, where it may take long for a single group. */
  finishInSteps?(state: readonly Vector[]): Steps<Vector>;
}

/** An aggregate whose state is its value. */
export const plainFold = (input: AggregateInput, create: CreateAccumulator): Fold => ({
  input,
  accumulators: [create],
  finish: ([state]) => state,
});

/** A fold's accumulators, driven together. */
export class Accumulators {
  private readonly members: readonly Accumulator[];
  private groupCount = 0;

  constructor(fold: Fold, groupCount = 0, allocator?: BufferAllocator) {
    this.members = fold.accumulators.map((create) => create(allocator));
    this.reserve(groupCount);
  }

  *expect(groupCount: number): Steps<void> {
    for (const member of this.members) if (member.expect) yield* member.expect(groupCount);
  }

  reserve(groupCount: number): void {
    for (const member of this.members) member.reserve(groupCount);
    this.groupCount = groupCount;
  }

  add({ groups, values }: Grouped, sizes?: GroupSizes): this {
    if (groups.length > 0) for (const member of this.members) member.add(groups, values, sizes);
    return this;
  }

  merge(allGroups: Int32Array, state: readonly Vector[]): this {
    for (const [i, member] of this.members.entries()) {
      const { groups, values } = dropNulls(allGroups, state[i]);
      if (groups.length > 0) member.merge(groups, values);
    }
    return this;
  }

  state(start = 0, end = this.groupCount): Vector[] {
    return this.members.map((member) => member.state(start, end));
  }

  *compact(): Steps<void> {
    for (const member of this.members) if (member.compact) yield* member.compact();
  }

  *arrange(): Steps<Int32Array[]> {
    const offsets: Int32Array[] = [];
    for (const member of this.members) {
      const own = member.arrange && (yield* member.arrange());
      if (own) offsets.push(own);
    }
    return offsets;
  }
}

/** The aggregate of each group, where all the values are at hand. */
export function runFold(fold: Fold, values: Grouped, groupCount: number): Vector {
  return fold.finish(new Accumulators(fold, groupCount).add(values).state());
}

export const finishInParts = (fold: Fold, state: readonly Vector[]): Steps<Vector> =>
  computeInParts(({ columns }) => fold.finish(columns), { length: state[0].length, columns: state });
