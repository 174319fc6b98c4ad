import { BOOLEAN, VARCHAR } from "../../core/types.ts";
import { DictionaryBuilder, entryText } from "../../runtime/vector/dictionary.ts";
import { grow } from "../../runtime/vector/grow.ts";
import { Interner } from "../../runtime/vector/interner.ts";
import { trimValidity } from "../../runtime/vector/validity.ts";
import { booleanVector, type TextVector, textVector } from "../../runtime/vector/vector.ts";
import { asDates } from "../files/dates.ts";
import type { TypedColumn } from "../values/infer.ts";
import { isRepetitive } from "../values/strings.ts";
import { NumberColumn } from "./numbers.ts";
import type { Scanner } from "./scanner.ts";

export interface CsvColumn extends TypedColumn {
  /** Why the column is text, where that may come as a surprise. */
  readonly typeHint?: string;
}

/** Three digits after the comma are left out: those are more likely thousands. */
const DECIMAL_COMMA = /^-?\d[\d.]*,(\d\d?|\d{4,})$/;

/** Collects a column as numbers, and as text once a cell is no number. Empty cells are NULL. */
export class ColumnBuilder {
  /** Text turned up after the first chunk, so the column has to be read again from its first row. */
  isStale = false;
  /** The cell that made the column text is a number such as `1.200,50`. */
  hasDecimalComma = false;
  private numbers: NumberColumn | undefined;
  private typeHint: string | undefined;
  private valid: Uint8Array;
  private codes = new Int32Array(0);
  private readonly interner = new Interner();
  /** Takes over from the interner when nearly all strings differ. */
  private entries: DictionaryBuilder | undefined;
  private readonly expectedRows: number;

  constructor(expectedRows: number) {
    this.expectedRows = expectedRows;
    this.numbers = new NumberColumn(expectedRows);
    this.valid = new Uint8Array(expectedRows);
  }

  /** Takes cell `column` of each record in the scanner's chunk, as rows `from` up to `to`. */
  append({ bytes, bounds }: Scanner, column: number, width: number, from: number, to: number): void {
    this.valid = grow(this.valid, to);
    if (this.numbers) {
      if (this.numbers.append(bytes, bounds, 2 * column, 2 * width, this.valid, from, to)) return;
      const { count, misfit = "" } = this.numbers;
      if (count > 0 || /^[^a-z]*\d[^a-z]*$/i.test(misfit))
        this.typeHint = `The column was read as text because it holds ${JSON.stringify(misfit.slice(0, 40))}`;
      this.hasDecimalComma = DECIMAL_COMMA.test(misfit);
      this.numbers = undefined;
      this.isStale = true;
    }
    if (from === 0) this.isStale = false;
    if (!this.isStale) this.appendText(bytes, bounds, 2 * column, 2 * width, from, to);
  }

  /** Beside decimal commas, `2.500` may well mean 2500, so a column with points is left as text. */
  distrustPoints(): void {
    if (!this.numbers?.hasFloat) return;
    this.typeHint = "The column was read as text because the file has decimal commas, so a point may mark thousands";
    this.numbers = undefined;
    this.isStale = true;
  }

  finish(length: number): CsvColumn {
    const valid = trimValidity(this.valid.slice(0, length));
    if (this.numbers && this.numbers.count > 0) return this.numbers.finish(length, valid);
    const dictionary = (this.entries ?? this.interner).finish();
    const text = textVector(grow(this.codes, length).slice(0, length), valid, dictionary);
    const typed = booleans(text) ?? asDates(text);
    if (typeof typed === "object") return typed;
    const typeHint = typed
      ? "The column was read as text because its dates could have the day or the month first. Write them as YYYY-MM-DD"
      : this.typeHint;
    return { type: VARCHAR, vector: text, typeHint };
  }

  private appendText(bytes: Uint8Array, bounds: Int32Array, slot: number, stride: number, from: number, to: number) {
    this.codes = grow(this.codes, Math.max(to, this.expectedRows));
    if (!this.entries && !isRepetitive(this.interner.length, from, this.expectedRows)) {
      this.entries = new DictionaryBuilder(this.expectedRows);
      this.entries.addAll(this.interner.finish());
    }
    const { codes, valid, entries, interner } = this;
    for (let row = from, s = slot; row < to; row++, s += stride) {
      const start = bounds[s];
      const end = bounds[s + 1];
      valid[row] = start < end ? 1 : 0;
      if (start < end) codes[row] = entries ? entries.add(bytes, start, end) : interner.intern(bytes, start, end);
    }
  }
}

export const looksLikeBoolean = (text: string): boolean => /^ *(true|false) *$/i.test(text);

function booleans({ dictionary, codes, valid }: TextVector): TypedColumn | undefined {
  const bits: number[] = [];
  for (let code = 0; code < dictionary.length; code++) {
    const text = entryText(dictionary, code);
    if (!looksLikeBoolean(text)) return undefined;
    bits.push(/t/i.test(text) ? 1 : 0);
  }
  const values = codes.map((code) => bits[code]);
  return { type: BOOLEAN, vector: booleanVector(values, valid) };
}
