/** Parquet's PLAIN encoding, of vectors without NULLs. */
import { PairqlError } from "../../../../core/errors.ts";
import { formatValue } from "../../../../core/format.ts";
import { unpackInterval } from "../../../../core/interval.ts";
import { INTERVAL, type SqlType } from "../../../../core/types.ts";
import { bitmapBytes, packFlags } from "../../../../runtime/vector/bitmap.ts";
import { copyEntries } from "../../../../runtime/vector/dictionary.ts";
import { asWords, exactAt } from "../../../../runtime/vector/exact.ts";
import { viewOf } from "../../../../runtime/vector/hash.ts";
import { asDictionary } from "../../../../runtime/vector/text.ts";
import { type DictionaryVector, type ExactVector, isText, type Vector } from "../../../../runtime/vector/vector.ts";
import { int32Values, int64Values } from "../../arrow/write-buffers.ts";
import { storageOf } from "./schema.ts";

const MAX_MILLISECONDS = 2n ** 32n - 1n;

const bytesOf = (array: ArrayBufferView) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

export function plainBytes(vector: Vector, type: SqlType): Uint8Array {
  if (isText(vector)) return strings(asDictionary(vector));
  if (vector.kind === "float") return bytesOf(type.kind === "FLOAT" ? new Float32Array(vector.values) : vector.values);
  const exact = vector as ExactVector;
  switch (storageOf(type).type) {
    case "BOOLEAN":
      return bitmapBytes(packFlags(new Uint8Array(int32Values(exact))));
    case "INT32":
      return bytesOf(int32Values(exact));
    case "INT64":
      return bytesOf(int64Values(exact));
    default:
      return type.kind === "INTERVAL" ? intervals(exact) : bigEndian128(exact, type);
  }
}

function strings({ codes, dictionary: { offsets, bytes } }: DictionaryVector): Uint8Array {
  const places = new Int32Array(codes.length);
  let size = 0;
  for (let i = 0; i < codes.length; i++) {
    places[i] = size + 4;
    size += 4 + offsets[codes[i] + 1] - offsets[codes[i]];
  }
  const encoded = new Uint8Array(size);
  writeLengths(viewOf(encoded), places, size);
  copyEntries(bytes, offsets, codes, encoded, places);
  return encoded;
}

/** Each string's length goes in the gap before it. */
function writeLengths(view: DataView, places: Int32Array, size: number): void {
  for (let i = places.length - 1, end = size; i >= 0; end = places[i--] - 4)
    view.setInt32(places[i] - 4, end - places[i], true);
}

function bigEndian128(vector: ExactVector, type: SqlType): Uint8Array {
  const words = asWords(vector);
  const view = new DataView(new ArrayBuffer(words.byteLength));
  for (let w = 0; w < words.length; w++) view.setInt32(4 * (w ^ 3), words[w]);
  if (type.kind === "UUID")
    for (let at = 0; at < view.byteLength; at += 16) view.setUint8(at, view.getUint8(at) ^ 0x80);
  return bytesOf(view);
}

/** Months, days and milliseconds, all unsigned. */
function intervals(vector: ExactVector): Uint8Array {
  const words = new Uint32Array(3 * vector.length);
  for (let i = 0; i < vector.length; i++) {
    const { months, days, micros } = unpackInterval(exactAt(vector, i));
    if (months < 0 || days < 0 || micros < 0n || micros % 1000n !== 0n || micros / 1000n > MAX_MILLISECONDS) {
      throw new PairqlError(
        "EXECUTION",
        `Parquet cannot hold the interval ${formatValue(exactAt(vector, i), INTERVAL)}: its intervals are never negative, ` +
          "and their time is whole milliseconds up to 1193 hours. Cast it to VARCHAR, or write Arrow",
      );
    }
    words.set([months, days, Number(micros / 1000n)], 3 * i);
  }
  return bytesOf(words);
}
