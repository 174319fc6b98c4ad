/// <reference lib="es2024.string" />
import { DictionaryBuilder } from "../../runtime/vector/dictionary.ts";
import { isNullAt } from "../../runtime/vector/validity.ts";
import { dictionaryVector, type TextVector, type Validity } from "../../runtime/vector/vector.ts";
import { isWorthCoding } from "../text/repetition.ts";
import { faultAt, type Place } from "./place.ts";

/** UTF-8 spells every lone surrogate alike, so strings that differ only in those would become equal. */
export const isWellFormed = (text: string): boolean => text.isWellFormed();
export const LONE_SURROGATE = "a string with half of a surrogate pair, which toWellFormed() would replace";

/** Gives equal strings one code. */
export class StringCoder {
  readonly entries = new DictionaryBuilder();
  /** By code. */
  readonly strings: string[] = [];
  private readonly known = new Map<string, number>();

  /** The code of the string in a row of `length`, or -1 if it is not well formed or nearly all strings have differed. */
  codeOf(given: string, row: number, length: number): number {
    return this.known.get(given) ?? this.add(given, row, length);
  }

  private add(given: string, row: number, length: number): number {
    if (!isWorthCoding(this.entries.length, row, length) || !isWellFormed(given)) return -1;
    const code = this.entries.addString(given);
    this.known.set(given, code);
    this.strings[code] = given;
    return code;
  }
}

/** Codes strings, in a dictionary without repeats unless nearly all of them differ. */
export function encodeStrings(values: readonly string[], valid: Validity, place: Place): TextVector {
  const { length } = values;
  const codes = new Int32Array(length);
  const coder = new StringCoder();
  let row = 0;
  for (; row < length; row++) {
    if (isNullAt(valid, row)) continue;
    codes[row] = coder.codeOf(values[row], row, length);
    if (codes[row] < 0) break;
  }
  const distinct = row === length;
  for (; row < length; row++) {
    if (isNullAt(valid, row)) continue;
    if (!isWellFormed(values[row])) throw faultAt(place, row, LONE_SURROGATE);
    codes[row] = coder.entries.addString(values[row]);
  }
  return dictionaryVector(codes, valid, coder.entries.finish(distinct));
}
