/** Makes vectors of the stored values of every type that is held as an integer. */

import { MICROS_PER_DAY } from "../../../core/calendar.ts";
import { PairqlError, unsupported } from "../../../core/errors.ts";
import { packInterval } from "../../../core/interval.ts";
import { isTemporal, typeName } from "../../../core/types.ts";
import { parquetKernels } from "../../../platform/parquet-kernels.ts";
import { int32s } from "../../../runtime/vector/arena.ts";
import {
  ExactBuilder,
  exactAt,
  firstOutOfRange,
  fitsInt32,
  fromInt32s,
  fromInt64s,
  fromSafeIntegers,
  fromWords,
  narrowed,
  roundedOutward,
} from "../../../runtime/vector/exact.ts";
import { viewOf } from "../../../runtime/vector/hash.ts";
import { type ExactVector, int32Vector, int64Vector } from "../../../runtime/vector/vector.ts";
import { inUnits, nanosToMicros } from "../stored-values.ts";
import { damagedParquet, ownBuffer } from "./bytes.ts";
import type { StoredValues } from "./encodings.ts";
import { LEAST_KERNEL_VALUES } from "./runs.ts";
import type { Leaf } from "./split.ts";

const JULIAN_DAY_OF_1970 = 2_440_588;

export function toIntegers(stored: StoredValues, leaf: Leaf): ExactVector {
  if (leaf.type.kind === "INTERVAL") return fromIntervals(new Int32Array(ownBuffer(stored.bytes)));
  if (leaf.type.kind === "UUID") return fromUuids(stored.bytes);
  const isBigEndian = leaf.physical === "BYTE_ARRAY" || leaf.physical === "FIXED_LEN_BYTE_ARRAY";
  return checkRange(isBigEndian ? fromBigEndian(stored, leaf.width) : fromLittleEndian(stored, leaf), leaf);
}

function fromLittleEndian({ bytes, count }: StoredValues, { width, reading }: Leaf): ExactVector {
  if (width === 8 && (reading === undefined || reading === "millis")) {
    const vector = fromSigned64(bytes, count);
    return reading === "millis" ? fromMillis(narrowed(vector)) : vector;
  }
  if (width === 4 && reading === undefined) return fromInt32s(copyWords(bytes), null);
  const words = new Int32Array(ownBuffer(bytes));
  if (width === 12) return fromJulianTimes(words);
  if (width === 8) return reading === "nanos" ? fromNanos(words) : fromUnsigned64(words);
  if (reading === "millis") return fromMillis(fromInt32s(words, null));
  if (reading === "unsigned") return fromSafeIntegers(new Float64Array(new Uint32Array(words.buffer)), null);
  return fromInt32s(words, null);
}

/** Most columns of 64 bits need only 32. */
function fromSigned64(bytes: Uint8Array, count: number): ExactVector {
  const kernels = count >= LEAST_KERNEL_VALUES ? parquetKernels() : undefined;
  if (!kernels) {
    const vector = fromInt64s(copyWords(bytes), null);
    return fitsInt32(vector.min, vector.max) ? narrowed(vector) : vector;
  }
  let values: Int32Array | undefined;
  let [least, most] = [Infinity, -Infinity];
  for (let first = 0; first < count; first += kernels.maxValues) {
    const { lows, min, max } = kernels.narrow(bytes.subarray(8 * first, 8 * (first + kernels.maxValues)));
    [least, most] = [Math.min(least, min), Math.max(most, max)];
    values = fitsInt32(least, most) ? (values ?? int32s(count)) : undefined;
    values?.set(lows, first);
  }
  if (values) return int32Vector(values, null, least | 0, most | 0);
  const { min, max } = roundedOutward(least, most);
  return int64Vector(copyWords(bytes), null, min, max);
}

/** A page's bytes are used again, and need not be aligned. */
function copyWords(bytes: Uint8Array): Int32Array {
  const words = int32s(bytes.length / 4);
  new Uint8Array(words.buffer, words.byteOffset, words.byteLength).set(bytes);
  return words;
}

