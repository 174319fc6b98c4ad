import type { AggregateCall } from "../../../../core/expr.ts";
import type { Steps } from "../../../../core/steps.ts";
import { BIGINT } from "../../../../core/types.ts";
import { asDoubles, fromInt32s, fromSafeIntegers } from "../../../vector/exact.ts";
import { grow, growAhead, rangeOf } from "../../../vector/grow.ts";
import type { NarrowVector, Vector } from "../../../vector/vector.ts";
import type { Accumulator } from "../accumulator.ts";
import type { GroupSizes } from "../combiner.ts";
import type { AggregateFunction } from "../definition.ts";
import { type Fold, plainFold } from "../fold.ts";
import { argument, argumentAsItLies, tuple } from "../input.ts";

/** Unrolled: V8 checks each array anew on every turn of a loop. */
function countRows(sizes: Int32Array, groups: Int32Array): Int32Array {
  let i = 0;
  for (const end = groups.length - 3; i < end; i += 4) {
    sizes[groups[i]]++;
    sizes[groups[i + 1]]++;
    sizes[groups[i + 2]]++;
    sizes[groups[i + 3]]++;
  }
  for (; i < groups.length; i++) sizes[groups[i]]++;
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

export class Count implements Accumulator {
  private counts: Float64Array = new Float64Array(0);
  /** The counts of the latest rows, in 32 bits, of which twice as many stay in the cache. */
  private recent: Int32Array = new Int32Array(0);
  private recentRows = 0;
  private groupCount = 0;

  *expect(groupCount: number): Steps<void> {
    this.counts = yield* growAhead(this.counts, groupCount);
    this.recent = yield* growAhead(this.recent, groupCount);
  }

  reserve(groupCount: number): void {
    this.groupCount = groupCount;
  }

  add(groups: Int32Array, _values: Vector, sizes?: GroupSizes): void {
    if (this.groupCount === 1) this.totals()[0] += groups.length;
    else if (sizes) addSizes(this.totals(), sizes(), this.groupCount);
    else {
      if (this.recentRows + groups.length >= 2 ** 31) this.totals();
      this.recent = countRows(grow(this.recent, this.groupCount), groups);
      this.recentRows += groups.length;
    }
  }

  merge(groups: Int32Array, state: Vector): void {
    const counts = this.totals();
    const partial = asDoubles(state as NarrowVector);
    for (let i = 0; i < groups.length; i++) counts[groups[i]] += partial[i];
  }

  state(start: number, end: number): Vector {
    const recent = rangeOf(this.recent, start, end, 0);
    if (this.counts.length === 0) return fromInt32s(recent, null);
    const counts = rangeOf(this.counts, start, end, 0);
    addSizes(counts, recent, end - start);
    return fromSafeIntegers(counts, null);
  }

  private totals(): Float64Array {
    this.counts = grow(this.counts, this.groupCount);
    if (this.recentRows === 0) return this.counts;
    addSizes(this.counts, this.recent, Math.min(this.groupCount, this.recent.length));
    this.recent.fill(0);
    this.recentRows = 0;
    return this.counts;
  }
}

/** Counts the rows in which no argument is NULL. */
export const countFold = ({ args }: AggregateCall): Fold => ({
  ...plainFold(args.length === 1 ? argumentAsItLies(args[0]) : tuple(args.map(argument)), () => new Count()),
  shape: { kind: "totals", columns: ["count"] },
});

export const COUNT: AggregateFunction = {
  names: ["count"],
  signature: (args) => (args.length <= 1 ? { parameters: args.map((arg) => arg.type), returns: BIGINT } : undefined),
  fold: countFold,
};
