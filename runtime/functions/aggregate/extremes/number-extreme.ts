/** min and max of numbers. */

import type { Steps } from "../../../../core/steps.ts";
import { compareWords } from "../../../sort/compare.ts";
import { asDoubles, asInt64s, asWords, fromSafeIntegers, fromWords } from "../../../vector/exact.ts";
import { grow, growAhead, rangeOf } from "../../../vector/grow.ts";
import { rowRange } from "../../../vector/selection.ts";
import { validWhere } from "../../../vector/validity.ts";
import { type ExactVector, type FloatVector, floatVector, type Vector } from "../../../vector/vector.ts";
import { type Accumulator, dropNulls } from "../accumulator.ts";

/** 1 for max and -1 for min, which is the max of the negated values. */
export type Sign = 1 | -1;

/** Marks a slot that has had no value. */
const NO_INT32 = -(2 ** 31);

/** No branch: a new best is too common. */
function keepInt32(best: Int32Array, group: number, value: number): void {
  const held = best[group];
  best[group] = held ^ ((held ^ value) & -+(value > held));
}

/** With `flip` at -1 the values are inverted, so that the greatest is the least. */
function keepInt32s(best: Int32Array, groups: Int32Array, values: Int32Array, flip: number): void {
  const { length } = groups;
  let i = 0;
  for (; i < length % 4; i++) keepInt32(best, groups[i], values[i] ^ flip);
  for (; i < length; i += 4) {
    keepInt32(best, groups[i], values[i] ^ flip);
    keepInt32(best, groups[i + 1], values[i + 1] ^ flip);
    keepInt32(best, groups[i + 2], values[i + 2] ^ flip);
    keepInt32(best, groups[i + 3], values[i + 3] ^ flip);
  }
}

/** What `keepInt32s` would leave of `held` in a single group. It stays in a register, and a new best is rare. */
function bestInt32(held: number, values: Int32Array, flip: number): number {
  let best = held | 0;
  let i = 0;
  for (const end = values.length - 3; i < end; i += 4) {
    const a = values[i] ^ flip;
    const b = values[i + 1] ^ flip;
    const c = values[i + 2] ^ flip;
    const d = values[i + 3] ^ flip;
    if (a > best || b > best || c > best || d > best) best = Math.max(a, b, c, d);
  }
  for (; i < values.length; i++) best = Math.max(best, values[i] ^ flip);
  return best;
}

function keepInt53s(best: Float64Array, groups: Int32Array, values: Float64Array, sign: Sign): void {
  for (let i = 0; i < groups.length; i++) {
    const value = sign * values[i];
    if (value > best[groups[i]]) best[groups[i]] = value;
  }
}

/** `best` holds the values inverted by `flip`, as in `keepInt32s`. */
function keepInt64s(best: Int32Array, seen: Uint8Array, groups: Int32Array, words: Int32Array, flip: number): void {
  for (let i = 0; i < groups.length; i++) {
    const group = groups[i];
    const low = words[2 * i] ^ flip;
    const high = words[2 * i + 1] ^ flip;
    const held = best[2 * group + 1];
    if ((high < held || (high === held && low >>> 0 <= best[2 * group] >>> 0)) && seen[group] === 1) continue;
    seen[group] = 1;
    best[2 * group] = low;
    best[2 * group + 1] = high;
  }
}

/** The words of the one value that `keepInt64s` would keep. It stays in registers. */
function bestInt64(words: Int32Array, flip: number): Int32Array {
  let bestLow = 0;
  let bestHigh = NO_INT32 | 0;
  for (let w = 0; w < words.length; w += 2) {
    const high = words[w + 1] ^ flip;
    if (high < bestHigh || (high === bestHigh && (words[w] ^ flip) >>> 0 <= bestLow >>> 0)) continue;
    bestLow = words[w] ^ flip;
    bestHigh = high;
  }
  return Int32Array.of(bestLow ^ flip, bestHigh ^ flip);
}

/** Values of each width compete apart, and meet when the state is read. */
export class ExactExtreme implements Accumulator {
  private groupCount = 0;
  private small: Int32Array = new Int32Array(0);
  private narrow: Float64Array = new Float64Array(0);
  private long: Int32Array = new Int32Array(0);
  private hasLong: Uint8Array = new Uint8Array(0);
  private wide: Int32Array = new Int32Array(0);
  private hasWide: Uint8Array = new Uint8Array(0);

  constructor(private readonly sign: Sign) {}

  *expect(groupCount: number): Steps<void> {
    this.small = yield* growAhead(this.small, groupCount, NO_INT32);
    this.narrow = yield* growAhead(this.narrow, groupCount, -Infinity);
    this.long = yield* growAhead(this.long, 2 * groupCount);
    this.wide = yield* growAhead(this.wide, 4 * groupCount);
  }

  reserve(groupCount: number): void {
    this.groupCount = groupCount;
  }

