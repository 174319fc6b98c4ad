import { asDoubles, fromSafeIntegers } from "../vector/exact.ts";
import { grow } from "../vector/grow.ts";
import type { NarrowVector, Vector } from "../vector/vector.ts";
import type { Accumulator } from "./accumulator.ts";

export class Count implements Accumulator {
  private counts: Float64Array = new Float64Array(0);
  private groupCount = 0;

  reserve(groupCount: number): void {
    this.counts = grow(this.counts, groupCount);
    this.groupCount = groupCount;
  }

  add(groups: Int32Array): void {
    const { counts } = this;
    if (this.groupCount === 1) counts[0] += groups.length;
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
