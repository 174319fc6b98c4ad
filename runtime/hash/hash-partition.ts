import { int32s } from "../vector/arena.ts";
import { bitAt } from "../vector/bitmap.ts";
import { gatherInt32 } from "../vector/gather.ts";
import { hashEntries, mix } from "../vector/hash.ts";
import { rowRange } from "../vector/selection.ts";
import { asDictionary } from "../vector/text.ts";
import { type Dictionary, isText, type TextVector, type Validity, type Vector } from "../vector/vector.ts";
import { lowWords } from "./words.ts";

const entryHashes = new WeakMap<Dictionary, Int32Array>();

function hashText(text: TextVector): Int32Array {
  const { dictionary, codes } = asDictionary(text);
  if (text.kind === "utf8") return hashEntries(dictionary, codes);
  let hashes = entryHashes.get(dictionary);
  if (!hashes) {
    if (dictionary.length > (dictionary.distinct ? 16 : 1) * codes.length) return hashEntries(dictionary, codes);
    hashes = hashEntries(dictionary, rowRange(0, dictionary.length));
    entryHashes.set(dictionary, hashes);
  }
  return gatherInt32(hashes, codes);
}

/** An integer that fits one word is its own hash. */
const hashWords = (low: number, high: number): number => low ^ mix(high - (low >> 31));

function hashInt64s(words: Int32Array, hashes: Int32Array): void {
  for (let i = 0; i < hashes.length; i++) hashes[i] = hashWords(words[2 * i], words[2 * i + 1]);
}

/** They change nothing for an integer that fits 64 bits. */
function addHighWords(words: Int32Array, hashes: Int32Array): void {
  for (let i = 0; i < hashes.length; i++) {
    const sign = words[4 * i + 1] >> 31;
    hashes[i] ^= mix(mix(words[4 * i + 2] ^ sign ^ mix(words[4 * i + 3] ^ sign)));
  }
}

/** A hash per row that depends on the value alone, not on its layout. */
function hashColumn(vector: Vector): Int32Array {
  if (vector.kind === "int32") return vector.values;
  if (isText(vector)) return hashText(vector);
  if (vector.kind === "struct") return hashRows(vector.fields, vector.length);
  const hashes = int32s(vector.length);
  if (vector.kind === "int64") hashInt64s(vector.words, hashes);
  else if (vector.kind === "list") {
    hashes.fill(0);
    const items = hashRows([vector.items], vector.items.length);
    for (let i = 0; i < hashes.length; i++)
      for (let item = vector.offsets[i]; item < vector.offsets[i + 1]; item++) hashes[i] = mix(hashes[i] + items[item]);
  } else {
    const [low, high] = lowWords(vector);
    for (let i = 0; i < hashes.length; i++) hashes[i] = hashWords(low[i], high[i]);
    if (vector.kind === "int128") addHighWords(vector.words, hashes);
  }
  return hashes;
}

function absorb(hashes: Int32Array, column: Int32Array, valid: Validity): void {
  for (let i = 0; i < hashes.length; i++) {
    const sum = Math.imul(hashes[i] ^ (valid === null ? column[i] : column[i] & -bitAt(valid, i)), 0x2c1b3c6d);
    hashes[i] = (sum ^ (sum >>> 15)) + 0x51ed27;
  }
}

export function hashRows(keys: readonly Vector[], length: number): Int32Array {
  const hashes = int32s(length).fill(0);
  for (const key of keys) absorb(hashes, hashColumn(key), key.valid);
  return hashes;
}

export function hashPartitionIds(keys: readonly Vector[], partitions: number): Int32Array {
  const ids = hashRows(keys, keys[0].length);
  for (let i = 0; i < ids.length; i++) ids[i] = Math.imul(Math.imul(ids[i], 0x297a2d39) >>> 16, partitions) >>> 16;
  return ids;
}
