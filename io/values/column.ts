import { type Bitmap, clearBit, fullBitmap } from "../../runtime/vector/bitmap.ts";
import { fromInt32s } from "../../runtime/vector/exact.ts";
import { isValidAt } from "../../runtime/vector/validity.ts";
import {
  dictionaryVector,
  type FloatVector,
  floatVector,
  type Int32Vector,
  type TextVector,
} from "../../runtime/vector/vector.ts";
import { StringCoder } from "./strings.ts";

/** A key's values: as a vector where they are all numbers or all repetitive text, and else as they came. */
export type Collected = readonly unknown[] | Int32Vector | FloatVector | TextVector;

const NO_WORDS = new Int32Array(0);
const NO_DOUBLES = new Float64Array(0);

const isInt32 = (value: number): boolean => (value | 0) === value && (value !== 0 || 1 / value > 0);

/** Collects a key's values, row by row, in the narrowest form that has held them so far. */
export class ColumnCollector {
  private holds: "nothing" | "integers" | "doubles" | "text" | "anything" = "nothing";
  /** Integers, or the codes of text. */
  private words = NO_WORDS;
  private doubles = NO_DOUBLES;
  private readonly coder = new StringCoder();
  private values: unknown[] = [];
  private valid: Bitmap | null = null;
  /** The row after the last that had a value. */
  private next = 0;

  constructor(private readonly length: number) {}

  /** Rows come in order. One that is left out is NULL. */
  set(row: number, value: unknown): void {
    // Short, so that V8 puts it into its caller's loop.
    if (row !== this.next || !this.store(row, value)) this.setUnusual(row, value);
    else this.next = row + 1;
  }

  finish(): Collected {
    if (this.next < this.length) this.skipTo(this.length);
    if (this.holds === "integers") return fromInt32s(this.words, this.valid);
    if (this.holds === "doubles") return floatVector(this.doubles, this.valid);
    if (this.holds === "text") return dictionaryVector(this.words, this.valid, this.coder.entries.finish(true));
    return this.holds === "anything" ? this.values : new Array(this.length);
  }

  /** False if the value is not of the kind that has come so far. */
  private store(row: number, value: unknown): boolean {
    if (typeof value === "number") {
      if (this.holds === "doubles") this.doubles[row] = value;
      else if (this.holds === "integers" && isInt32(value)) this.words[row] = value;
      else return false;
      return true;
    }
    if (typeof value !== "string" || this.holds !== "text") return false;
    const code = this.coder.codeOf(value, row, this.length);
    this.words[row] = code;
    return code >= 0;
  }

  private setUnusual(row: number, value: unknown): void {
    if (value === null || value === undefined) return;
    if (row !== this.next) this.skipTo(row);
    while (this.holds !== "anything" && !this.store(row, value)) this.widen(row, value);
    if (this.holds === "anything") this.values[row] = value;
    this.next = row + 1;
  }

  private widen(row: number, value: unknown): void {
    const { holds, length } = this;
    if (holds === "nothing" && (typeof value === "number" || typeof value === "string")) {
      this.words = new Int32Array(length);
      this.holds = typeof value === "number" ? "integers" : "text";
    } else if (holds === "integers" && typeof value === "number") {
      this.doubles = new Float64Array(length);
      this.doubles.set(this.words.subarray(0, row));
      this.holds = "doubles";
    } else {
      this.values = new Array<unknown>(length);
      for (let earlier = 0; earlier < row; earlier++)
        if (isValidAt(this.valid, earlier)) this.values[earlier] = this.valueAt(earlier);
      this.holds = "anything";
    }
  }

  private valueAt(row: number): unknown {
    if (this.holds === "text") return this.coder.strings[this.words[row]];
    return this.holds === "doubles" ? this.doubles[row] : this.words[row];
  }

  private skipTo(row: number): void {
    this.valid ??= fullBitmap(this.length);
    for (let skipped = this.next; skipped < row; skipped++) clearBit(this.valid, skipped);
  }
}
