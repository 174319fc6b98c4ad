/**
 * Columns in memory. A vector is plain data over typed arrays and is never changed once built, so it can be
 * shared between batches and threads. What a NULL row's slot holds is unspecified.
 */

import { PairqlError } from "../../core/errors.ts";
import { scaled } from "../../platform/stress.ts";
import type { Bitmap } from "./bitmap.ts";

/** A bit for each row, set where the row has a value; null if every row has. */
export type Validity = Bitmap | null;

interface Rows<Kind extends string> {
  readonly kind: Kind;
  readonly length: number;
  readonly valid: Validity;
}

/** No value lies outside these bounds. They need not be tight. */
export interface Bounds {
  readonly min: number;
  readonly max: number;
}

export interface Int32Vector extends Rows<"int32">, Bounds {
  readonly values: Int32Array;
}

/** Safe integers, which doubles hold exactly. Never -0. */
export interface Int53Vector extends Rows<"int53">, Bounds {
  readonly values: Float64Array;
}

/** Its values may be small. Past 2^53 its bounds are rounded outward, so they may lie outside the type's range. */
export interface Int64Vector extends Rows<"int64">, Bounds {
  /** Two words per row, the low one first: Arrow's Int64 buffer. */
  readonly words: Int32Array;
}

export interface Int128Vector extends Rows<"int128"> {
  /** Four words per row, in two's complement, the least significant first. */
  readonly words: Int32Array;
}

/** FLOAT and DOUBLE. */
export interface FloatVector extends Rows<"float"> {
  readonly values: Float64Array;
}

/** A Utf8 array: entry `i` is `bytes` from `offsets[i]` up to `offsets[i + 1]`. There is at least one entry. */
export interface Dictionary {
  /** Survives a trip to another thread, as object identity does not. */
  readonly id: string;
  readonly length: number;
  readonly offsets: Int32Array;
  readonly bytes: Uint8Array;
  /** No two entries are equal, so codes can stand for their strings. */
  readonly distinct: boolean;
  /** A table's, which stays in memory whoever else uses it. */
  readonly isResident: boolean;
}

/** Plain text: row `i` is entry `start + i`, so that a slice is a view. */
export interface Utf8Vector extends Rows<"utf8"> {
  readonly strings: Dictionary;
  readonly start: number;
}

/** Text that repeats, or rows picked from plain text, whose bytes stay where they are until they are needed. */
export interface DictionaryVector extends Rows<"dictionary"> {
  /** Entries of the dictionary, also in NULL rows. */
  readonly codes: Int32Array;
  readonly dictionary: Dictionary;
}

export type TextVector = Utf8Vector | DictionaryVector;

export interface ListVector extends Rows<"list"> {
  /** Row `i` is `items` from `offsets[i]` up to `offsets[i + 1]`. */
  readonly offsets: Int32Array;
  readonly items: Vector;
}

export interface StructVector extends Rows<"struct"> {
  readonly fields: readonly Vector[];
}

export type NarrowVector = Int32Vector | Int53Vector;

/** Every type that is held as an integer takes any of these layouts, whichever its values need. */
export type ExactVector = NarrowVector | Int64Vector | Int128Vector;

export type Vector = ExactVector | FloatVector | TextVector | ListVector | StructVector;

export interface Batch {
  readonly length: number;
  readonly columns: readonly Vector[];
}

/** A partition's rows as they are computed. No batch is empty, and each may be kept. */
export type Batches = AsyncIterable<Batch>;

/** Rows that a pipeline handles at a time: enough to hide the cost of a call, few enough to stay in cache. */
export const BATCH_ROWS = scaled(16_384);

export function int32Vector(values: Int32Array, valid: Validity, min: number, max: number): Int32Vector {
  return { kind: "int32", length: values.length, valid, values, min, max };
}

export function int53Vector(values: Float64Array, valid: Validity, min: number, max: number): Int53Vector {
  return { kind: "int53", length: values.length, valid, values, min, max };
}

export function int64Vector(words: Int32Array, valid: Validity, min: number, max: number): Int64Vector {
  return { kind: "int64", length: words.length / 2, valid, words, min, max };
}

export function int128Vector(words: Int32Array, valid: Validity): Int128Vector {
  return { kind: "int128", length: words.length / 4, valid, words };
}

export function booleanVector(values: Int32Array, valid: Validity): Int32Vector {
  return int32Vector(values, valid, 0, 1);
}

export function floatVector(values: Float64Array, valid: Validity): FloatVector {
  return { kind: "float", length: values.length, valid, values };
}

export function utf8Vector(strings: Dictionary, valid: Validity, length: number, start = 0): Utf8Vector {
  return { kind: "utf8", length, valid, strings, start };
}

export function dictionaryVector(codes: Int32Array, valid: Validity, dictionary: Dictionary): DictionaryVector {
  return { kind: "dictionary", length: codes.length, valid, codes, dictionary };
}

export function listVector(offsets: Int32Array, valid: Validity, items: Vector): ListVector {
  return { kind: "list", length: offsets.length - 1, valid, offsets, items };
}

/** Gives the count back if a list vector's offsets can hold it. */
export function checkItemCount(count: number): number {
  if (count >= 2 ** 31) throw new PairqlError("LIMIT", "The lists of one partition hold more than 2 billion items");
  return count;
}

export function structVector(length: number, valid: Validity, fields: readonly Vector[]): StructVector {
  return { kind: "struct", length, valid, fields };
}

export const isNarrow = (vector: Vector): vector is NarrowVector => vector.kind === "int32" || vector.kind === "int53";

export const isText = (vector: Vector): vector is TextVector => vector.kind === "utf8" || vector.kind === "dictionary";

export const isWide = (vector: Vector): vector is Int64Vector | Int128Vector =>
  vector.kind === "int64" || vector.kind === "int128";

/** Whether its bounds show that all rows have one value. */
export const isConstant = (vector: Vector): vector is Int32Vector =>
  vector.kind === "int32" && vector.min === vector.max && vector.valid === null;

export const totalRows = (parts: readonly { readonly length: number }[]): number =>
  parts.reduce((rows, part) => rows + part.length, 0);
