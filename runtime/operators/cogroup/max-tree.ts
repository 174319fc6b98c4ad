import { inSteps, type Steps } from "../../../core/steps.ts";

/** A node has eight children, which are one cache line. */
const FAN_BITS = 3;
const FAN_MASK = (1 << FAN_BITS) - 1;

/** Numbers, and above them the greatest of each run, so that a search passes over the runs that are all too small. */
export class MaxTree {
  private constructor(
    private readonly levels: readonly Float64Array[],
    /** From each position to the end of its group. Mostly this ends a search that has found all there is. */
    private readonly greatestLeft: Float64Array,
  ) {}

  /** `offsets` cut the leaves into groups, and no search goes past the end of one. */
  static *of(leaves: Float64Array, offsets: Int32Array): Steps<MaxTree> {
    const levels = [leaves];
    for (let below = leaves; below.length > 1; below = levels[levels.length - 1]) {
      const level = new Float64Array((below.length + FAN_MASK) >> FAN_BITS).fill(-Infinity);
      yield* inSteps(0, below.length, (from, to) => {
        for (let i = from; i < to; i++) if (below[i] > level[i >> FAN_BITS]) level[i >> FAN_BITS] = below[i];
      });
      levels.push(level);
    }
    const greatestLeft = leaves.slice();
    let group = offsets.length - 1;
    yield* inSteps(1, leaves.length, (from, to) => {
      for (let at = leaves.length - from; at > leaves.length - to; at--) {
        while (offsets[group] > at) group--;
        if (offsets[group] < at) greatestLeft[at - 1] = Math.max(greatestLeft[at - 1], greatestLeft[at]);
      }
    });
    return new MaxTree(levels, greatestLeft);
  }

  /** The first position from `start` on whose number reaches the bound, or exceeds it if `isStrict`. At most `end`. */
  next(start: number, end: number, bound: number, isStrict: boolean): number {
    const { levels, greatestLeft } = this;
    if (isStrict ? greatestLeft[start] <= bound : greatestLeft[start] < bound) return end;
    let level = 0;
    for (let at = start; at << (FAN_BITS * level) < end; ) {
      const value = levels[level][at];
      if (isStrict ? value > bound : value >= bound) {
        if (level === 0) return at;
        level--;
        at <<= FAN_BITS;
      } else for (at++; (at & FAN_MASK) === 0; at >>= FAN_BITS) level++;
    }
    return end;
  }
}
