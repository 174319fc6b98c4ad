/** Where a vector's arrays live, which decides what it costs to hand it to another thread. */
import { DictionaryBuilder } from "./dictionary.ts";
import { rowRange } from "./selection.ts";
import { type Batch, type Dictionary, textVector, type Vector } from "./vector.ts";

type TypedArray = Int32Array | Float64Array | Uint8Array;

export const HAS_SHARED_MEMORY = typeof SharedArrayBuffer === "function";

const isShared = (array: TypedArray): boolean => !(array.buffer instanceof ArrayBuffer);

function toShared<A extends TypedArray>(array: A): A {
  if (isShared(array)) return array;
  const copy = new (array.constructor as new (buffer: SharedArrayBuffer) => A)(new SharedArrayBuffer(array.byteLength));
  copy.set(array);
  return copy;
}

/** The vector with each array that has a slot per row replaced, and each dictionary. */
function mapArrays(
  vector: Vector,
  change: <A extends TypedArray>(array: A) => A,
  changeDictionary: (dictionary: Dictionary) => Dictionary,
): Vector {
  const valid = vector.valid && change(vector.valid);
  switch (vector.kind) {
    case "int32":
      return { ...vector, valid, values: change(vector.values) };
    case "int53":
    case "float":
      return { ...vector, valid, values: change(vector.values) };
    case "int128":
      return { ...vector, valid, words: change(vector.words) };
    case "text":
      return { ...vector, valid, codes: change(vector.codes), dictionary: changeDictionary(vector.dictionary) };
    case "list":
      return {
        ...vector,
        valid,
        offsets: change(vector.offsets),
        items: mapArrays(vector.items, change, changeDictionary),
      };
    case "struct":
      return { ...vector, valid, fields: vector.fields.map((field) => mapArrays(field, change, changeDictionary)) };
  }
}

/** The batches in shared memory, which workers read without a copy. For long-lived data: V8 is slow to free it. */
export function shareBatches(batches: readonly Batch[]): Batch[] {
  const shared = new Map<string, Dictionary>();
  const shareDictionary = (dictionary: Dictionary): Dictionary => {
    const copy = shared.get(dictionary.id) ?? {
      ...dictionary,
      offsets: toShared(dictionary.offsets),
      bytes: toShared(dictionary.bytes),
    };
    shared.set(dictionary.id, copy);
    return copy;
  };
  return batches.map(({ length, columns }) => ({
    length,
    columns: columns.map((column) => mapArrays(column, toShared, shareDictionary)),
  }));
}

/** The dictionaries of tables, which stay in memory anyway. */
const resident = new WeakSet<Dictionary>();

/** A column as a table keeps it. */
export function keepResident(column: Vector, shares: boolean): Vector {
  const kept = shares ? shareBatches([{ length: column.length, columns: [column] }])[0].columns[0] : column;
  if (kept.kind === "text") resident.add(kept.dictionary);
  return kept;
}

/** The arrays that have a slot per row. Dictionaries are not among them: other batches may use those too. */
export function rowArrays(batches: readonly Batch[]): TypedArray[] {
  const arrays: TypedArray[] = [];
  const note = <A extends TypedArray>(array: A): A => {
    arrays.push(array);
    return array;
  };
  for (const batch of batches) for (const column of batch.columns) mapArrays(column, note, (dictionary) => dictionary);
  return arrays;
}

/** Lets go of a private dictionary that the vector uses only a small part of. */
export function compact(vector: Vector): Vector {
  if (vector.kind === "struct") return { ...vector, fields: vector.fields.map(compact) };
  if (vector.kind === "list") return { ...vector, items: compact(vector.items) };
  if (vector.kind !== "text") return vector;
  const { dictionary, codes, length } = vector;
  if (isShared(dictionary.bytes) || resident.has(dictionary) || dictionary.length <= length) return vector;
  const builder = new DictionaryBuilder(length);
  for (let i = 0; i < length; i++) builder.addEntry(dictionary, codes[i]);
  return textVector(rowRange(0, length), vector.valid, builder.finish());
}

export const compactBatch = ({ length, columns }: Batch): Batch => ({ length, columns: columns.map(compact) });
