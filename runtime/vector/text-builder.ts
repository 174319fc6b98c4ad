import { DictionaryBuilder } from "./dictionary.ts";
import { grow } from "./grow.ts";
import { Interner } from "./interner.ts";
import { mayBeRepetitive } from "./repetition.ts";
import { dictionaryVector, type TextVector, utf8Vector, type Validity } from "./vector.ts";

/** Builds a column of text row by row: over a dictionary without repeats, or plain once repeats prove rare. */
export class TextVectorBuilder {
  private readonly expectedRows: number;
  private readonly interner = new Interner();
  /** Each row's code plus 1, or 0 where it was left out. */
  private codes: Int32Array;
  private plain: DictionaryBuilder | undefined;

  constructor(expectedRows: number) {
    this.expectedRows = expectedRows;
    this.codes = new Int32Array(expectedRows);
  }

  /** Rows may be left out, to be NULL. To go back to a row is to give up those after it. */
  set(row: number, bytes: Uint8Array, start: number, end: number): void {
    const { plain, interner } = this;
    if (plain) {
      plain.resize(row);
      plain.add(bytes, start, end);
      return;
    }
    if (row >= this.codes.length) this.codes = grow(this.codes, row + 1);
    this.codes[row] = interner.intern(bytes, start, end) + 1;
    if (!mayBeRepetitive(interner.length, row + 1, this.expectedRows)) this.plain = this.spelledOut(row + 1);
  }

  finish(rows: number, valid: Validity): TextVector {
    if (this.plain) {
      this.plain.resize(rows);
      return utf8Vector(this.plain.finish(), valid, rows);
    }
    const codes = grow(this.codes, rows).subarray(0, rows);
    for (let row = 0; row < rows; row++) codes[row] -= +(codes[row] > 0);
    return dictionaryVector(codes, valid, this.interner.finish());
  }

  private spelledOut(rows: number): DictionaryBuilder {
    const entries = this.interner.finish();
    const plain = new DictionaryBuilder(Math.max(rows, this.expectedRows), 2 * entries.bytes.length);
    for (let row = 0; row < rows; row++) {
      if (this.codes[row] === 0) plain.endEntry();
      else plain.addEntry(entries, this.codes[row] - 1);
    }
    return plain;
  }
}
