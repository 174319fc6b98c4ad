/** For the stress switch: checks that a batch is a valid Arrow record batch, and that what its vectors state is true. */

import { bitmapBytes, bytesForBits } from "./bitmap.ts";
import { type BorrowedChunks, isItems } from "./chunk.ts";
import { WORD } from "./exact.ts";
import { peek } from "./ownership.ts";
import { type StoredBatch, unpack } from "./packed.ts";
import { isNullAt } from "./validity.ts";
import type { Dictionary, Int64Vector, NarrowVector, Utf8Vector, Vector } from "./vector.ts";

/** What is wrong, if anything. */
type Fault = string | undefined;

export function validateBatch({ length, columns }: StoredBatch, place: string): void {
  for (const [c, column] of columns.entries()) {
    const fault = faultIn(unpack(column), length);
    if (fault) throw new TypeError(`Column ${c} (${column.kind}) of a batch in ${place} is invalid: ${fault}`);
  }
}

export async function* validating(chunks: BorrowedChunks, step: string): BorrowedChunks {
  for await (const chunk of chunks) {
    if (!isItems(chunk)) validateBatch(peek(chunk), `the output of ${step}`);
    yield chunk;
  }
}

/** Looks at the values of the rows from `start` up to `end`, as only some of a list's items may be in use. */
function faultIn(vector: Vector, length: number, start = 0, end = length): Fault {
  if (vector.length !== length) return `it has ${vector.length} rows, not ${length}`;
  const bits = vector.valid && bitmapBytes(vector.valid);
  if (bits !== null && !(bits instanceof Uint8Array && bits.length >= bytesForBits(length)))
    return "its bitmap is too short";
  switch (vector.kind) {
    case "int32":
      return inBuffer(vector.values, Int32Array, length) ?? inBounds(vector, start, end);
    case "int53":
      return inBuffer(vector.values, Float64Array, length) ?? inBounds(vector, start, end);
    case "int64":
      return inBuffer(vector.words, Int32Array, 2 * length, 8) ?? inBounds(vector, start, end);
    case "int128":
      return inBuffer(vector.words, Int32Array, 4 * length, 8);
    case "float":
      return inBuffer(vector.values, Float64Array, length);
    case "utf8":
      return inUtf8(vector, start, end);
    case "dictionary": {
      const { codes, dictionary } = vector;
      for (let i = start; i < end; i++)
        if (codes[i] >>> 0 >= dictionary.length) return `row ${i} has an index out of range`;
      return inBuffer(codes, Int32Array, length) ?? inDictionary(dictionary);
    }
    case "list": {
      const { offsets, items } = vector;
      return (
        inBuffer(offsets, Int32Array, length + 1) ??
        inOffsets(offsets, start, end, items.length) ??
        faultIn(items, items.length, offsets[start], offsets[end])
      );
    }
    case "struct":
      return vector.fields.map((field) => faultIn(field, length, start, end)).find(Boolean);
  }
}

function inBuffer(
  array: Int32Array | Float64Array,
  Kind: Int32ArrayConstructor | Float64ArrayConstructor,
  length: number,
  alignment = 4,
): Fault {
  if (array.constructor !== Kind || array.length !== length) return `a buffer is no ${Kind.name} of length ${length}`;
  return array.byteOffset % alignment === 0 ? undefined : "a buffer is not aligned";
}

function inBounds(vector: NarrowVector | Int64Vector, start: number, end: number): Fault {
  const { valid, min, max } = vector;
  for (let i = start; i < end; i++) {
    if (isNullAt(valid, i)) continue;
    const value =
      vector.kind === "int64" ? vector.words[2 * i + 1] * WORD + (vector.words[2 * i] >>> 0) : vector.values[i];
    if (!(value >= min && value <= max)) return `row ${i} holds ${value}, outside its bounds ${min} and ${max}`;
    if (vector.kind === "int53" && (!Number.isSafeInteger(value) || Object.is(value, -0)))
      return `row ${i} holds no safe integer, or -0`;
  }
  return undefined;
}

function inOffsets(offsets: Int32Array, start: number, end: number, limit: number): Fault {
  if (!(offsets[start] >= 0 && offsets[end] <= limit)) return "an offset is out of range";
  for (let i = start; i < end; i++) if (offsets[i] > offsets[i + 1]) return "its offsets are out of order";
  return undefined;
}

/** The bytes may be any, since a BLOB has this layout too. */
function inUtf8({ strings, start: first, length }: Utf8Vector, start: number, end: number): Fault {
  if (!(first >= 0 && first + length <= strings.length)) return "its rows lie outside its strings";
  return inOffsets(strings.offsets, first + start, first + end, strings.bytes.length);
}

const REMEMBERED_DICTIONARIES = 4096;
const validDictionaries = new Set<string>();

function inDictionary(dictionary: Dictionary): Fault {
  const { id, length, offsets, bytes } = dictionary;
  if (validDictionaries.has(id)) return undefined;
  if (length < 1) return "its dictionary is empty";
  const fault = inOffsets(offsets, 0, length, bytes.length);
  if (fault) return fault;
  if (validDictionaries.size === REMEMBERED_DICTIONARIES) validDictionaries.clear();
  validDictionaries.add(id);
  return undefined;
}
