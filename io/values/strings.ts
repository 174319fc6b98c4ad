/// <reference lib="es2024.string" />
import { DictionaryBuilder } from "../../runtime/vector/dictionary.ts";
import { mayBeRepetitive } from "../../runtime/vector/repetition.ts";
import { isNullAt } from "../../runtime/vector/validity.ts";
import { dictionaryVector, type TextVector, utf8Vector, type Validity } from "../../runtime/vector/vector.ts";
import { faultAt, type Place } from "./place.ts";

/** UTF-8 spells every lone surrogate alike, so strings that differ only in those would become equal. */
export const isWellFormed = (text: string): boolean => text.isWellFormed();
export const LONE_SURROGATE = "a string with half of a surrogate pair, which toWellFormed() would replace";

/** Half of what a `Map` can hold. */
const MAX_ENTRIES = 2 ** 23;

/** Gives equal strings one code. */
export class StringCoder {
  readonly entries = new DictionaryBuilder();
  /** By code. */
  readonly strings: string[] = [];
  private readonly known = new Map<string, number>();

  /** The code of the string in a row of `length`, or -1 if it is not well formed or repeats have proved rare. */
  codeOf(given: string, row: number, length: number): number {
    return this.known.get(given) ?? this.add(given, row, length);
  }

  private add(given: string, row: number, length: number): number {
    const distinct = this.entries.length;
    if (distinct === MAX_ENTRIES || !mayBeRepetitive(distinct, row, length) || !isWellFormed(given)) return -1;
    const code = this.entries.addString(given);
    this.known.set(given, code);
    this.strings[code] = given;
    return code;
  }
}

/** Over a dictionary without repeats, or plain where those are rare. */
export function encodeStrings(values: readonly string[], valid: Validity, place: Place): TextVector {
  const { length } = values;
  const codes = new Int32Array(length);
  const coder = new StringCoder();
  for (let row = 0; row < length; row++) {
    if (isNullAt(valid, row)) continue;
    codes[row] = coder.codeOf(values[row], row, length);
    if (codes[row] < 0) return plainStrings(values, valid, place);
  }
  return dictionaryVector(codes, valid, coder.entries.finish(true));
}

function plainStrings(values: readonly string[], valid: Validity, place: Place): TextVector {
  const strings = new DictionaryBuilder(values.length);
  for (let row = 0; row < values.length; row++) {
    if (isNullAt(valid, row)) strings.endEntry();
    else if (isWellFormed(values[row])) strings.addString(values[row]);
    else throw faultAt(place, row, LONE_SURROGATE);
  }
  return utf8Vector(strings.finish(), valid, values.length);
}
