/** Random columns in every layout, and plain models to check the kernels against. */
import fc from "fast-check";
import { toExact } from "../../../core/exact.ts";
import { BIGINT, DOUBLE, HUGEINT, INTEGER, type SqlType, VARCHAR, type Value } from "../../../core/types.ts";
import type { Bitmap } from "../../../runtime/vector/bitmap.ts";
import { DictionaryBuilder } from "../../../runtime/vector/dictionary.ts";
import { asDoubles, asInt64s, asWords } from "../../../runtime/vector/exact.ts";
import { slice } from "../../../runtime/vector/gather.ts";
import { valueAt, vectorOf } from "../../../runtime/vector/values.ts";
import {
  dictionaryVector,
  int53Vector,
  int64Vector,
  int128Vector,
  isNarrow,
  isText,
  type Vector,
} from "../../../runtime/vector/vector.ts";

export const SEEDED = { seed: 7, numRuns: 300 };

export interface Domain {
  readonly type: SqlType;
  readonly value: fc.Arbitrary<Value>;
}

export const signedBits = (bits: bigint): fc.Arbitrary<Value> =>
  fc.bigInt({ min: -(1n << (bits - 1n)), max: (1n << (bits - 1n)) - 1n }).map(toExact);

const nearPowers = fc
  .tuple(fc.constantFrom(0n, 31n, 32n, 52n, 53n, 62n), fc.constantFrom(1n, -1n), fc.bigInt({ min: -2n, max: 2n }))
  .map(([exponent, sign, offset]) => toExact(sign * (1n << exponent) + offset));

const ODD_DOUBLES = [0, -0, Number.NaN, Infinity, -Infinity, 5e-324, -5e-324, 1, 1 + 2 ** -52, -1, -1 - 2 ** -52];
const word = fc.string({ unit: fc.constantFrom("a", "b", "\0", "é", "\uffff", "😀", "prefix"), maxLength: 5 });

export const EXACT_DOMAINS: readonly Domain[] = [
  { type: INTEGER, value: signedBits(2n) },
  { type: INTEGER, value: signedBits(32n) },
  { type: BIGINT, value: fc.integer({ min: -3000, max: 3000 }).map((offset) => offset - 2 ** 45) },
  { type: BIGINT, value: signedBits(53n) },
  { type: BIGINT, value: nearPowers },
  { type: BIGINT, value: signedBits(64n) },
  { type: HUGEINT, value: fc.oneof(signedBits(4n), signedBits(110n)) },
];

export const FLAT_DOMAINS: readonly Domain[] = [
  ...EXACT_DOMAINS,
  { type: HUGEINT, value: signedBits(128n) },
  { type: DOUBLE, value: fc.oneof(fc.constantFrom(...ODD_DOUBLES), fc.double()) },
  { type: VARCHAR, value: word },
  { type: VARCHAR, value: fc.constantFrom("", "a", "ab", "é") },
];

/** Values with many NULLs, or with none. */
export function valuesOf({ value }: Domain, length: number): fc.Arbitrary<Value[]> {
  const size = { minLength: length, maxLength: length };
  return fc.oneof(fc.array(value, size), fc.array(fc.option(value, { freq: 3 }), size));
}

const LAYOUTS = ["natural", "wider", "int64", "unbounded", "widest", "sliced"] as const;
export type Layout = (typeof LAYOUTS)[number];
export const layouts = fc.constantFrom(...LAYOUTS);

/** Text over a small dictionary that holds each string `copies` times. */
function coded(values: readonly Value[], valid: Bitmap | null, copies: number): Vector {
  const strings = values.map((value) => (value ?? "") as string);
  const entries = [...new Set(strings)].reverse();
  const builder = new DictionaryBuilder();
  for (const entry of entries) for (let copy = 0; copy < copies; copy++) builder.addString(entry);
  const codes = Int32Array.from(strings, (text, row) => copies * entries.indexOf(text) + (row % copies));
  return dictionaryVector(codes, valid, builder.finish(copies === 1));
}

/** The values in the given layout, with other rows' values in the slots of NULLs. */
export function laidOut(type: SqlType, values: readonly Value[], layout: Layout): Vector {
  if (layout === "sliced") return slice(vectorOf(type, [null, ...values, ...values]), 1, values.length + 1);
  const filled = values.map((value, row) => value ?? values[(row + 1) % values.length]);
  const vector: Vector = { ...vectorOf(type, filled), valid: vectorOf(type, values).valid };
  if (layout === "natural") return vector;
  if (isText(vector)) return coded(filled, vector.valid, layout === "wider" ? 1 : 2);
  if (!isNarrow(vector) && vector.kind !== "int64") return vector;
  const { valid, min, max } = vector;
  if (layout === "wider") return isNarrow(vector) ? int53Vector(asDoubles(vector), valid, min, max) : vector;
  if (layout === "int64") return int64Vector(asInt64s(vector), valid, min, max);
  if (layout === "unbounded") return int64Vector(asInt64s(vector), valid, -(2 ** 63), 2 ** 63);
  return int128Vector(asWords(vector), valid);
}

export const toValues = (vector: Vector): Value[] =>
  Array.from({ length: vector.length }, (_, row) => valueAt(vector, row));

/** The SQL order of two values of one flat type, neither NULL. */
export function compareValues(a: Value, b: Value): number {
  if (typeof a === "string") return Buffer.compare(Buffer.from(a), Buffer.from(b as string));
  if (Number.isNaN(a) || Number.isNaN(b)) return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  return Number((a as number) > (b as number)) - Number((a as number) < (b as number));
}
