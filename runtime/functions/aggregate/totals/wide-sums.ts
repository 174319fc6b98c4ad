import { PairqlError } from "../../../../core/errors.ts";
import type { Steps } from "../../../../core/steps.ts";
import { fromWords, WORD } from "../../../vector/exact.ts";
import { grow, growAhead, rangeOf } from "../../../vector/grow.ts";
import { validWhere } from "../../../vector/validity.ts";
import type { ExactVector, Int64Vector, Int128Vector } from "../../../vector/vector.ts";

export const sumOverflow = (type: string): PairqlError =>
  new PairqlError("EXECUTION", `Overflow: the sum is out of range for ${type}`);

/** A limb below this stays exact when as much again is added. */
const MAX_LIMB = 2 ** 52;

/** Leaves one unsigned word in each limb of a sum but the top one. */
function carry(limbs: Float64Array, at: number): void {
  for (let limb = at; limb < at + 3; limb++) {
    const over = Math.floor(limbs[limb] / WORD);
    limbs[limb] -= over * WORD;
    limbs[limb + 1] += over;
  }
  if (Math.abs(limbs[at + 3]) >= MAX_LIMB) throw sumOverflow("a 128-bit integer");
}

function addSafe(limbs: Float64Array, at: number, value: number): void {
  const high = Math.floor(value / WORD);
  limbs[at] += value - high * WORD;
  limbs[at + 1] += high;
  if (limbs[at] + Math.abs(limbs[at + 1]) >= MAX_LIMB) carry(limbs, at);
}

function addInt64s(limbs: Float64Array, groups: Int32Array, words: Int32Array): void {
  for (let i = 0; i < groups.length; i++) {
    const at = 4 * groups[i];
    const low = limbs[at] + (words[2 * i] >>> 0);
    const high = limbs[at + 1] + words[2 * i + 1];
    limbs[at] = low;
    limbs[at + 1] = high;
    if (low + Math.abs(high) >= MAX_LIMB) carry(limbs, at);
  }
}

/** So many half words add up within 31 bits. */
const TOTAL_ROWS = 2 ** 15;

/** The sum of some words, from that of their upper halves and the last 32 bits of their own. */
const wholeSum = (upper: number, wrapped: number): number => upper * 2 ** 16 + ((wrapped - (upper << 16)) | 0);

/** With one group the sum stays in registers, and in integers. */
function addInt64Total(limbs: Float64Array, words: Int32Array): void {
  const { length } = words;
  let low = 0;
  let lowUpper = 0;
  let high = 0;
  let highUpper = 0;
  let w = 0;
  for (; w < length - 7; w += 8) {
    low = (low + words[w] + words[w + 2] + words[w + 4] + words[w + 6]) | 0;
    lowUpper =
      (lowUpper + (words[w] >>> 16) + (words[w + 2] >>> 16) + (words[w + 4] >>> 16) + (words[w + 6] >>> 16)) | 0;
    high = (high + words[w + 1] + words[w + 3] + words[w + 5] + words[w + 7]) | 0;
    highUpper =
      (highUpper + (words[w + 1] >> 16) + (words[w + 3] >> 16) + (words[w + 5] >> 16) + (words[w + 7] >> 16)) | 0;
  }
  limbs[0] += wholeSum(lowUpper, low);
  limbs[1] += wholeSum(highUpper, high);
  for (; w < length; w += 2) {
    limbs[0] += words[w] >>> 0;
    limbs[1] += words[w + 1];
  }
  carry(limbs, 0);
}

function addInt128s(limbs: Float64Array, groups: Int32Array, words: Int32Array): void {
  for (let i = 0, w = 0; i < groups.length; i++, w += 4) {
    const at = 4 * groups[i];
    limbs[at] += words[w] >>> 0;
    limbs[at + 1] += words[w + 1] >>> 0;
    limbs[at + 2] += words[w + 2] >>> 0;
    limbs[at + 3] += words[w + 3];
    if (limbs[at] + Math.abs(limbs[at + 1]) + Math.abs(limbs[at + 2]) + Math.abs(limbs[at + 3]) >= MAX_LIMB)
      carry(limbs, at);
  }
}

/** Sums of 128 bits, each as four doubles that add up one word of the values. A sum with no value yet starts with -0. */
export class WideSums {
  private groupCount = 0;
  private limbs: Float64Array = new Float64Array(0);

  get isEmpty(): boolean {
    return this.limbs.length === 0;
  }

  *expect(groupCount: number): Steps<void> {
    this.limbs = yield* growAhead(this.limbs, 4 * groupCount, -0);
  }

  reserve(groupCount: number): void {
    this.groupCount = groupCount;
  }

  add(groups: Int32Array, { kind, words }: Int64Vector | Int128Vector): void {
    const limbs = this.grownLimbs();
    if (kind === "int128") addInt128s(limbs, groups, words);
    else if (this.groupCount > 1) addInt64s(limbs, groups, words);
    else
      for (let w = 0; w < words.length; w += 2 * TOTAL_ROWS)
        addInt64Total(limbs, words.subarray(w, w + 2 * TOTAL_ROWS));
  }

  addSafeInteger(group: number, value: number): void {
    addSafe(this.grownLimbs(), 4 * group, value);
  }

  /** The sums of the groups from `start` on, each plus a safe integer, which is -0 for none. */
  plus(start: number, others: Float64Array): ExactVector {
    const limbs = rangeOf(this.limbs, 4 * start, 4 * (start + others.length), -0);
    const hasValue = new Uint8Array(others.length);
    for (let group = 0, at = 0; group < others.length; group++, at += 4) {
      hasValue[group] = +!(Object.is(limbs[at], -0) && Object.is(others[group], -0));
      addSafe(limbs, at, others[group]);
      carry(limbs, at);
      if ((limbs[at + 3] | 0) !== limbs[at + 3]) throw sumOverflow("a 128-bit integer");
    }
    return fromWords(new Int32Array(limbs), 4, validWhere(hasValue));
  }

  private grownLimbs(): Float64Array {
    this.limbs = grow(this.limbs, 4 * this.groupCount, -0);
    return this.limbs;
  }
}
