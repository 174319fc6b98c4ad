/** A join's grouped side tells the steps that feed it which keys are worth passing on, so that they gather fewer rows. */
import type { Rows } from "../expressions/select.ts";
import type { Batch, Int32Vector, Vector } from "../vector/vector.ts";

const MAX_BITS = 2 ** 26;
/** A sieve is dropped once it has let more than this share of its trial rows through. */
const USELESS_SHARE = 0.6;
const TRIAL_ROWS = 100_000;

/** A bit for each integer in a range. It may let any row through, but holds back only those that match no key. */
export class Sieve {
  private readonly min: number;
  private readonly span: number;
  private readonly bits: Int32Array;
  private seen = 0;
  private passed = 0;

  private constructor({ values, valid, min, max }: Int32Vector) {
    this.min = min;
    this.span = max - min + 1;
    this.bits = new Int32Array((this.span >> 5) + 1);
    for (let i = 0; i < values.length; i++)
      if (valid === null || valid[i] === 1) this.bits[(values[i] - min) >> 5] |= 1 << (values[i] - min);
  }

  static of(keys: Vector): Sieve | undefined {
    if (keys.kind !== "int32") return undefined;
    const span = keys.max - keys.min + 1;
    const isWorthBuilding =
      span <= Math.min(MAX_BITS, 2 ** 23 + 1024 * keys.length) &&
      keys.length <= Math.max(span, 2 ** 16) * USELESS_SHARE;
    return isWorthBuilding ? new Sieve(keys) : undefined;
  }

  sift(keys: Vector, rows: Rows): Rows {
    if (keys.kind !== "int32" || (this.seen > TRIAL_ROWS && this.passed > USELESS_SHARE * this.seen)) return rows;
    const hits = new Int32Array((rows ?? keys.values).length);
    const count = rows
      ? siftRows(keys.values, rows, this.bits, this.min, this.span, hits)
      : siftAll(keys.values, this.bits, this.min, this.span, hits);
    this.seen += hits.length;
    this.passed += count;
    return hits.subarray(0, count);
  }
}

/** What lies outside the range is sent to the bit just past it, which is clear. */
function bitOf(value: number, bits: Int32Array, min: number, span: number): number {
  const offset = (value - min) | 0;
  const bit = offset >>> 0 < span ? offset : span;
  return (bits[bit >> 5] >> bit) & 1;
}

function siftAll(values: Int32Array, bits: Int32Array, min: number, span: number, hits: Int32Array): number {
  let count = 0;
  let row = 0;
  for (const end = values.length - 1; row < end; row += 2) {
    hits[count] = row;
    count += bitOf(values[row], bits, min, span);
    hits[count] = row + 1;
    count += bitOf(values[row + 1], bits, min, span);
  }
  if (row < values.length && bitOf(values[row], bits, min, span)) hits[count++] = row;
  return count;
}

function siftRows(
  values: Int32Array,
  rows: Int32Array,
  bits: Int32Array,
  min: number,
  span: number,
  hits: Int32Array,
): number {
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    hits[count] = rows[i];
    count += bitOf(values[rows[i]], bits, min, span);
  }
  return count;
}

/** A sieve for the column at a position. */
export interface PlacedSieve {
  readonly position: number;
  readonly sieve: Sieve;
}

export function siftedRows(batch: Batch, sieves: readonly PlacedSieve[], rows: Rows = null): Rows {
  return sieves.reduce((left, { position, sieve }) => sieve.sift(batch.columns[position], left), rows);
}