/** Months, days and milliseconds. */
function fromIntervals(words: Int32Array): ExactVector {
  const builder = new ExactBuilder(words.length / 3);
  for (let w = 0; w < words.length; w += 3)
    builder.set(
      w / 3,
      packInterval({ months: words[w], days: words[w + 1], micros: BigInt(words[w + 2] >>> 0) * 1000n }),
    );
  return builder.finish(null);
}

function fromUuids(bytes: Uint8Array): ExactVector {
  const view = viewOf(bytes);
  const words = new Int32Array(bytes.length / 4);
  for (let w = 0; w < words.length; w++) words[w ^ 3] = view.getInt32(4 * w) ^ (w & 3 ? 0 : 1 << 31);
  return fromWords(words, 4, null);
}

function fromUnsigned64(words: Int32Array): ExactVector {
  const wide = new Int32Array(2 * words.length);
  for (let w = 0; w < words.length; w += 2) {
    wide[2 * w] = words[w];
    wide[2 * w + 1] = words[w + 1];
  }
  return fromWords(wide, 4, null);
}

/** Decimals in two's complement, of any length. */
function fromBigEndian(stored: StoredValues, width: number): ExactVector {
  const { count, bytes, offsets } = stored;
  const values = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    const start = offsets ? offsets[i] : i * width;
    const end = offsets ? offsets[i + 1] : start + width;
    let value = (bytes[start] << 24) >> 24;
    for (let at = start + 1; at < end; at++) value = value * 256 + bytes[at];
    // A double no longer adds a byte exactly once the product before it has passed 2^53.
    if (start === end || Math.abs(value) > 2 ** 52) return fromLongBigEndian(stored, width);
    values[i] = value;
  }
  return fromSafeIntegers(values, null);
}

function fromLongBigEndian({ count, bytes, offsets }: StoredValues, width: number): ExactVector {
  const wide = new Uint8Array(16 * count);
  for (let i = 0; i < count; i++) {
    const start = offsets ? offsets[i] : i * width;
    const end = offsets ? offsets[i + 1] : start + width;
    if (start === end) throw damagedParquet("a decimal has no bytes");
    const sign = bytes[Math.max(start, end - 16)] & 0x80 ? 0xff : 0;
    for (let b = 0; b < 16; b++) wide[16 * i + b] = end - b > start ? bytes[end - b - 1] : sign;
    for (let at = start; at < end - 16; at++)
      if (bytes[at] !== sign) throw damagedParquet("a decimal has too many digits");
  }
  return fromWords(new Int32Array(wide.buffer), 4, null);
}

function fromMillis(millis: ExactVector): ExactVector {
  const builder = new ExactBuilder(millis.length);
  for (let i = 0; i < millis.length; i++) builder.set(i, inUnits(exactAt(millis, i), 1000));
  return builder.finish(null);
}

function fromNanos(words: Int32Array): ExactVector {
  const builder = new ExactBuilder(words.length / 2);
  for (let w = 0; w < words.length; w += 2) builder.set(w / 2, nanosToMicros(words[w], words[w + 1]));
  return builder.finish(null);
}

/** INT96: the nanoseconds since midnight, then the Julian day. */
function fromJulianTimes(words: Int32Array): ExactVector {
  const builder = new ExactBuilder(words.length / 3);
  for (let w = 0; w < words.length; w += 3) {
    const micros = Number(nanosToMicros(words[w], words[w + 1]));
    builder.set(w / 3, inUnits(words[w + 2] - JULIAN_DAY_OF_1970, MICROS_PER_DAY, micros));
  }
  return builder.finish(null);
}

/** Kernels trust a type's range, which Parquet does not enforce. */
function checkRange(vector: ExactVector, { name, type }: Leaf): ExactVector {
  const value = firstOutOfRange(vector, type);
  if (value === undefined) return vector;
  if (isTemporal(type)) throw unsupported(`An infinite ${type.kind}, as in column "${name}",`);
  throw new PairqlError("IO", `column "${name}" stores ${value}, which is out of range for ${typeName(type)}`);
}