  add(groups: Int32Array, values: Vector): void {
    const vector = values as ExactVector;
    const flip = this.sign >> 1;
    if (vector.kind === "int128") this.keepWide(groups, vector.words);
    else if (vector.kind === "int64") this.keepLong(groups, vector.words);
    else if (vector.kind === "int32" && vector.min > NO_INT32 && vector.max < ~NO_INT32) {
      this.small = grow(this.small, this.groupCount, NO_INT32);
      if (this.groupCount > 1) keepInt32s(this.small, groups, vector.values, flip);
      // Once the best has reached the column's bound, no row needs a look.
      else if (this.small[0] < Math.max(vector.min ^ flip, vector.max ^ flip))
        this.small[0] = bestInt32(this.small[0], vector.values, flip);
    } else {
      this.narrow = grow(this.narrow, this.groupCount, -Infinity);
      keepInt53s(this.narrow, groups, asDoubles(vector), this.sign);
    }
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, state);
  }

  state(start: number, end: number): Vector {
    const { sign } = this;
    const [small, values] = [rangeOf(this.small, start, end, NO_INT32), rangeOf(this.narrow, start, end, -Infinity)];
    const valid = new Uint8Array(values.length);
    for (let group = 0; group < values.length; group++) {
      const best =
        small[group] === NO_INT32 ? values[group] : Math.max(values[group], sign * (small[group] ^ (sign >> 1)));
      valid[group] = +(best !== -Infinity);
      values[group] = best === -Infinity ? 0 : sign * best + 0;
    }
    let best: ExactVector = fromSafeIntegers(values, validWhere(valid));
    if (this.hasLong.length > 0) {
      const present = dropNulls(rowRange(start, end), best);
      this.keepLong(present.groups, asInt64s(present.values as ExactVector));
      const words = this.long.slice(2 * start, 2 * end).map((word) => word ^ (sign >> 1));
      best = fromWords(words, 2, validWhere(this.hasLong.subarray(start, end)));
    }
    if (this.hasWide.length === 0) return best;
    const present = dropNulls(rowRange(start, end), best);
    this.keepWide(present.groups, asWords(present.values as ExactVector));
    return fromWords(this.wide.slice(4 * start, 4 * end), 4, validWhere(this.hasWide.subarray(start, end)));
  }

  private keepLong(groups: Int32Array, words: Int32Array): void {
    this.long = grow(this.long, 2 * this.groupCount);
    this.hasLong = grow(this.hasLong, this.groupCount);
    const flip = this.sign >> 1;
    if (this.groupCount > 1) keepInt64s(this.long, this.hasLong, groups, words, flip);
    else keepInt64s(this.long, this.hasLong, groups.subarray(0, 1), bestInt64(words, flip), flip);
  }

  private keepWide(groups: Int32Array, words: Int32Array): void {
    this.wide = grow(this.wide, 4 * this.groupCount);
    this.hasWide = grow(this.hasWide, this.groupCount);
    const { wide, hasWide, sign } = this;
    for (let i = 0; i < groups.length; i++) {
      const group = groups[i];
      if (hasWide[group] === 1 && sign * compareWords(words, i, wide, group) <= 0) continue;
      hasWide[group] = 1;
      for (let word = 0; word < 4; word++) wide[4 * group + word] = words[4 * i + word];
    }
  }
}

function keepLeast(best: Float64Array, seen: Uint8Array, groups: Int32Array, values: Float64Array): void {
  for (let i = 0; i < groups.length; i++) {
    const group = groups[i];
    if (values[i] >= best[group]) continue;
    seen[group] = 1;
    if (!Number.isNaN(values[i])) best[group] = values[i];
  }
}

function keepGreatest(best: Float64Array, seen: Uint8Array, groups: Int32Array, values: Float64Array): void {
  for (let i = 0; i < groups.length; i++) {
    const group = groups[i];
    if (values[i] < best[group]) continue;
    seen[group] = 1;
    if (!Number.isNaN(best[group])) best[group] = values[i];
  }
}

/** NaN is the greatest value. */
const emptyFloat = (sign: Sign): number => (sign === 1 ? -Infinity : Number.NaN);

export class FloatExtreme implements Accumulator {
  private best: Float64Array = new Float64Array(0);
  private seen: Uint8Array = new Uint8Array(0);

  constructor(private readonly sign: Sign) {}

  *expect(groupCount: number): Steps<void> {
    this.best = yield* growAhead(this.best, groupCount, emptyFloat(this.sign));
    this.seen = yield* growAhead(this.seen, groupCount);
  }

  reserve(groupCount: number): void {
    this.best = grow(this.best, groupCount, emptyFloat(this.sign));
    this.seen = grow(this.seen, groupCount);
  }

  add(groups: Int32Array, values: Vector): void {
    (this.sign === 1 ? keepGreatest : keepLeast)(this.best, this.seen, groups, (values as FloatVector).values);
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, state);
  }

  state(start: number, end: number): Vector {
    return floatVector(this.best.slice(start, end), validWhere(this.seen.subarray(start, end)));
  }
}
