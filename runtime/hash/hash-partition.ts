import { int32s } from "../vector/arena.ts";
import { type Bitmap, bitAt } from "../vector/bitmap.ts";
import { absorb, mix } from "../vector/hash.ts";
import { isText, type Vector } from "../vector/vector.ts";
import { hashText } from "./hash-text.ts";
import { highWords, lowWords } from "./words.ts";

/** An integer that fits one word is its own hash. */
const hashWords = (low: number, high: number): number => low ^ absorb(high, low >> 31);

/** A hash per row that depends on the value alone, not on its layout. */
function hashColumn(vector: Vector): Int32Array {
  if (vector.kind === "int32") return vector.values;
  if (isText(vector)) return hashText(vector);
  if (vector.kind === "struct") return hashRows(vector.fields, vector.length);
  const hashes = int32s(vector.length);
  if (vector.kind === "list") {
    hashes.fill(1);
    const items = hashRows([vector.items]);
    for (let i = 0; i < hashes.length; i++)
      for (let item = vector.offsets[i]; item < vector.offsets[i + 1]; item++)
        hashes[i] = absorb(hashes[i] + 1, items[item]);
    return hashes;
  }
  const [low, high] = lowWords(vector);
  for (let i = 0; i < hashes.length; i++) hashes[i] = hashWords(low[i], high[i]);
  if (vector.kind !== "int128") return hashes;
  const [third, fourth] = highWords(vector);
  for (let i = 0; i < hashes.length; i++)
    hashes[i] ^= absorb(mix(fourth[i] ^ (high[i] >> 31)), third[i] ^ (high[i] >> 31));
  return hashes;
}

/** Far from the small integers, which are their own hashes. */
const NULL_HASH = 0x2c1b3c6d;

/** Unrolled, as is `absorbInt64s`: V8 checks each array anew on every turn of a loop. */
function absorbInt32s(hashes: Int32Array, column: Int32Array): void {
  const { length } = hashes;
  let i = 0;
  for (; i < length % 4; i++) hashes[i] = absorb(hashes[i], column[i]);
  for (; i < length; i += 4) {
    hashes[i] = absorb(hashes[i], column[i]);
    hashes[i + 1] = absorb(hashes[i + 1], column[i + 1]);
    hashes[i + 2] = absorb(hashes[i + 2], column[i + 2]);
    hashes[i + 3] = absorb(hashes[i + 3], column[i + 3]);
  }
}

function absorbInt64s(hashes: Int32Array, words: Int32Array): void {
  const { length } = hashes;
  if (length % 2 === 1) hashes[0] = absorb(hashes[0], hashWords(words[0], words[1]));
  for (let i = length % 2, w = 2 * i; i < length; i += 2, w += 4) {
    hashes[i] = absorb(hashes[i], hashWords(words[w], words[w + 1]));
    hashes[i + 1] = absorb(hashes[i + 1], hashWords(words[w + 2], words[w + 3]));
  }
}

function absorbNullable(hashes: Int32Array, column: Int32Array, valid: Bitmap): void {
  for (let i = 0; i < hashes.length; i++)
    hashes[i] = absorb(hashes[i], NULL_HASH ^ ((NULL_HASH ^ column[i]) & -bitAt(valid, i)));
}

/** The hash of each row's key, in the arena. */
export function hashRows(keys: readonly Vector[], length = keys[0].length): Int32Array {
  const hashes = int32s(length).fill(0);
  for (const key of keys) {
    if (key.valid !== null) absorbNullable(hashes, hashColumn(key), key.valid);
    else if (key.kind === "int64") absorbInt64s(hashes, key.words);
    else absorbInt32s(hashes, hashColumn(key));
  }
  return hashes;
}

/** Each partition is a range of hashes, taken as unsigned. */
export const partitionOfHash = (hash: number, partitions: number): number => Math.imul(hash >>> 16, partitions) >>> 16;

/** The least hash of a partition. */
export const firstHashOf = (partition: number, partitions: number): number =>
  Math.ceil((partition * 2 ** 16) / partitions) << 16;

export function hashPartitionIds(keys: readonly Vector[], partitions: number): Int32Array {
  const ids = hashRows(keys);
  for (let i = 0; i < ids.length; i++) ids[i] = partitionOfHash(ids[i], partitions);
  return ids;
}
