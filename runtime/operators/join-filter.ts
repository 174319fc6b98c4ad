/** Runtime join filters tell the steps that feed a join which keys can match, so that they gather fewer rows. */
import { scaled } from "../../platform/stress.ts";
import { among, type Rows } from "../expressions/select.ts";
import { int32s } from "../vector/arena.ts";
import { gatherInt32 } from "../vector/gather.ts";
import { appendFlagged } from "../vector/selection.ts";
import { isValidAt } from "../vector/validity.ts";
import type { Batch, Int32Vector, Validity, Vector } from "../vector/vector.ts";

const MAX_BITS = 2 ** 26;
/** A join filter is dropped once it has let more than this share of its trial rows through. */
const USELESS_SHARE = 0.6;
const TRIAL_ROWS = scaled(100_000);

/** A bit for each integer in a range. It may let any row through, but rejects only those that match no key. */
export class JoinFilter {
  private readonly min: number;
  private readonly span: number;
  private readonly bits: Int32Array;
  private seen = 0;
  private passed = 0;

  private constructor({ values, valid, min, max }: Int32Vector) {
    this.min = min;
    this.span = max - min + 1;
    this.bits = new Int32Array((this.span >> 5) + 1);
    setBits(this.bits, values, valid, min);
  }

  static of(keys: Vector): JoinFilter | undefined {
    if (keys.kind !== "int32") return undefined;
    const span = keys.max - keys.min + 1;
    const isWorthBuilding =
      span <= Math.min(MAX_BITS, 2 ** 23 + 1024 * keys.length) &&
      keys.length <= Math.max(span, 2 ** 16) * USELESS_SHARE;
    return isWorthBuilding ? new JoinFilter(keys) : undefined;
  }

  matchingRows(keys: Vector, rows: Rows): Rows {
    if (keys.kind !== "int32" || (this.seen > TRIAL_ROWS && this.passed > USELESS_SHARE * this.seen)) return rows;
    const seen = (rows ?? keys.values).length;
    const hits = among(rows, keys.values, gatherInt32, (values) =>
      matchingRows(values, this.bits, this.min, this.span),
    );
    this.seen += seen;
    this.passed += hits.length;
    return hits;
  }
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

export function applyJoinFilters(batch: Batch, joinFilters: readonly ColumnJoinFilter[], rows: Rows = null): Rows {
  return joinFilters.reduce(
    (left, { position, joinFilter }) => joinFilter.matchingRows(batch.columns[position], left),
    rows,
  );
}
