/** What is known about a column's values in one chunk of a table, or in one row group of a file. */
import type { Exact } from "../../core/types.ts";
import { compareEntries } from "../vector/dictionary.ts";
import { fromInt32s, fromInt64s, fromWords, measure } from "../vector/exact.ts";
import { isNullAt, nullCount } from "../vector/validity.ts";
import type { DictionaryVector, FloatVector, Vector } from "../vector/vector.ts";

/** A number as the engine holds it, or the bytes of text. */
export type Bound = Exact | Uint8Array;

export interface MinMax {
  readonly min: Bound;
  readonly max: Bound;
}

export interface ChunkSummary {
  readonly mayHoldNull: boolean;
  readonly mayHoldValue: boolean;
  /** No value but NaN, which statistics leave out, lies outside it. */
  readonly range?: MinMax;
  readonly isFreeOfNaN?: boolean;
}

/** Orders two bounds of one type, neither of which is NaN. */
export function compareBounds(a: Bound, b: Bound): number {
  if (typeof a !== "object" || typeof b !== "object") return +(a > b) - +(a < b);
  const at = a.findIndex((byte, i) => byte !== b[i]);
  return at < 0 || at >= b.length ? a.length - b.length : a[at] - b[at];
}

/** Integers with tight bounds. Only 128-bit ones may change their layout. */
export function withTightBounds(vector: Vector): Vector {
  if (vector.kind === "int32") return fromInt32s(vector.values, vector.valid);
  if (vector.kind === "int53") return { ...vector, ...measure(vector.values, vector.valid) };
  if (vector.kind === "int64") return fromInt64s(vector.words, vector.valid);
  return vector.kind === "int128" ? fromWords(vector.words, 4, vector.valid) : vector;
}

/** It takes the bounds of integers as they are. */
export function summarizeVector(vector: Vector): ChunkSummary {
  const nulls = nullCount(vector);
  const [mayHoldNull, mayHoldValue] = [nulls > 0, nulls < vector.length];
  if (mayHoldValue && vector.kind === "float") return summarizeFloats(vector, mayHoldNull);
  return { mayHoldNull, mayHoldValue, isFreeOfNaN: true, range: mayHoldValue ? rangeOf(vector) : undefined };
}

function rangeOf(vector: Vector): MinMax | undefined {
  if ("min" in vector) return { min: vector.min, max: vector.max };
  return vector.kind === "dictionary" ? textRange(vector) : undefined;
}

function summarizeFloats({ values, valid }: FloatVector, mayHoldNull: boolean): ChunkSummary {
  let min = Infinity;
  let max = -Infinity;
  let isFreeOfNaN = true;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if ((value >= min && value <= max) || isNullAt(valid, i)) continue;
    if (value < min) min = value;
    if (value > max) max = value;
    if (Number.isNaN(value)) isFreeOfNaN = false;
  }
  return { mayHoldNull, mayHoldValue: true, isFreeOfNaN, range: { min, max } };
}

const MAX_COMPARED_ENTRIES = 256;
const MAX_BOUND_BYTES = 64;

/** Codes are given out in order of appearance, so text that is clustered has few entries between its extreme codes. */
function textRange({ codes, valid, dictionary }: DictionaryVector): MinMax | undefined {
  if (Math.abs(codes[0] - codes[codes.length >> 1]) >= MAX_COMPARED_ENTRIES) return undefined;
  const { min: first, max: last } = fromInt32s(codes, valid);
  if (last - first >= MAX_COMPARED_ENTRIES) return undefined;
  const { offsets, bytes } = dictionary;
  let [least, greatest] = [first, first];
  for (let code = first; code <= last; code++) {
    if (offsets[code + 1] - offsets[code] > MAX_BOUND_BYTES) return undefined;
    if (compareEntries(dictionary, code, dictionary, least) < 0) least = code;
    if (compareEntries(dictionary, code, dictionary, greatest) > 0) greatest = code;
  }
  const [min, max] = [least, greatest].map((code) => new Uint8Array(bytes.subarray(offsets[code], offsets[code + 1])));
  return { min, max };
}

/** The summary of two runs of rows together. */
export function unite(a: ChunkSummary | undefined, b: ChunkSummary): ChunkSummary {
  if (!a) return b;
  const mayHoldNull = a.mayHoldNull || b.mayHoldNull;
  if (!a.mayHoldValue || !b.mayHoldValue) return { ...(a.mayHoldValue ? a : b), mayHoldNull };
  const range = a.range &&
    b.range && {
      min: compareBounds(a.range.min, b.range.min) < 0 ? a.range.min : b.range.min,
      max: compareBounds(a.range.max, b.range.max) > 0 ? a.range.max : b.range.max,
    };
  return { mayHoldNull, mayHoldValue: true, isFreeOfNaN: a.isFreeOfNaN && b.isFreeOfNaN, range };
}
