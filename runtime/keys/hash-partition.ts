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
  if (vector.kind === "struct") return hashRows(vector.fields, vector.length);
  if (vector.kind === "list") {
    const items = hashRows([vector.items], vector.items.length);
    const hashes = new Int32Array(vector.length);
    for (let i = 0; i < hashes.length; i++)
      for (let item = vector.offsets[i]; item < vector.offsets[i + 1]; item++) hashes[i] = mix(hashes[i] + items[item]);
    return hashes;
  }
  const { words, width } = wordsOf(vector);
  const hashes = new Int32Array(vector.length);
  for (let i = 0; i < hashes.length; i++)
    hashes[i] = words[width * i] ^ mix(words[width * i + 1] - (words[width * i] >> 31));
  return hashes;
}

function hashRows(keys: readonly Vector[], length: number): Int32Array {
  const ids = new Int32Array(length);
  for (const key of keys) {
    const [hashes, valid] = [hashColumn(key), key.valid];
    for (let i = 0; i < ids.length; i++)
      ids[i] = mix(Math.imul(ids[i], 31) + 0x51ed27 + (valid === null || valid[i] === 1 ? hashes[i] : 0));
  }
  return ids;
}

export function hashPartitionIds(keys: readonly Vector[], partitions: number): Int32Array {
  const ids = hashRows(keys, keys[0].length);
  for (let i = 0; i < ids.length; i++) ids[i] = ((ids[i] >>> 16) * partitions) >>> 16;
  return ids;
}
