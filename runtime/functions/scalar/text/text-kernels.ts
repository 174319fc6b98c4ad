/** Loops over the UTF-8 bytes of each row. A string is `bytes` from `start` up to `end`. */

import { isAscii } from "../../../../platform/host.ts";
import { type SimdKernels, simdKernels } from "../../../../platform/simd.ts";
import { scaled } from "../../../../platform/stress.ts";
import { int32s } from "../../../vector/arena.ts";
import { exactTextBytes } from "../../../vector/batch-bytes.ts";
import { DictionaryBuilder } from "../../../vector/dictionary.ts";
import { fromInt32s } from "../../../vector/exact.ts";
import { viewOf } from "../../../vector/hash.ts";
import { entryAt, stringsOf, utf8Bytes } from "../../../vector/text.ts";
import { allValid, isNullAt, isValidAt } from "../../../vector/validity.ts";
import {
  booleanVector,
  type Dictionary,
  type DictionaryVector,
  type Int32Vector,
  int32Vector,
  type TextVector,
  type Utf8Vector,
  utf8Vector,
  type Validity,
  type Vector,
} from "../../../vector/vector.ts";

export type TextReader<Result> = (bytes: Uint8Array, start: number, end: number, row: number) => Result;
type TextWriter = (out: DictionaryBuilder, bytes: Uint8Array, start: number, end: number, row: number) => void;

// Each of these reads the first argument, and skips the rows where any argument is NULL.

function readEach(args: readonly Vector[], valid: Validity, read: TextReader<number | boolean>): Int32Array {
  const text = args[0] as TextVector;
  const { bytes, offsets } = stringsOf(text);
  const out = new Int32Array(text.length);
  for (let i = 0; i < out.length; i++) {
    const entry = entryAt(text, i);
    if (isValidAt(valid, i)) out[i] = +read(bytes, offsets[entry], offsets[entry + 1], i);
  }
  return out;
}

export function testText(args: readonly Vector[], test: TextReader<boolean>): Vector {
  const valid = allValid(args);
  return booleanVector(readEach(args, valid, test), valid);
}

/** Rows that were picked from plain text are read with those between them, if they are at least one in so many. */
const ENTRIES_PER_PICKED_ROW = 12;
const MAX_COPIED_BYTES = scaled(2 ** 23);
const LEAST_SIMD_ROWS = scaled(256);

function areClose(codes: Int32Array): boolean {
  let i = 1;
  while (i < codes.length && codes[i - 1] < codes[i]) i++;
  return i === codes.length && codes[i - 1] - codes[0] < ENTRIES_PER_PICKED_ROW * i;
}

/** The same text with its strings in order and close together, which may take a copy. Undefined if that would be large. */
export function inOneBuffer(text: TextVector): TextVector | undefined {
  if (text.kind === "utf8" || areClose(text.codes)) return text;
  const size = exactTextBytes({ ...text, valid: null });
  if (size > MAX_COPIED_BYTES) return undefined;
  const builder = new DictionaryBuilder(text.length, size);
  builder.addRows(text);
  return utf8Vector(builder.finish(), text.valid, text.length);
}

/** Writes a number for each of some strings that lie end to end. */
type BufferKernel = (simd: SimdKernels, bytes: Uint8Array, offsets: Int32Array, out: Int32Array) => void;

/** A number for each row, NULL or not, from one pass over the buffer. Undefined where that would not pay. */
function overBuffer(given: TextVector, kernel: BufferKernel): Int32Array | undefined {
  const simd = given.length >= LEAST_SIMD_ROWS ? simdKernels() : undefined;
  const text = simd && inOneBuffer(given);
  if (!text) return undefined;
  const [min, max] = [entryAt(text, 0), entryAt(text, text.length - 1)];
  const { bytes, offsets } = stringsOf(text);
  const results = int32s(max - min + 1);
  for (let first = 0; first < results.length; first += simd.maxRows) {
    const end = Math.min(results.length, first + simd.maxRows);
    kernel(simd, bytes, offsets.subarray(min + first, min + end + 1), results.subarray(first, end));
  }
  return text.kind === "utf8" ? results : resultsAt(results, min, text.codes);
}

function resultsAt(results: Int32Array, first: number, codes: Int32Array): Int32Array {
  const out = int32s(codes.length);
  for (let i = 0; i < out.length; i++) out[i] = results[codes[i] - first];
  return out;
}

/**
 * For a test that only strings with the needle in them can pass. With `isDecisive`, all of those do. The test must not
 * depend on the row's number.
 */
