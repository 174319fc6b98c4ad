/** Compares many rows with one: the last that a top-N still wants. */
import { int32s } from "../vector/arena.ts";
import { bitAt } from "../vector/bitmap.ts";
import { asInt64s, nearestDoubles } from "../vector/exact.ts";
import { gather, gatherInt32 } from "../vector/gather.ts";
import { viewOf } from "../vector/hash.ts";
import { isRepetitive } from "../vector/repetition.ts";
import { rowRange } from "../vector/selection.ts";
import { asDictionary, entryAt, stringsOf } from "../vector/text.ts";
import { isNullAt } from "../vector/validity.ts";
import { type Dictionary, isNarrow, isText, type TextVector, type Vector } from "../vector/vector.ts";
import { comparator, type SortOrder } from "./compare.ts";

// Each loop gives a number for each row: negative below the bound, 0 at it, and positive above it.

function compareInt32s(values: Int32Array, bound: number): Int32Array {
  const signs = int32s(values.length);
  for (let i = 0; i < signs.length; i++) signs[i] = +(values[i] > bound) - +(values[i] < bound);
  return signs;
}

/** NaN is above the bound, which must not be NaN itself. */
function compareFloat64s(values: Float64Array, bound: number): Int32Array {
  const signs = int32s(values.length);
  for (let i = 0; i < signs.length; i++) signs[i] = 1 - +(values[i] <= bound) - +(values[i] < bound);
  return signs;
}

function compareInt64s(words: Int32Array, bound: Int32Array): Int32Array {
  const signs = int32s(words.length / 2);
  const [low, high] = [bound[0] >>> 0, bound[1]];
  for (let i = 0; i < signs.length; i++) {
    const word = words[2 * i + 1];
    signs[i] = word === high ? Math.sign((words[2 * i] >>> 0) - low) : +(word > high) - +(word < high);
  }
  return signs;
}

const TOP_BIT = 1 << 31;

/** Four bytes at a time, since the strings near a cutoff tend to begin alike. */
function compareStrings({ bytes, offsets }: Dictionary, codes: Int32Array, bound: TextVector): Int32Array {
  const signs = int32s(codes.length);
  const [other, entry] = [stringsOf(bound), entryAt(bound, 0)];
  const boundBytes = other.bytes.subarray(other.offsets[entry], other.offsets[entry + 1]);
  const [view, boundView] = [viewOf(bytes), viewOf(boundBytes)];
  for (let i = 0; i < signs.length; i++) {
    const start = offsets[codes[i]];
    const length = offsets[codes[i] + 1] - start;
    const shared = Math.min(length, boundBytes.length);
    let at = 0;
    let order = 0;
    for (; order === 0 && at + 4 <= shared; at += 4) {
      const word = view.getInt32(start + at) ^ TOP_BIT;
      const boundWord = boundView.getInt32(at) ^ TOP_BIT;
      order = +(word > boundWord) - +(word < boundWord);
    }
    for (; order === 0 && at < shared; at++) order = bytes[start + at] - boundBytes[at];
    signs[i] = order === 0 ? length - boundBytes.length : order;
  }
  return signs;
}

function compareTexts(text: TextVector, bound: TextVector): Int32Array {
  const { codes, dictionary } = asDictionary(text);
  return isRepetitive(dictionary.length, codes.length)
    ? gatherInt32(compareStrings(dictionary, rowRange(0, dictionary.length), bound), codes)
    : compareStrings(dictionary, codes, bound);
}

/** Undefined where there is no loop for the layouts. */
function compareValues(key: Vector, bound: Vector): Int32Array | undefined {
  if (isText(key) && isText(bound)) return compareTexts(key, bound);
  if (key.kind === "int64" && (bound.kind === "int64" || isNarrow(bound)))
    return compareInt64s(key.words, asInt64s(bound));
  if (key.kind !== "float" && !isNarrow(key)) return undefined;
  // A bound that has to be rounded stays beyond every narrow integer.
  const [value] = nearestDoubles(bound);
  if (Number.isNaN(value)) return undefined;
  return key.kind === "int32" ? compareInt32s(key.values, value) : compareFloat64s(key.values, value);
}

/** As the loops do, with NULL the least or the greatest value. The caller reverses a descending order. */
function compareKey(key: Vector, bound: Vector, { nullsFirst, descending }: SortOrder): Int32Array {
  const nullsAreLeast = nullsFirst !== descending;
  const { valid, length } = key;
  const signs = isNullAt(bound.valid, 0) ? int32s(length).fill(nullsAreLeast ? 1 : -1) : compareValues(key, bound);
  if (signs) {
    const ofNull = isNullAt(bound.valid, 0) ? 0 : nullsAreLeast ? -1 : 1;
    for (let i = 0; valid && i < length; i++) if (bitAt(valid, i) === 0) signs[i] = ofNull;
    return signs;
  }
  const compare = comparator(key, bound, { descending: false, nullsFirst: nullsAreLeast });
  const compared = int32s(length);
  for (let i = 0; i < length; i++) compared[i] = compare(i, 0);
  return compared;
}

function rowsTied(signs: Int32Array): Int32Array {
  const rows = int32s(signs.length);
  let count = 0;
  for (let i = 0; i < signs.length; i++) if (signs[i] === 0) rows[count++] = i;
  return rows.subarray(0, count);
}

function rowsLeading(signs: Int32Array, direction: number): Int32Array {
  const rows = int32s(signs.length);
  let count = 0;
  for (let i = 0; i < signs.length; i++) if (Math.imul(direction, signs[i]) < 0) rows[count++] = i;
  return rows.subarray(0, count);
}

const directionOf = ({ descending }: SortOrder): number => (descending ? -1 : 1);

/** Those of a dictionary's entries that sort before the one row of `cutoff`, or tie with it. */
export function entriesUpTo(
  dictionary: Dictionary,
  codes: Int32Array,
  cutoff: TextVector,
  order: SortOrder,
): Int32Array {
  const [signs, direction] = [compareStrings(dictionary, codes, cutoff), directionOf(order)];
  let count = 0;
  for (let i = 0; i < codes.length; i++) {
    const isKept = +(Math.imul(direction, signs[i]) <= 0);
    signs[count] = codes[i];
    count += isKept;
  }
  return signs.subarray(0, count);
}

/** The rows that sort strictly before the one row of `cutoff`. A key is read only for rows that tie on all before it. */
export function rowsBefore(
  keys: readonly Vector[],
  cutoff: readonly Vector[],
  orders: readonly SortOrder[],
): Int32Array {
  const signs = compareKey(keys[0], cutoff[0], orders[0]);
  const first = directionOf(orders[0]);
  let tied = orders.length > 1 ? rowsTied(signs) : undefined;
  for (let k = 1; tied && tied.length > 0 && k < orders.length; k++) {
    const next = compareKey(gather(keys[k], tied), cutoff[k], orders[k]);
    const turn = first * directionOf(orders[k]);
    for (let i = 0; i < tied.length; i++) signs[tied[i]] = Math.imul(turn, next[i]);
    tied = gatherInt32(tied, rowsTied(next));
  }
  return rowsLeading(signs, first);
}
