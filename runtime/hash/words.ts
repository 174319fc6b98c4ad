/** Numbers as columns of 32-bit words, which are equal exactly where the values are, whatever their layout. */
import { int32s } from "../vector/arena.ts";
import { asWords, WORD } from "../vector/exact.ts";
import { isNullAt } from "../vector/validity.ts";
import type { ExactVector, FloatVector } from "../vector/vector.ts";

const NAN_HIGH_WORD = 0x7ff80000;

/** The low and the high word of each value's last 64 bits. */
export function lowWords(vector: ExactVector | FloatVector): [Int32Array, Int32Array] {
  if (vector.kind === "int128") return wordPairs(vector.words, 4, 0);
  if (vector.kind === "int64") return wordPairs(vector.words, 2, 0);
  if (vector.kind === "int32") return [vector.values, signsOf(vector.values)];
  const { values, length } = vector;
  if (vector.kind === "int53") {
    const [low, high] = [int32s(length), int32s(length)];
    for (let i = 0; i < length; i++) {
      low[i] = values[i];
      high[i] = Math.floor(values[i] / WORD);
    }
    return [low, high];
  }
  const [low, high] = wordPairs(new Int32Array(values.buffer, values.byteOffset, 2 * length), 2, 0);
  for (let i = 0; i < length; i++) {
    if (values[i] > 0 || values[i] < 0) continue;
    low[i] = 0;
    high[i] = values[i] === 0 ? 0 : NAN_HIGH_WORD;
  }
  return [low, high];
}

/** The two words above those of `lowWords`. */
export const highWords = (vector: ExactVector): [Int32Array, Int32Array] => wordPairs(asWords(vector), 4, 2);

/** Flags the values that need more than 64 bits. Undefined if none does. */
export function beyond64Bits(vector: ExactVector | FloatVector): Uint8Array | undefined {
  if (vector.kind !== "int128") return undefined;
  const { words, valid } = vector;
  let flags: Uint8Array | undefined;
  for (let i = 0, w = 0; w < words.length; i++, w += 4) {
    const sign = words[w + 1] >> 31;
    if ((words[w + 2] === sign && words[w + 3] === sign) || isNullAt(valid, i)) continue;
    flags ??= new Uint8Array(vector.length);
    flags[i] = 1;
  }
  return flags;
}

function signsOf(values: Int32Array): Int32Array {
  const signs = int32s(values.length);
  for (let i = 0; i < signs.length; i++) signs[i] = values[i] >> 31;
  return signs;
}

function wordPairs(words: Int32Array, width: number, first: number): [Int32Array, Int32Array] {
  const [low, high] = [int32s(words.length / width), int32s(words.length / width)];
  for (let i = 0, w = first; i < low.length; i++, w += width) {
    low[i] = words[w];
    high[i] = words[w + 1];
  }
  return [low, high];
}
