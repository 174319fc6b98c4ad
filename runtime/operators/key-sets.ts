/** What a runtime join filter knows of a build side's keys. It is plain data, and can go to any thread. */
import { STEP_ROWS, type Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import { Arena, int32s } from "../vector/arena.ts";
import { asBitmap, countBits } from "../vector/bitmap.ts";
import { asInt64s, fitsInt32, hasSafeBounds, narrowed } from "../vector/exact.ts";
import { inBatches } from "../vector/gather.ts";
import { absorb } from "../vector/hash.ts";
import { tightBounds } from "../vector/tight-bounds.ts";
import { allValid, isValidAt } from "../vector/validity.ts";
import type { Bounds, ExactVector, Int32Vector, Validity, Vector } from "../vector/vector.ts";

/** A `ValueSet`, of the keys themselves or of their hashes. */
export interface KeySet extends Bounds {
  readonly bits?: Int32Array;
  /** Set for a Bloom filter of one hash: how many bits that has. */
  readonly hashBits?: number;
  /** About what share it holds of the values that the keys' column may have. 1 where that is not known. */
  readonly density: number;
}

const MAX_BITS = scaled(2 ** 26);
/** So many keys are not worth their bits if they may fill most of their range. */
const MANY_KEYS = scaled(2 ** 20);
/** One in so many rows that match nothing gets through, at most. More keys would not leave the bits in the cache. */
const BITS_PER_HASHED_KEY = 8;
const MAX_HASHED_KEYS = scaled(2 ** 20);

/** The keys' range, and a bit for each where that is worth it. Undefined unless they are safe integers. */
export function* boundedSet(keys: Vector): Steps<KeySet | undefined> {
  if (!hasSafeBounds(keys)) return undefined;
  const { min, max } = yield* tightBounds(keys);
  const [span, domain] = [max - min + 1, Math.max(1, keys.max - keys.min + 1)];
  const range = { min, max, density: span / domain };
  const isNarrow = fitsInt32(min, max) && span <= Math.min(MAX_BITS, 2 ** 23 + 1024 * keys.length);
  if (!isNarrow || keys.length > Math.max(MANY_KEYS, span / 2)) return range;
  const bits = yield* bitsOf([keys], min, span, ([part]) => (narrowed({ ...part, ...range }) as Int32Vector).values);
  const count = 2 * keys.length > span ? countBits(asBitmap(new Uint8Array(bits.buffer)), span) : keys.length;
  return count === span ? range : { min, max, bits, density: count / domain };
}

/** Undefined if the keys are too many. */
export function* hashedSet(keys: readonly Vector[]): Steps<KeySet | undefined> {
  const { length } = keys[0];
  if (length > MAX_HASHED_KEYS) return undefined;
  const hashBits = 32 - Math.clz32(BITS_PER_HASHED_KEY * length + 2 ** 15);
  const bits = yield* bitsOf(keys, 0, 2 ** hashBits, (parts) => hashesOf(parts, hashBits));
  return { min: 0, max: 2 ** hashBits - 1, bits, hashBits, density: 1 };
}

function* bitsOf(
  keys: readonly Vector[],
  min: number,
  span: number,
  codesOf: (parts: readonly Vector[]) => Int32Array | Float64Array,
): Steps<Int32Array> {
  const [bits, scratch] = [new Int32Array((span >> 5) + 1), new Arena()];
  for (const { columns } of inBatches({ length: keys[0].length, columns: keys }, STEP_ROWS))
    yield scratch.run(() => setBits(bits, asInt32s(codesOf(columns)), allValid(columns), min | 0));
  return bits;
}

const asInt32s = (values: Int32Array | Float64Array) =>
  values instanceof Int32Array ? values : new Int32Array(values);

function setBits(bits: Int32Array, values: Int32Array, valid: Validity, min: number): void {
  for (let i = 0; i < values.length; i++) {
    const bit = (values[i] - min) | 0;
    if (isValidAt(valid, i)) bits[bit >> 5] |= 1 << bit;
  }
}

/** They depend on the values alone: a high word counts only as far as it is not the low word's sign. */
export function hashesOf(keys: readonly Vector[], hashBits: number): Int32Array {
  const hashes = int32s(keys[0].length).fill(0);
  for (const [k, key] of keys.entries()) {
    const shift = k === keys.length - 1 ? 32 - hashBits : 0;
    if (key.kind === "int32") absorbInt32s(hashes, key.values, shift);
    else absorbInt64s(hashes, asInt64s(key as ExactVector), shift);
  }
  return hashes;
}

const spread = (hash: number, word: number): number => Math.imul(absorb(hash, word), 0x2c1b3c6d);

function absorbInt32s(hashes: Int32Array, values: Int32Array, shift: number): void {
  for (let i = 0; i < hashes.length; i++) hashes[i] = spread(hashes[i], values[i]) >>> shift;
}

function absorbInt64s(hashes: Int32Array, words: Int32Array, shift: number): void {
  for (let i = 0; i < hashes.length; i++) {
    const low = words[2 * i];
    hashes[i] = spread(hashes[i], low ^ absorb(0, words[2 * i + 1] ^ (low >> 31))) >>> shift;
  }
}
