import { inSteps, type Steps } from "../../../core/steps.ts";

/** A node has eight children, which are one cache line. */
const FAN_BITS = 3;
const FAN_MASK = (1 << FAN_BITS) - 1;

/** Numbers, and above them the greatest of each run, so that a search passes over the runs that are all too small. */
export class MaxTree {
  private constructor(private readonly levels: readonly Float64Array[]) {}

  static *of(leaves: Float64Array): Steps<MaxTree> {
    const levels = [leaves];
    for (let below = leaves; below.length > 1; below = levels[levels.length - 1]) {
      const level = new Float64Array((below.length + FAN_MASK) >> FAN_BITS).fill(-Infinity);
      yield* inSteps(0, below.length, (from, to) => {
        for (let i = from; i < to; i++) if (below[i] > level[i >> FAN_BITS]) level[i >> FAN_BITS] = below[i];
      });
      levels.push(level);
    }
    return new MaxTree(levels);
  }

  /** The first position from `start` on whose number reaches the bound, or exceeds it if `isStrict`. At most `end`. */
  next(start: number, end: number, bound: number, isStrict: boolean): number {
    const { levels } = this;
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