export function testTextHolding(
  text: TextVector,
  needle: Uint8Array,
  test: TextReader<boolean>,
  isDecisive: boolean,
): Vector {
  const search: BufferKernel = (simd, bytes, offsets, out) => {
    const sought = needle.subarray(0, simd.maxNeedleBytes);
    const needsTest = !isDecisive || sought.length < needle.length;
    const rows = simd.rowsHolding(bytes, offsets, sought);
    out.fill(0);
    for (let i = 0; i < rows.length; i++)
      out[rows[i]] = needsTest ? +test(bytes, offsets[rows[i]], offsets[rows[i] + 1], 0) : 1;
  };
  const flags = needle.length > 0 ? overBuffer(text, search) : undefined;
  return flags ? booleanVector(flags, text.valid) : testText([text], test);
}

/** Unrolled, as is `entryLengths`. Both give the OR of the lengths, which bounds them. */
function differences(offsets: Int32Array, out: Int32Array): number {
  let bound = 0;
  let i = 0;
  for (const end = out.length - 1; i < end; i += 2) {
    const middle = offsets[i + 1];
    const a = (middle - offsets[i]) | 0;
    const b = (offsets[i + 2] - middle) | 0;
    out[i] = a;
    out[i + 1] = b;
    bound |= a | b;
  }
  for (; i < out.length; i++) out[i] = offsets[i + 1] - offsets[i];
  return bound | (out.at(-1) ?? 0);
}

function entryLengths(offsets: Int32Array, codes: Int32Array, out: Int32Array): number {
  let bound = 0;
  let i = 0;
  for (const end = out.length - 1; i < end; i += 2) {
    const first = codes[i];
    const second = codes[i + 1];
    const a = (offsets[first + 1] - offsets[first]) | 0;
    const b = (offsets[second + 1] - offsets[second]) | 0;
    out[i] = a;
    out[i + 1] = b;
    bound |= a | b;
  }
  for (; i < out.length; i++) out[i] = offsets[codes[i] + 1] - offsets[codes[i]];
  return bound | (out.at(-1) ?? 0);
}

/** Each row's length in bytes, NULL or not, from the offsets alone. */
export function countBytes(vector: Vector): Int32Vector {
  const text = vector as TextVector;
  const { offsets } = stringsOf(text);
  const out = int32s(text.length);
  const bound =
    text.kind === "utf8" ? differences(offsets.subarray(text.start), out) : entryLengths(offsets, text.codes, out);
  return int32Vector(out, text.valid, 0, bound);
}

export const byteLengths = (text: TextVector): Int32Array => countBytes(text).values;

export function lengthOfText(text: Vector): Vector {
  const counts = overBuffer(text as TextVector, (simd, bytes, offsets, out) =>
    out.set(simd.characterCounts(bytes, offsets)),
  );
  if (counts) return fromInt32s(counts, text.valid);
  if (charactersOf(text) === ASCII) return countBytes(text);
  const view = viewOf(stringsOf(text as TextVector).bytes);
  return measureText([text], (bytes, start, end) => {
    let at = start;
    let continuations = 0;
    // Four bytes at a time. The product adds up their flags in its top byte.
    for (; at + 4 <= end; at += 4) {
      const word = view.getInt32(at, true);
      continuations += Math.imul((word >>> 7) & ~(word >>> 6) & 0x01010101, 0x01010101) >>> 24;
    }
    return at - start - continuations + countCharacters(bytes, at, end);
  });
}

export function measureText(args: readonly Vector[], measure: TextReader<number>): Vector {
  const valid = allValid(args);
  return fromInt32s(readEach(args, valid, measure), valid);
}

/** Room for a typical string in each row. A few huge strings must not make it huge. */
function expectedBytes(text: TextVector): number {
  const { bytes, length } = stringsOf(text);
  return text.length * Math.min(Math.ceil(bytes.length / length) + 1, 128);
}

export function mapText(args: readonly Vector[], write: TextWriter): Utf8Vector {
  const text = args[0] as TextVector;
  const { bytes, offsets } = stringsOf(text);
  const valid = allValid(args);
  const out = new DictionaryBuilder(text.length, expectedBytes(text));
  for (let i = 0; i < text.length; i++) {
    const entry = entryAt(text, i);
    if (isValidAt(valid, i)) write(out, bytes, offsets[entry], offsets[entry + 1], i);
    out.endEntry();
  }
  return utf8Vector(out.finish(), valid, text.length);
}

export const startOf = (text: TextVector, row: number): number => stringsOf(text).offsets[entryAt(text, row)];
export const endOf = (text: TextVector, row: number): number => stringsOf(text).offsets[entryAt(text, row) + 1];

export function writeRow(out: DictionaryBuilder, text: TextVector, row: number): void {
  const { bytes, offsets } = stringsOf(text);
  const entry = entryAt(text, row);
  out.write(bytes, offsets[entry], offsets[entry + 1]);
}

