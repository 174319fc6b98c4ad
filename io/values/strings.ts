import { DictionaryBuilder } from "../../runtime/vector/dictionary.ts";
import { type TextVector, textVector, type Validity } from "../../runtime/vector/vector.ts";

const MIN_TRIAL_ROWS = 65_536;
/** Half of what a `Map` can hold. */
const MAX_DISTINCT = 2 ** 23;

/** Whether the search for repeats still pays, with `distinct` different strings in the first `seen` of `length` rows. */
export function isRepetitive(distinct: number, seen: number, length: number): boolean {
  return distinct < MAX_DISTINCT && (seen < MIN_TRIAL_ROWS || 8 * seen < length || distinct < 0.9 * seen);
}

const LONE_SURROGATES = /\p{Cs}/gu;

/** Codes strings, in a dictionary without repeats unless nearly all of them differ. */
export function encodeStrings(values: readonly string[], valid: Validity): TextVector {
  const { length } = values;
  const codes = new Int32Array(length);
  const entries = new DictionaryBuilder();
  const known = new Map<string, number>();
  let row = 0;
  for (; row < length; row++) {
    if (valid !== null && valid[row] === 0) continue;
    let code = known.get(values[row]);
    if (code === undefined) {
      if (!isRepetitive(entries.length, row, length)) break;
      // UTF-8 spells every lone surrogate alike, so strings that differ only in those must share a code.
      const text = values[row].replace(LONE_SURROGATES, "\ufffd");
      code = (text === values[row] ? undefined : known.get(text)) ?? entries.addString(text);
      known.set(text, code);
    }
    codes[row] = code;
  }
  const distinct = row === length;
  for (; row < length; row++) if (valid === null || valid[row] === 1) codes[row] = entries.addString(values[row]);
  return textVector(codes, valid, entries.finish(distinct));
}
