/** Single values in and out of vectors: for constants and rare types, not for the hot path. */

import { blobOf, bytesOfBlob } from "../../core/blob.ts";
import { type Exact, isHeldAsInteger, isInteger, type SqlType, type Value } from "../../core/types.ts";
import { packFlags } from "./bitmap.ts";
import { DictionaryBuilder, entryText } from "./dictionary.ts";
import { ExactBuilder, exactAt } from "./exact.ts";
import { gather } from "./gather.ts";
import { rowRange } from "./selection.ts";
import { entryAt, stringsOf } from "./text.ts";
import { isNullAt } from "./validity.ts";
import {
  type Batch,
  type Dictionary,
  floatVector,
  int32Vector,
  listVector,
  structVector,
  utf8Vector,
  type Vector,
} from "./vector.ts";

/** The entry may be a BLOB, whose bytes must not be lost in decoding. */
export function entryValue(strings: Dictionary, code: number): string {
  const text = entryText(strings, code);
  return text.includes("\ufffd")
    ? blobOf(strings.bytes.subarray(strings.offsets[code], strings.offsets[code + 1]))
    : text;
}

export function valueAt(vector: Vector, row: number): Value {
  if (isNullAt(vector.valid, row)) return null;
  switch (vector.kind) {
    case "float":
      return vector.values[row];
    case "utf8":
    case "dictionary":
      return entryValue(stringsOf(vector), entryAt(vector, row));
    case "list":
      return Array.from(rowRange(vector.offsets[row], vector.offsets[row + 1]), (item) => valueAt(vector.items, item));
    case "struct":
      return vector.fields.map((field) => valueAt(field, row));
    default:
      return exactAt(vector, row);
  }
}

export function vectorOf(type: SqlType, values: readonly Value[]): Vector {
  const valid = values.includes(null)
    ? packFlags(new Uint8Array(values.map((value) => (value === null ? 0 : 1))))
    : null;
  if (isHeldAsInteger(type)) {
    const builder = new ExactBuilder(values.length);
    for (let i = 0; i < values.length; i++) builder.set(i, (values[i] as Exact | null) ?? 0);
    return builder.finish(valid);
  }
  switch (type.kind) {
    case "FLOAT":
    case "DOUBLE":
      return floatVector(new Float64Array(values as readonly number[]), valid);
    case "VARCHAR":
    case "JSON":
    case "BLOB": {
      const texts = values as readonly (string | null)[];
      const builder = new DictionaryBuilder(
        texts.length,
        texts.reduce((size, text) => size + (text?.length ?? 0), 64),
      );
      for (const value of texts) {
        const bytes = value && type.kind === "BLOB" ? bytesOfBlob(value) : undefined;
        if (bytes) builder.add(bytes, 0, bytes.length);
        else builder.addString(value ?? "");
      }
      return utf8Vector(builder.finish(values.length === 1), valid, values.length);
    }
    case "LIST": {
      const lists = values.map((value) => (value ?? []) as readonly Value[]);
      const offsets = new Int32Array(lists.length + 1);
      for (let i = 0; i < lists.length; i++) offsets[i + 1] = offsets[i] + lists[i].length;
      return listVector(offsets, valid, vectorOf(type.item, lists.flat()));
    }
    case "STRUCT": {
      const member = (f: number) => values.map((value) => (value as readonly Value[] | null)?.[f] ?? null);
      return structVector(
        values.length,
        valid,
        type.fields.map((field, f) => vectorOf(field.type, member(f))),
      );
    }
  }
}

export function constantVector(type: SqlType, value: Value, length: number): Vector {
  if (isInteger(type) && typeof value === "number" && (value | 0) === value)
    return int32Vector(new Int32Array(length).fill(value), null, value, value);
  const one = vectorOf(type, [value]);
  return length === 1 ? one : gather(one, new Int32Array(length));
}

export function emptyBatch(types: readonly SqlType[]): Batch {
  return { length: 0, columns: types.map((type) => vectorOf(type, [])) };
}