/** Joins the strings of each row that are not NULL. The result is NULL where `valid` says so. */
export function joinText(parts: readonly TextVector[], valid: Validity, separator?: TextVector): TextVector {
  const { length } = parts[0];
  const out = new DictionaryBuilder(
    length,
    parts.reduce((bytes, part) => bytes + expectedBytes(part), 0),
  );
  for (let i = 0; i < length; i++) {
    let written = 0;
    for (let p = 0; p < parts.length && isValidAt(valid, i); p++) {
      if (isNullAt(parts[p].valid, i)) continue;
      if (separator && written++ > 0) writeRow(out, separator, i);
      writeRow(out, parts[p], i);
    }
    out.endEntry();
  }
  return utf8Vector(out.finish(), valid, length);
}

export const isContinuation = (byte: number): boolean => (byte & 0xc0) === 0x80;

export function countCharacters(bytes: Uint8Array, start: number, end: number): number {
  let count = 0;
  for (let i = start; i < end; i++) count += +((bytes[i] & 0xc0) !== 0x80);
  return count;
}

/** The offset `count` characters on, or `end` if there are fewer. */
export function skipCharacters(bytes: Uint8Array, start: number, end: number, count: number): number {
  if (count >= end - start) return end;
  let at = start;
  for (let left = count | 0; left > 0 && at < end; left--) {
    at++;
    while (at < end && isContinuation(bytes[at])) at++;
  }
  return at;
}

/** How characters lie in the bytes of some text. */
interface Characters {
  count(bytes: Uint8Array, start: number, end: number): number;
  /** Writes the characters from number `from` up to `to`, counted from 0, as far as there are any. */
  write(out: DictionaryBuilder, bytes: Uint8Array, start: number, end: number, from: number, to: number): void;
}

const UTF8: Characters = {
  count: countCharacters,
  write(out, bytes, start, end, from, to) {
    const skipped = Math.max(from, 0);
    const first = skipCharacters(bytes, start, end, skipped);
    if (to > skipped) out.write(bytes, first, skipCharacters(bytes, first, end, to - skipped));
  },
};

const ASCII: Characters = {
  count: (_, start, end) => end - start,
  write(out, bytes, start, end, from, to) {
    const first = start + Math.max(from, 0);
    const last = Math.min(end, start + to);
    if (last > first) out.write(bytes, first | 0, last | 0);
  },
};

/** A dictionary with more entries than this for each row is not worth checking. */
const ENTRIES_PER_ROW = 1024;
const known = new WeakMap<Dictionary, Characters>();

export function charactersOf(vector: Vector): Characters {
  if (vector.kind === "utf8") return isAscii(utf8Bytes(vector)) ? ASCII : UTF8;
  const { dictionary, length } = vector as DictionaryVector;
  if (!known.has(dictionary) && dictionary.length <= ENTRIES_PER_ROW * length)
    known.set(dictionary, isAscii(dictionary.bytes) ? ASCII : UTF8);
  return known.get(dictionary) ?? UTF8;
}

/** The code point of a string's first character. */
export function firstCodePoint(bytes: Uint8Array, start: number): number {
  const following = Math.max(0, Math.clz32(~bytes[start] << 24) - 1);
  let point = following === 0 ? bytes[start] : bytes[start] & (0x3f >> following);
  for (let i = 1; i <= following; i++) point = (point << 6) | (bytes[start + i] & 0x3f);
  return point;
}

/** Whether the needle's string in this row stands at the offset `at`, and ends by `end`. */
export function standsAt(bytes: Uint8Array, at: number, end: number, needle: TextVector, row: number): boolean {
  const wanted = stringsOf(needle).bytes;
  const from = startOf(needle, row);
  const length = endOf(needle, row) - from;
  if (at + length > end) return false;
  for (let i = 0; i < length; i++) if (bytes[at + i] !== wanted[from + i]) return false;
  return true;
}

/** The offset at which the needle's string in this row first stands, or -1. */
export function findText(bytes: Uint8Array, start: number, end: number, needle: TextVector, row: number): number {
  const length = endOf(needle, row) - startOf(needle, row);
  if (length === 0) return start;
  const wanted = stringsOf(needle).bytes;
  const from = startOf(needle, row);
  const first = wanted[from];
  const last = wanted[from + length - 1];
  for (let at = start; at + length <= end; at++) {
    // With both ends in one test, the branch is seldom taken and so well predicted.
    if (((bytes[at] ^ first) | (bytes[at + length - 1] ^ last)) === 0 && standsAt(bytes, at, end, needle, row))
      return at;
  }
  return -1;
}
