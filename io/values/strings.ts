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

/** Gives equal strings one code. */
export class StringCoder {
  readonly entries = new DictionaryBuilder();
  /** By code, as they were given. */
  readonly strings: string[] = [];
  private readonly known = new Map<string, number>();

  /** The code of the string in a row of `length`, or -1 once nearly all strings have differed. */
  codeOf(given: string, row: number, length: number): number {
    return this.known.get(given) ?? this.add(given, row, length);
  }

  private add(given: string, row: number, length: number): number {
    if (!isRepetitive(this.entries.length, row, length)) return -1;
    // UTF-8 spells every lone surrogate alike, so strings that differ only in those must share a code.
    const text = given.replace(LONE_SURROGATES, "\ufffd");
    const code = (text === given ? undefined : this.known.get(text)) ?? this.entries.addString(text);
    this.known.set(text, code);
    this.strings[code] ??= given;
    return code;
  }
}

/** Codes strings, in a dictionary without repeats unless nearly all of them differ. */
export function encodeStrings(values: readonly string[], valid: Validity): TextVector {
  const { length } = values;
  const codes = new Int32Array(length);
  const coder = new StringCoder();
  let row = 0;
  for (; row < length; row++) {
    if (valid !== null && valid[row] === 0) continue;
    codes[row] = coder.codeOf(values[row], row, length);
    if (codes[row] < 0) break;
  }
  const distinct = row === length;
  for (; row < length; row++) if (valid === null || valid[row] === 1) codes[row] = coder.entries.addString(values[row]);
  return textVector(codes, valid, coder.entries.finish(distinct));
}
