import { asDoubles, fromSafeIntegers } from "../vector/exact.ts";
import { grow } from "../vector/grow.ts";
import type { NarrowVector, Vector } from "../vector/vector.ts";
import type { Accumulator } from "./accumulator.ts";
import type { GroupSizes } from "./combiner.ts";

/** Unrolled: V8 checks each array anew on every turn of a loop. */
function countRows(groups: Int32Array, groupCount: number): Int32Array {
  const sizes = new Int32Array(groupCount);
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
    sizes ??= countRows(groups, groupCount);
    return sizes;
  };
}

function addSizes(counts: Float64Array, sizes: Int32Array): void {
  for (let group = 0; group < sizes.length; group++) counts[group] += sizes[group];
}

export class Count implements Accumulator {
  private counts: Float64Array = new Float64Array(0);
  private groupCount = 0;

  reserve(groupCount: number): void {
    this.counts = grow(this.counts, groupCount);
    this.groupCount = groupCount;
  }

  add(groups: Int32Array, _values: Vector, sizes?: GroupSizes): void {
    const { counts } = this;
    if (this.groupCount === 1) counts[0] += groups.length;
    else if (sizes) addSizes(counts, sizes());
    else for (let i = 0; i < groups.length; i++) counts[groups[i]]++;
  }

  merge(groups: Int32Array, state: Vector): void {
    const { counts } = this;
    const partial = asDoubles(state as NarrowVector);
    for (let i = 0; i < groups.length; i++) counts[groups[i]] += partial[i];
  }

  state(groupCount: number): Vector {
    return fromSafeIntegers(this.counts.slice(0, groupCount), null);
  }
}
