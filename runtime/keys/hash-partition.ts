import { hashBytes, mix } from "../vector/hash.ts";
import type { Vector } from "../vector/vector.ts";
import { wordsOf } from "./lanes.ts";

/** A hash per row that depends on the value alone, not on its layout. */
function hashColumn(vector: Vector): Int32Array {
  if (vector.kind === "int32") return vector.values;
  if (vector.kind === "text") {
    const { bytes, offsets } = vector.dictionary;
    return vector.codes.map((code) => hashBytes(bytes, offsets[code], offsets[code + 1]));
  }
  const { words, width } = wordsOf(vector);
  const hashes = new Int32Array(vector.length);
  for (let i = 0; i < hashes.length; i++)
    hashes[i] = words[width * i] ^ mix(words[width * i + 1] - (words[width * i] >> 31));
  return hashes;
}

export function hashPartitionIds(keys: readonly Vector[], partitions: number): Int32Array {
  const ids = new Int32Array(keys[0].length);
  for (const key of keys) {
    const [hashes, valid] = [hashColumn(key), key.valid];
    for (let i = 0; i < ids.length; i++)
      ids[i] = mix(Math.imul(ids[i], 31) + 0x51ed27 + (valid === null || valid[i] === 1 ? hashes[i] : 0));
  }
  for (let i = 0; i < ids.length; i++) ids[i] = ((ids[i] >>> 16) * partitions) >>> 16;
  return ids;
}
