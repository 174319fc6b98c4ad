/** Runtime join filters tell the steps that feed a join which keys can match, so that they gather fewer rows. */

import { scaled } from "../../platform/stress.ts";
import { among, type Rows } from "../expressions/select.ts";
import { int32s } from "../vector/arena.ts";
import { asInt64s, fitsInt32, narrowed, wordColumn } from "../vector/exact.ts";
import { gatherInt32 } from "../vector/gather.ts";
import { absorb } from "../vector/hash.ts";
import { appendFlagged } from "../vector/selection.ts";
import { isValidAt } from "../vector/validity.ts";
import {
  type Batch,
  type ExactVector,
  type Int32Vector,
  int32Vector,
  type Validity,
  type Vector,
} from "../vector/vector.ts";

const MAX_BITS = 2 ** 26;
/** A join filter is dropped once it has let more than this share of its trial rows through. */
const USELESS_SHARE = 0.6;
/** One in so many rows that match nothing gets through, at most. More keys would not leave the bits in the cache. */
const BITS_PER_HASHED_KEY = 16;
const MAX_HASHED_KEYS = 2 ** 17;
const TRIAL_ROWS = scaled(100_000);

/** A bit for each integer in a range, or for each hash of wide keys. It may let any row through, but rejects only those that match no key. */
export class JoinFilter {
  private readonly min: number;
  private readonly span: number;
  private readonly bits: Int32Array;
  private seen = 0;
  private passed = 0;

  private constructor(
    { values, valid, min, max }: Int32Vector,
    private readonly hashBits?: number,
  ) {
    this.min = min;
    this.span = max - min + 1;
    this.bits = new Int32Array((this.span >> 5) + 1);
    setBits(this.bits, values, valid, min);
  }

  static of(given: Vector): JoinFilter | undefined {
    const keys = given.kind === "int64" && fitsInt32(given.min, given.max) ? narrowed(given) : given;
    if ((keys.kind === "int53" || keys.kind === "int64") && keys.length <= MAX_HASHED_KEYS) {
      const hashBits = 32 - Math.clz32(BITS_PER_HASHED_KEY * keys.length + 1024);
      return new JoinFilter(int32Vector(hashesOf(keys, hashBits), keys.valid, 0, 2 ** hashBits - 1), hashBits);
    }
    if (keys.kind !== "int32") return undefined;
    const span = keys.max - keys.min + 1;
    const isWorthBuilding =
      span <= Math.min(MAX_BITS, 2 ** 23 + 1024 * keys.length) &&
      keys.length <= Math.max(span, 2 ** 16) * USELESS_SHARE;
    return isWorthBuilding ? new JoinFilter(keys) : undefined;
  }

  /** The share of rows that it has let through. An untried filter has 0, and so gets its turn. */
  get selectivity(): number {
    return this.passed / Math.max(1, this.seen);
  }

  matchingRows(keys: Vector, rows: Rows): Rows {
    if (this.seen > TRIAL_ROWS && this.passed > USELESS_SHARE * this.seen) return rows;
    const codes = this.codesOf(keys as ExactVector);
    if (!codes) return rows;
    const seen = (rows ?? codes).length;
    const hits = among(rows, codes, gatherInt32, (values) => matchingRows(values, this.bits, this.min, this.span));
    this.seen += seen;
    this.passed += hits.length;
    return hits;
  }

  private codesOf(keys: ExactVector): Int32Array | undefined {
    if (this.hashBits !== undefined) return hashesOf(keys, this.hashBits);
    // A value that matches a key of 32 bits has it as its low word.
    if (keys.kind === "int64") return wordColumn(keys.words, 2, 0);
    return keys.kind === "int32" ? keys.values : undefined;
  }
}

function hashesOf(keys: ExactVector, bits: number): Int32Array {
  const words = asInt64s(keys);
  const hashes = int32s(keys.length);
  for (let i = 0; i < hashes.length; i++)
    hashes[i] = Math.imul(absorb(absorb(0, words[2 * i]), words[2 * i + 1]), 0x2c1b3c6d) >>> (32 - bits);
  return hashes;
}

function setBits(bits: Int32Array, values: Int32Array, valid: Validity, min: number): void {
  for (let i = 0; i < values.length; i++)
    if (isValidAt(valid, i)) bits[(values[i] - min) >> 5] |= 1 << (values[i] - min);
}

/** What lies outside the range is sent to the bit just past it, which is clear. */
function bitOf(value: number, bits: Int32Array, min: number, span: number): number {
  const offset = (value - min) | 0;
  const bit = offset >>> 0 < span ? offset : span;
  return (bits[bit >> 5] >> bit) & 1;
}

function matchingRows(values: Int32Array, bits: Int32Array, min: number, span: number): Int32Array {
  const hits = int32s(values.length);
  let count = 0;
  let row = 0;
  for (const end = values.length - 3; row < end; row += 4) {
    const a = bitOf(values[row], bits, min, span);
    const b = bitOf(values[row + 1], bits, min, span);
    const c = bitOf(values[row + 2], bits, min, span);
    count = appendFlagged(hits, count, row, a, b, c, bitOf(values[row + 3], bits, min, span));
  }
  for (; row < values.length; row++) if (bitOf(values[row], bits, min, span)) hits[count++] = row;
  return hits.subarray(0, count);
}

/** A join filter for the column at a position. */
export interface ColumnJoinFilter {
  readonly position: number;
  readonly joinFilter: JoinFilter;
}

/** The most selective goes first, which leaves the others the fewest rows. */
export function applyJoinFilters(batch: Batch, joinFilters: readonly ColumnJoinFilter[], rows: Rows = null): Rows {
  const ordered = joinFilters.toSorted((a, b) => a.joinFilter.selectivity - b.joinFilter.selectivity);
  let left = rows;
  for (const { position, joinFilter } of ordered)
    if (left?.length !== 0) left = joinFilter.matchingRows(batch.columns[position], left);
  return left;
}
