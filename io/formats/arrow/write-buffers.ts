/** A vector's values in Arrow's layouts, each in a new array. */

import { PairqlError } from "../../../core/errors.ts";
import { unpackInterval } from "../../../core/interval.ts";
import { runToEnd } from "../../../core/steps.ts";
import { copyArray } from "../../../runtime/storage/stored-arrays.ts";
import { outsideArena } from "../../../runtime/vector/arena.ts";
import { exactTextBytes } from "../../../runtime/vector/batch-bytes.ts";
import { type Bitmap, bitmapBytes, copyBits, zeroBitmap } from "../../../runtime/vector/bitmap.ts";
import { DictionaryBuilder } from "../../../runtime/vector/dictionary.ts";
import { asInt64s, exactAt, wordColumn } from "../../../runtime/vector/exact.ts";
import { asDictionary, utf8Bytes } from "../../../runtime/vector/text.ts";
import { isNullAt, isValidAt } from "../../../runtime/vector/validity.ts";
import {
  dictionaryVector,
  type ExactVector,
  isNarrow,
  type TextVector,
  type Utf8Vector,
} from "../../../runtime/vector/vector.ts";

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

interface StringBuffers {
  readonly valueOffsets: Int32Array;
  readonly data: Uint8Array;
}

/** A NULL row gets no bytes. */
export function stringBuffers(text: TextVector): StringBuffers {
  if (text.kind === "utf8" && !hasBytesUnderNull(text)) {
    const valueOffsets = text.strings.offsets.slice(text.start, text.start + text.length + 1);
    for (let i = text.length; i >= 0; i--) valueOffsets[i] -= valueOffsets[0];
    return { valueOffsets, data: runToEnd(copyArray(utf8Bytes(text), false)) };
  }
  const { length, valid, codes, dictionary } = asDictionary(text);
  const strings = new DictionaryBuilder(length, exactTextBytes(dictionaryVector(codes, valid, dictionary)));
  if (valid === null && length > 0) strings.addRows(text);
  else
    for (let i = 0; i < length; i++) {
      if (isValidAt(valid, i)) strings.addEntry(dictionary, codes[i]);
      else strings.endEntry();
    }
  return { valueOffsets: strings.offsets, data: strings.bytes };
}

function hasBytesUnderNull({ valid, length, start, strings: { offsets } }: Utf8Vector): boolean {
  for (let i = 0; valid !== null && i < length; i++)
    if (isNullAt(valid, i) && offsets[start + i] < offsets[start + i + 1]) return true;
  return false;
}
