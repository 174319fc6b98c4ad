/** Makes vectors of stored values, none of which is NULL. */

import { isExactNumber } from "../../../core/types.ts";
import { doubles } from "../../../runtime/vector/arena.ts";
import { DictionaryBuilder, makeDictionary } from "../../../runtime/vector/dictionary.ts";
import { fromWords } from "../../../runtime/vector/exact.ts";
import { Interner } from "../../../runtime/vector/interner.ts";
import { floatVector, type Utf8Vector, utf8Vector, type Vector } from "../../../runtime/vector/vector.ts";
import { areUtf8, halfToNumber, NotUtf8 } from "../stored-values.ts";
import { ownBuffer } from "./bytes.ts";
import { fromDurations } from "./durations.ts";
import type { StoredValues } from "./encodings.ts";
import { toIntegers } from "./integers.ts";
import type { Leaf } from "./split.ts";

export function storedToVector(stored: StoredValues, leaf: Leaf, isDictionary: boolean): Vector {
  // Polars' 128-bit integers are little-endian, unlike decimals.
  if (leaf.type.kind === "HUGEINT" && leaf.width === 16)
    return fromWords(new Int32Array(ownBuffer(stored.bytes)), 4, null);
  if (isExactNumber(leaf.type)) return toIntegers(stored, leaf);
  if (leaf.type.kind === "INTERVAL" && leaf.physical === "INT64") return fromDurations(stored, leaf);
  switch (leaf.type.kind) {
    case "VARCHAR":
    case "JSON":
    case "BLOB":
      return toText(leaf.reading === "uuid" ? spellUuids(stored) : stored, leaf, isDictionary);
    case "DOUBLE": {
      const values = doubles(stored.count);
      new Uint8Array(values.buffer, values.byteOffset, values.byteLength).set(stored.bytes);
      return floatVector(values, null);
    }
    case "FLOAT": {
      const buffer = ownBuffer(stored.bytes);
      if (leaf.reading === "half") return floatVector(Float64Array.from(new Uint16Array(buffer), halfToNumber), null);
      return floatVector(new Float64Array(new Float32Array(buffer)), null);
    }
    case "NULL":
    case "BOOLEAN":
    case "DATE":
    case "TIMESTAMP":
    case "TIMESTAMPTZ":
    case "TIME":
    case "UUID":
    case "INTERVAL":
      return toIntegers(stored, leaf);
    case "LIST":
    case "STRUCT":
      throw new TypeError("A leaf is not nested");
  }
}

const UUID_LENGTH = 36;
const HEX_DIGITS = new TextEncoder().encode("0123456789abcdef");
/** Where the two digits of each byte stand in a UUID's text. */
const UUID_PLACES = [0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34];

function spellUuids({ count, bytes }: StoredValues): StoredValues {
  const text = new Uint8Array(UUID_LENGTH * count).fill("-".charCodeAt(0));
  for (let b = 0; b < 16 * count; b++) {
    const at = UUID_LENGTH * (b >> 4) + UUID_PLACES[b & 15];
    text[at] = HEX_DIGITS[bytes[b] >> 4];
    text[at + 1] = HEX_DIGITS[bytes[b] & 15];
  }
  return { count, bytes: text, offsets: evenOffsets(count, UUID_LENGTH) };
}

const evenOffsets = (count: number, width: number): Int32Array => new Int32Array(count + 1).map((_, i) => i * width);

/** Kernels gain from knowing that entries differ, but not enough to hash a large dictionary in every row group. */
const MAX_HASHED = 2048;

function toText({ count, bytes, offsets: given }: StoredValues, leaf: Leaf, isDictionary: boolean): Utf8Vector {
  const offsets = given?.subarray(0, count + 1) ?? evenOffsets(count, leaf.width);
  const text = given ? bytes.subarray(0, offsets[count]) : new Uint8Array(ownBuffer(bytes));
  if (leaf.type.kind !== "BLOB" && !areUtf8(text, offsets))
    throw new NotUtf8(
      `column "${leaf.name}" holds bytes that are not UTF-8. To read binary columns as BLOB, set binary_as_string = false`,
    );
  if (count === 0) return utf8Vector(new DictionaryBuilder(0, 0).finish(), null, 0);
  const distinct = isDictionary && count <= MAX_HASHED && areDistinct(text, offsets);
  return utf8Vector(makeDictionary(offsets, text, distinct), null, count);
}

/** Parquet does not promise that the entries of a dictionary differ. */
function areDistinct(text: Uint8Array, offsets: Int32Array): boolean {
  const interner = new Interner();
  for (let i = 0; i < offsets.length - 1; i++) if (interner.intern(text, offsets[i], offsets[i + 1]) < i) return false;
  return true;
}
