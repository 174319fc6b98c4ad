import { atOnce, type Steps } from "../steps.ts";
import { DictionaryBuilder } from "./dictionary.ts";
import { asWords } from "./exact.ts";
import { gatherInt32, slice } from "./gather.ts";
import { Interner } from "./interner.ts";
import {
  type Batch,
  checkItemCount,
  type Dictionary,
  type ExactVector,
  type FloatVector,
  floatVector,
  int32Vector,
  int53Vector,
  int128Vector,
  isNarrow,
  type ListVector,
  listVector,
  type StructVector,
  structVector,
  type TextVector,
  textVector,
  totalRows,
  type Validity,
  type Vector,
} from "./vector.ts";

type NumberArray = Int32Array | Float64Array;

interface ArrayKind<A> {
  new (length: number): A;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): A;
}

/** Whether two arrays are slices of one, and the second starts where the first ends. */
export const follows = (earlier: NumberArray, later: NumberArray): boolean =>
  later.buffer === earlier.buffer && later.byteOffset === earlier.byteOffset + earlier.byteLength;

/** Slices that follow each other, as a scan's do, are joined without a copy. */
function joinArrays<A extends NumberArray>(Kind: ArrayKind<A>, parts: readonly NumberArray[]): A {
  if (parts.every((part, i) => part instanceof Kind && (i === 0 || follows(parts[i - 1], part))))
    return new Kind(parts[0].buffer, parts[0].byteOffset, totalRows(parts));
  const joined = new Kind(totalRows(parts));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

export const concatInt32 = (parts: readonly Int32Array[]): Int32Array =>
  parts.length === 0 ? new Int32Array(0) : joinArrays<Int32Array>(Int32Array, parts);

function concatValidity(parts: readonly Vector[]): Validity {
  if (parts.every((part) => part.valid === null)) return null;
  const valid = new Uint8Array(totalRows(parts)).fill(1);
  let at = 0;
  for (const part of parts) {
    if (part.valid) valid.set(part.valid, at);
    at += part.length;
  }
  return valid;
}

function concatExact(parts: readonly ExactVector[], valid: Validity): ExactVector {
  if (!parts.every(isNarrow)) return int128Vector(concatInt32(parts.map(asWords)), valid);
  const min = parts.reduce((least, part) => Math.min(least, part.min), Infinity);
  const max = parts.reduce((most, part) => Math.max(most, part.max), -Infinity);
  const arrays = parts.map((part) => part.values);
  return parts.every((part) => part.kind === "int32")
    ? int32Vector(joinArrays<Int32Array>(Int32Array, arrays), valid, min, max)
    : int53Vector(joinArrays<Float64Array>(Float64Array, arrays), valid, min, max);
}

function concatText(parts: readonly TextVector[], valid: Validity): TextVector {
  const uses = new Map<string, { dictionary: Dictionary; rows: number }>();
  for (const { dictionary, length } of parts)
    uses.set(dictionary.id, { dictionary, rows: (uses.get(dictionary.id)?.rows ?? 0) + length });
  if (uses.size === 1) return textVector(concatInt32(parts.map((part) => part.codes)), valid, parts[0].dictionary);
  const dictionaries = [...uses.values()].map((use) => use.dictionary);
  if (4 * totalRows(dictionaries) <= 3 * totalRows(parts)) return atOnce(concatDistinct(parts, valid));

  // A dictionary that is mostly in use is copied whole; from the others, only the strings that rows name.
  const whole = [...uses.values()]
    .filter(({ dictionary, rows }) => dictionary.length <= rows)
    .map((use) => use.dictionary);
  const builder = new DictionaryBuilder(totalRows(whole), totalRows(whole.map(({ bytes }) => bytes)));
  const firstCodes = new Map(whole.map((dictionary) => [dictionary.id, builder.addAll(dictionary)]));
  const codes = new Int32Array(totalRows(parts));
  let at = 0;
  for (const part of parts) {
    const first = firstCodes.get(part.dictionary.id);
    for (let i = 0; i < part.length; i++)
      codes[at++] = first === undefined ? builder.addEntry(part.dictionary, part.codes[i]) : first + part.codes[i];
  }
  return textVector(codes, valid, builder.finish());
}

/** Text vectors end to end, over one dictionary without repeats. */
export function* concatDistinct(parts: readonly TextVector[], valid = concatValidity(parts)): Steps<TextVector> {
  const interner = new Interner();
  const recodings = new Map<string, Int32Array>();
  const codes = new Int32Array(totalRows(parts));
  let at = 0;
  for (const part of parts) {
    const recoding = recodings.get(part.dictionary.id) ?? interner.internAll(part.dictionary);
    recodings.set(part.dictionary.id, recoding);
    codes.set(gatherInt32(recoding, part.codes), at);
    at += part.length;
    yield;
  }
  return textVector(codes, valid, interner.finish());
}

function concatLists(parts: readonly ListVector[], valid: Validity): ListVector {
  checkItemCount(parts.reduce((count, part) => count + part.offsets[part.length] - part.offsets[0], 0));
  const offsets = new Int32Array(totalRows(parts) + 1);
  let row = 0;
  for (const part of parts) {
    for (let i = 0; i < part.length; i++, row++)
      offsets[row + 1] = offsets[row] + part.offsets[i + 1] - part.offsets[i];
  }
  return listVector(
    offsets,
    valid,
    concat(parts.map((part) => slice(part.items, part.offsets[0], part.offsets[part.length]))),
  );
}

/** One or more vectors of one type, end to end. */
export function concat(vectors: readonly Vector[]): Vector {
  const parts = vectors.filter((vector) => vector.length > 0);
  if (parts.length <= 1) return parts[0] ?? vectors[0];
  const valid = concatValidity(parts);
  switch (parts[0].kind) {
    case "float":
      return floatVector(
        joinArrays<Float64Array>(
          Float64Array,
          (parts as FloatVector[]).map((part) => part.values),
        ),
        valid,
      );
    case "text":
      return concatText(parts as TextVector[], valid);
    case "list":
      return concatLists(parts as ListVector[], valid);
    case "struct":
      return structVector(
        totalRows(parts),
        valid,
        parts[0].fields.map((_, f) => concat((parts as StructVector[]).map((part) => part.fields[f]))),
      );
    default:
      return concatExact(parts as ExactVector[], valid);
  }
}

/** One or more batches of one schema, end to end. */
export function concatBatches(batches: readonly Batch[]): Batch {
  return {
    length: totalRows(batches),
    columns: batches[0].columns.map((_, c) => concat(batches.map((batch) => batch.columns[c]))),
  };
}

/** The same, a column at a time. */
export function* concatInSteps(batches: readonly Batch[]): Steps<Batch> {
  const columns: Vector[] = [];
  for (const c of batches[0].columns.keys()) {
    columns.push(concat(batches.map((batch) => batch.columns[c])));
    yield;
  }
  return { length: totalRows(batches), columns };
}
