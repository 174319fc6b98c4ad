import type { SqlType } from "../../../../core/types.ts";
import { hasSafeBounds, narrowed } from "../../../../runtime/vector/exact.ts";
import { gather } from "../../../../runtime/vector/gather.ts";
import { Interner } from "../../../../runtime/vector/interner.ts";
import { asDictionary } from "../../../../runtime/vector/text.ts";
import { type DictionaryVector, isText, type NarrowVector, type Vector } from "../../../../runtime/vector/vector.ts";

/** A vector as its different values, and for each row the position of its own. */
export interface Coded {
  readonly entries: Vector;
  readonly codes: Int32Array;
}

/** A dictionary pays where a value comes this often on average. */
const MIN_REPEATS = 4;
const MAX_ENTRIES = 2 ** 20;
const UNSEEN = -1;

const isTooMany = (entries: number, rows: number): boolean => entries * MIN_REPEATS > rows || entries >= MAX_ENTRIES;

/** Text that hardly repeats in this many rows is not hashed any further. */
const TRIAL_ROWS = 4096;
const MOST_NEW_IN_TRIAL = 0.98 * TRIAL_ROWS;

/** Codes text, and integers of a small range, where that saves space. */
export function dictionaryCoded(vector: Vector, type: SqlType): Coded | undefined {
  if (vector.length === 0 || type.kind === "BOOLEAN") return undefined;
  if (isText(vector)) return codeText(asDictionary(vector));
  return hasSafeBounds(vector) && vector.max - vector.min < vector.length
    ? codeIntegers(narrowed(vector) as NarrowVector)
    : undefined;
}

function codeIntegers(vector: NarrowVector): Coded | undefined {
  const { values, min, max, length } = vector;
  const known = new Int32Array(max - min + 1).fill(UNSEEN);
  const codes = new Int32Array(length);
  const firstRows: number[] = [];
  for (let i = 0; i < length; i++) {
    const slot = values[i] - min;
    if (known[slot] === UNSEEN) {
      if (isTooMany(firstRows.length, length)) return undefined;
      known[slot] = firstRows.push(i) - 1;
    }
    codes[i] = known[slot];
  }
  return { entries: gather(vector, new Int32Array(firstRows)), codes };
}

function codeText(vector: DictionaryVector): Coded | undefined {
  const { length, dictionary } = vector;
  const { bytes, offsets } = dictionary;
  const interner = new Interner();
  const known = new Int32Array(dictionary.length).fill(UNSEEN);
  const codes = new Int32Array(length);
  const firstRows: number[] = [];
  for (let i = 0; i < length; i++) {
    if (i === TRIAL_ROWS && firstRows.length > MOST_NEW_IN_TRIAL) return undefined;
    const entry = vector.codes[i];
    if (known[entry] === UNSEEN) {
      if (isTooMany(firstRows.length, length)) return undefined;
      known[entry] = interner.intern(bytes, offsets[entry], offsets[entry + 1]);
      if (known[entry] === firstRows.length) firstRows.push(i);
    }
    codes[i] = known[entry];
  }
  return { entries: gather(vector, new Int32Array(firstRows)), codes };
}
