import type { AggregateCall } from "../../../../core/expr.ts";
import type { Steps } from "../../../../core/steps.ts";
import { BIGINT } from "../../../../core/types.ts";
import { UNPOOLED } from "../../../vector/buffers.ts";
import { asDoubles, fromInt32s, fromSafeIntegers } from "../../../vector/exact.ts";
import { grow, growAhead, rangeOf } from "../../../vector/grow.ts";
import { HAS_SHARED_MEMORY } from "../../../vector/sharing.ts";
import { int32Vector, type NarrowVector, type Vector } from "../../../vector/vector.ts";
import type { Accumulator } from "../accumulator.ts";
import type { GroupSizes } from "../combiner.ts";
import type { AggregateFunction } from "../definition.ts";
import { type Fold, plainFold } from "../fold.ts";
import { argument, argumentAsItLies, tuple } from "../input.ts";

/** Unrolled: V8 checks each array anew on every turn of a loop. */
function countRows(sizes: Int32Array, groups: Int32Array): Int32Array {
  const { length } = groups;
  let i = 0;
  for (; i < length % 4; i++) sizes[groups[i]]++;
  for (; i < length; i += 4) {
    sizes[groups[i]]++;
    sizes[groups[i + 1]]++;
    sizes[groups[i + 2]]++;
    sizes[groups[i + 3]]++;
  }
  return sizes;
}

/** Counts the rows on first need. Undefined where there are too many groups for that to pay. */
export function groupSizes(groups: Int32Array, groupCount: number): GroupSizes | undefined {
  if (8 * groupCount > groups.length) return undefined;
  let sizes: Int32Array | undefined;
  return () => {
    sizes ??= countRows(new Int32Array(groupCount), groups);
    return sizes;
  };
}

function addSizes(counts: Float64Array, sizes: Int32Array, groupCount: number): void {
  for (let group = 0; group < groupCount; group++) counts[group] += sizes[group];
}

function addCounts(counts: Int32Array, groups: Int32Array, partial: Int32Array): void {
  const { length } = groups;
  let i = 0;
  for (; i < length % 4; i++) counts[groups[i]] += partial[i];
  for (; i < length; i += 4) {
    counts[groups[i]] += partial[i];
    counts[groups[i + 1]] += partial[i + 1];
    counts[groups[i + 2]] += partial[i + 2];
    counts[groups[i + 3]] += partial[i + 3];
  }
}

let ones: Int32Array = new Int32Array(0);

/** The state of so many groups of one row. All share one array, which no shuffle has to copy. */
export function countsOfOne(length: number): Vector {
  if (ones.length < length)
    ones = new Int32Array(new (HAS_SHARED_MEMORY ? SharedArrayBuffer : ArrayBuffer)(4 * length)).fill(1);
  return int32Vector(ones.subarray(0, length), null, 1, 1);
}

export class Count implements Accumulator {
  private counts: Float64Array = new Float64Array(0);
  /** The counts of the latest rows, in 32 bits, of which twice as many stay in the cache. */
  private recent: Int32Array = new Int32Array(0);
  /** No count in `recent` is above this. */
  private recentRows = 0;
  private groupCount = 0;

  constructor(private readonly allocator = UNPOOLED) {}

  *expect(groupCount: number): Steps<void> {
    this.counts = yield* growAhead(this.counts, groupCount, 0, this.allocator);
    this.recent = yield* growAhead(this.recent, groupCount, 0, this.allocator);
  }

  reserve(groupCount: number): void {
    this.groupCount = groupCount;
  }

  add(groups: Int32Array, _values: Vector, sizes?: GroupSizes): void {
    if (this.groupCount === 1) this.totals()[0] += groups.length;
    else if (sizes) addSizes(this.totals(), sizes(), this.groupCount);
    else {
      if (this.recentRows + groups.length >= 2 ** 31) this.totals();
      this.recent = countRows(grow(this.recent, this.groupCount, 0, this.allocator), groups);
      this.recentRows += groups.length;
    }
  }

  merge(groups: Int32Array, state: Vector): void {
    if (state.kind === "int32" && this.recentRows + groups.length * state.max < 2 ** 31) {
      this.recent = grow(this.recent, this.groupCount, 0, this.allocator);
      this.recentRows += groups.length * state.max;
      addCounts(this.recent, groups, state.values);
    } else {
      const counts = this.totals();
      const partial = asDoubles(state as NarrowVector);
      for (let i = 0; i < groups.length; i++) counts[groups[i]] += partial[i];
    }
  }

  state(start: number, end: number): Vector {
    const recent = rangeOf(this.recent, start, end, 0);
    if (this.counts.length === 0) return fromInt32s(recent, null);
    const counts = rangeOf(this.counts, start, end, 0);
    addSizes(counts, recent, end - start);
    return fromSafeIntegers(counts, null);
  }

  private totals(): Float64Array {
    this.counts = grow(this.counts, this.groupCount, 0, this.allocator);
    if (this.recentRows === 0) return this.counts;
    addSizes(this.counts, this.recent, Math.min(this.groupCount, this.recent.length));
    this.recent.fill(0);
    this.recentRows = 0;
    return this.counts;
  }
}

/** Counts the rows in which no argument is NULL. */
export const countFold = ({ args }: AggregateCall): Fold => ({
  ...plainFold(
    args.length === 1 ? argumentAsItLies(args[0]) : tuple(args.map(argument)),
    (allocator) => new Count(allocator),
  ),
  shape: { kind: "totals", columns: ["count"] },
});

export const COUNT: AggregateFunction = {
  names: ["count"],
  merger: "sum",
  signature: (args) => (args.length <= 1 ? { parameters: args.map((arg) => arg.type), returns: BIGINT } : undefined),
  fold: countFold,
};
