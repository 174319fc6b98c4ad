/** A vector's values in Arrow's layouts, each in a new array. */

import { PairqlError } from "../../../core/errors.ts";
import { unpackInterval } from "../../../core/interval.ts";
import { outsideArena } from "../../../runtime/vector/arena.ts";
import { type Bitmap, bitmapBytes, copyBits, zeroBitmap } from "../../../runtime/vector/bitmap.ts";
import { DictionaryBuilder } from "../../../runtime/vector/dictionary.ts";
import { asInt64s, exactAt, wordColumn } from "../../../runtime/vector/exact.ts";
import { asDictionary } from "../../../runtime/vector/text.ts";
import { isNullAt, isValidAt } from "../../../runtime/vector/validity.ts";
import { type ExactVector, isNarrow, type TextVector } from "../../../runtime/vector/vector.ts";

/** Padded with zeros to whole 64-bit words, all of which apache-arrow may count. */
export function copyBitmap(bitmap: Bitmap, length: number): Uint8Array {
  const copy = zeroBitmap(64 * Math.ceil(length / 64));
  copyBits(bitmap, 0, copy, 0, length);
  return bitmapBytes(copy);
}

export function int32Values(vector: ExactVector): Int32Array {
  if (isNarrow(vector)) return new Int32Array(vector.values);
  return outsideArena(() => wordColumn(vector.words, vector.kind === "int64" ? 2 : 4, 0));
}

export function int64Values(vector: ExactVector): BigInt64Array {
  const words = vector.kind === "int64" ? vector.words.slice() : outsideArena(() => asInt64s(vector));
  return new BigInt64Array(words.buffer);
}

/** Months, days, and nanoseconds in two words. */
export function intervalValues(vector: ExactVector): Int32Array {
  const words = new Int32Array(4 * vector.length);
  const longs = new BigInt64Array(words.buffer);
  for (let i = 0; i < vector.length; i++) {
    if (isNullAt(vector.valid, i)) continue;
    const { months, days, micros } = unpackInterval(exactAt(vector, i));
    words[4 * i] = months;
    words[4 * i + 1] = days;
    longs[2 * i + 1] = micros * 1000n;
    if (longs[2 * i + 1] !== micros * 1000n)
      throw new PairqlError("EXECUTION", "The interval is too long for Arrow's nanoseconds");
  }
  return words;
}

export function stringBuffers(text: TextVector): {
  valueOffsets: Int32Array;
  data: Uint8Array;
} {
  const { length, valid, codes, dictionary } = asDictionary(text);
  const { offsets } = dictionary;
  let size = 0;
  for (let i = 0; i < length; i++) if (isValidAt(valid, i)) size += offsets[codes[i] + 1] - offsets[codes[i]];
  const strings = new DictionaryBuilder(length, size);
  for (let i = 0; i < length; i++) {
    if (isValidAt(valid, i)) strings.addEntry(dictionary, codes[i]);
    else strings.endEntry();
  }
  return { valueOffsets: strings.offsets, data: strings.bytes };
}
