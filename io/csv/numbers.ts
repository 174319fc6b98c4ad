import { FLOAT_POWERS_OF_TEN, fitsType } from "../../core/exact.ts";
import { BIGINT, DOUBLE, HUGEINT } from "../../core/types.ts";
import { decodeText } from "../../runtime/vector/dictionary.ts";
import { ExactBuilder, fromSafeIntegers } from "../../runtime/vector/exact.ts";
import { grow } from "../../runtime/vector/grow.ts";
import { floatVector, type Validity } from "../../runtime/vector/vector.ts";
import { isBlank } from "../files/text.ts";
import type { TypedColumn } from "../values/infer.ts";

const [MINUS, POINT, ZERO] = [45, 46, 48];

/** Up to this many digits, a double holds them exactly, and one division by a power of ten rounds correctly. */
const EXACT_DIGITS = 15;

/** Codes such as 00501 and +4930123 are not numbers: they would lose their first characters. */
const INTEGER = /^-?(0|[1-9]\d*)$/;
const FLOAT = /^(?!\+\d+$)[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const NOT_FINITE = /^[+-]?(nan|inf|infinity)$/i;

export const looksLikeNumber = (text: string): boolean => FLOAT.test(text);

/** Collects a column for as long as its cells are numbers. */
export class NumberColumn {
  /** The cell that was not a number. */
  misfit: string | undefined;
  /** How many cells were numbers. */
  count = 0;
  private values: Float64Array;
  hasFloat = false;
  /** The integers that `values` holds only roughly, by row. */
  private readonly wide: bigint[] = [];
  private hasWide = false;

  constructor(expectedRows: number) {
    this.values = new Float64Array(expectedRows);
  }

  /** Reads every `stride`th pair of bounds from `slot` on into rows `from` up to `to`. False if one is no number. */
  append(
    bytes: Uint8Array,
    bounds: Int32Array,
    slot: number,
    stride: number,
    valid: Uint8Array,
    from: number,
    to: number,
  ): boolean {
    this.values = grow(this.values, to);
    const { values } = this;
    for (let row = from, s = slot; row < to; row++, s += stride) {
      let start = bounds[s];
      let end = bounds[s + 1];
      while (start < end && isBlank(bytes[start])) start++;
      while (start < end && isBlank(bytes[end - 1])) end--;
      valid[row] = start < end ? 1 : 0;
      if (start === end) continue;
      const first = bytes[start] === MINUS ? start + 1 : start;
      let digits = 0;
      let point = -1;
      let i = first;
      for (; i < end; i++) {
        const digit = bytes[i] - ZERO;
        if (digit >= 0 && digit <= 9) digits = 10 * digits + digit;
        else if (bytes[i] === POINT && point < 0 && i > first) point = i;
        else break;
      }
      const isPadded = bytes[first] === ZERO && (point < 0 ? end : point) > first + 1;
      if (i === end && end > first && end - first <= EXACT_DIGITS && !isPadded) {
        if (point >= 0) {
          digits /= FLOAT_POWERS_OF_TEN[end - point - 1];
          this.hasFloat = true;
        }
        values[row] = first > start ? -digits : digits;
      } else if (!this.setRare(row, decodeText(bytes, start, end))) return false;
      this.count++;
    }
    return true;
  }

  finish(length: number, valid: Validity): TypedColumn {
    const values = this.values.slice(0, length);
    if (this.hasFloat) return { type: DOUBLE, vector: floatVector(values, valid) };
    // Adding zero turns -0 into 0.
    for (let row = 0; row < length; row++) values[row] += 0;
    if (!this.hasWide) return { type: BIGINT, vector: fromSafeIntegers(values, valid) };
    const builder = new ExactBuilder(length);
    for (let row = 0; row < length; row++) builder.set(row, this.wide[row] ?? values[row]);
    const type = this.wide.every((value) => fitsType(value, BIGINT)) ? BIGINT : HUGEINT;
    return { type, vector: builder.finish(valid) };
  }

  /** Long numbers, exponents and the like. */
  private setRare(row: number, text: string): boolean {
    const value = Number(NOT_FINITE.test(text) ? text.replace(/inf.*/i, "Infinity") : text);
    this.values[row] = value;
    if (INTEGER.test(text)) {
      if (Number.isSafeInteger(value)) return true;
      if (Number.isFinite(value) && fitsType(BigInt(text), HUGEINT)) {
        this.wide[row] = BigInt(text);
        this.hasWide = true;
        return true;
      }
    } else if (FLOAT.test(text) ? Number.isFinite(value) : NOT_FINITE.test(text)) {
      this.hasFloat = true;
      return true;
    }
    this.misfit = text;
    return false;
  }
}
