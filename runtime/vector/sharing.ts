/** Where a vector's arrays live, which decides what it costs to hand it to another thread. */

import { inSteps, runToEnd, type Steps } from "../../core/steps.ts";
import { scaled } from "../../platform/stress.ts";
import type { Allocator } from "./arena.ts";
import { asBitmap, bitmapBytes } from "./bitmap.ts";
import { isPooledSlab, MIN_POOLED_BYTES, slabLength } from "./buffers.ts";
import { DictionaryBuilder, gatherEntries } from "./dictionary.ts";
import { ownItems } from "./gather.ts";
import { ownStrings, stringsOf } from "./text.ts";
import { type Batch, type Dictionary, isText, utf8Vector, type Vector } from "./vector.ts";

type TypedArray = Int32Array | Float64Array | Uint8Array;

export const HAS_SHARED_MEMORY = typeof SharedArrayBuffer === "function";

/** The vector with each array that has a slot per row replaced, and each dictionary. */
export function mapArrays(
  vector: Vector,
  change: <A extends TypedArray>(array: A) => A,
  changeDictionary: (dictionary: Dictionary) => Dictionary,
): Vector {
  const valid = vector.valid && asBitmap(change(bitmapBytes(vector.valid)));
  switch (vector.kind) {
    case "int32":
      return { ...vector, valid, values: change(vector.values) };
    case "int53":
    case "float":
      return { ...vector, valid, values: change(vector.values) };
    case "int64":
    case "int128":
      return { ...vector, valid, words: change(vector.words) };
    case "utf8": {
      // Any thread reads a table's shared strings where they lie. Of others, a slice takes along only its own.
      const { strings, start, length } = vector;
      return strings.isResident && isShared(strings.bytes)
        ? utf8Vector(changeDictionary(strings), valid, length, start)
        : utf8Vector(changeDictionary(ownStrings(vector)), valid, length);
    }
    case "dictionary":
      return { ...vector, valid, codes: change(vector.codes), dictionary: changeDictionary(vector.dictionary) };
    case "list": {
      const { offsets, items } = ownItems(vector);
      return { ...vector, valid, offsets: change(offsets), items: mapArrays(items, change, changeDictionary) };
    }
    case "struct":
      return { ...vector, valid, fields: vector.fields.map((field) => mapArrays(field, change, changeDictionary)) };
  }
}

const MAX_SLAB_BYTES = scaled(2 ** 22);
const WORD_BYTES = 8;

/**
 * Copies rows into shared memory, where another thread reads them as they lie. Transferring their buffers would spare
 * the copy, but once a thread has given away a buffer, V8 tests each access to any typed array there for a lost one.
 */
export class SharedAllocator implements Allocator {
  private bytes = 0;
  private newBytes = 0;
  private readonly pooled = new Set<SharedArrayBuffer>();
  private slab = new SharedArrayBuffer(0);
  private used = 0;
  private readonly dictionaries = new Map<string, Dictionary>();

  /** With `idleSlab`, its large slabs are pooled ones. */
  constructor(private readonly idleSlab?: (bytes: number) => SharedArrayBuffer | undefined) {}

  /** For a task's output, which must not lie in the pooled slabs of its input. */
  batch(batch: Batch): Batch {
    const lasts = ({ buffer }: TypedArray) => !isPooledSlab(buffer) || this.pooled.has(buffer as SharedArrayBuffer);
    return runToEnd(this.batchInSteps(batch, (array) => isShared(array) && lasts(array)));
  }

  *batchInSteps({ length, columns }: Batch, mayStay = isShared): Steps<Batch> {
    // The padded columns of an outer join have one validity.
    const copies = new Map<TypedArray, TypedArray>();
    const once = <A extends TypedArray>(array: A): A => {
      if (!mayStay(array) && !copies.has(array)) copies.set(array, this.roomFor(array));
      return (copies.get(array) ?? array) as A;
    };
    const shareDictionary = (dictionary: Dictionary): Dictionary => {
      const { id, offsets, bytes } = dictionary;
      const copy = this.dictionaries.get(id) ?? { ...dictionary, offsets: once(offsets), bytes: once(bytes) };
      this.dictionaries.set(id, copy);
      return copy;
    };
    const shared = columns.map((column) => mapArrays(column, once, shareDictionary));
    for (const [array, copy] of copies)
      yield* inSteps(0, array.length, (from, to) => copy.set(array.subarray(from, to), from));
    return { length, columns: shared };
  }

  int32s(length: number): Int32Array {
    const start = this.take(4 * length);
    return new Int32Array(this.slab, start, length);
  }

  doubles(length: number): Float64Array {
    const start = this.take(8 * length);
    return new Float64Array(this.slab, start, length);
  }

  /** Starts afresh. Gives its pooled slabs, and tells how much new memory it has made. V8 does not count that. */
  letGo(): { slabs: SharedArrayBuffer[]; sharedBytes: number } {
    const held = { slabs: [...this.pooled], sharedBytes: this.newBytes };
    this.pooled.clear();
    this.slab = new SharedArrayBuffer(0);
    this.bytes = this.newBytes = this.used = 0;
    this.dictionaries.clear();
    return held;
  }

  private roomFor<A extends TypedArray>(array: A): A {
    // V8 copies shared memory byte by byte, unless both sides lie alike within their words.
    const shift = array.byteOffset % WORD_BYTES;
    const start = this.take(shift + array.byteLength);
    return viewLike(array, this.slab, start + shift);
  }

  /** Where so many bytes start in the slab, which may be a new one. */
  private take(bytes: number): number {
    const size = WORD_BYTES * Math.ceil(bytes / WORD_BYTES);
    if (this.used + size > this.slab.byteLength) {
      this.slab = this.nextSlab(Math.max(size, Math.min(this.bytes, MAX_SLAB_BYTES)));
      this.bytes += this.slab.byteLength;
      this.used = 0;
    }
    this.used += size;
    return this.used - size;
  }

  private nextSlab(bytes: number): SharedArrayBuffer {
    const isPooled = this.idleSlab !== undefined && bytes >= MIN_POOLED_BYTES;
    const idle = isPooled ? this.idleSlab(bytes) : undefined;
    const slab = idle ?? new SharedArrayBuffer(isPooled ? slabLength(bytes) : bytes);
    if (isPooled) this.pooled.add(slab);
    if (!idle) this.newBytes += slab.byteLength;
    return slab;
  }
}

/** It looks at every array of every layout, those of dictionaries too. */
export function liesInSlab(part: unknown): boolean {
  if (typeof part !== "object" || part === null) return false;
  return ArrayBuffer.isView(part) ? isPooledSlab(part.buffer) : Object.values(part).some(liesInSlab);
}

/** A copy, of only what lies in pooled slabs. `copies` has the dictionaries that are copied already. */
export function outOfSlabs(vector: Vector, copies = new Map<string, Dictionary>()): Vector {
  if (!liesInSlab(vector)) return vector;
  const copy = <A extends TypedArray>(array: A): A => (isPooledSlab(array.buffer) ? (array.slice() as A) : array);
  return mapArrays(vector, copy, (dictionary) => {
    if (!liesInSlab(dictionary)) return dictionary;
    const { id, offsets, bytes } = dictionary;
    if (!copies.has(id)) copies.set(id, { ...dictionary, offsets: copy(offsets), bytes: copy(bytes) });
    return copies.get(id) as Dictionary;
  });
}

const isShared = (array: TypedArray): boolean => !(array.buffer instanceof ArrayBuffer);

function viewLike<A extends TypedArray>(array: A, buffer: SharedArrayBuffer, offset: number): A {
  const Kind = array.constructor as new (buffer: SharedArrayBuffer, offset: number, length: number) => A;
  return new Kind(buffer, offset, array.length);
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

/**
 * Lets go of private strings that outnumber the rows, or of a dictionary with more entries than `share` of those. The
 * copy of rows that are bound for another thread goes straight to `shared`.
 */
export function compact(vector: Vector, share = 1, shared?: SharedAllocator): Vector {
  if (vector.kind === "struct") return { ...vector, fields: vector.fields.map((field) => compact(field, share)) };
  if (vector.kind === "list") return { ...vector, items: compact(vector.items, share) };
  if (!isText(vector)) return vector;
  const { length, valid } = vector;
  const strings = stringsOf(vector);
  if (strings.isResident || strings.length <= (vector.kind === "utf8" ? 1 : share) * length) return vector;
  if (shared && vector.kind === "dictionary" && length > 0)
    return utf8Vector(gatherEntries(strings, vector.codes, shared), valid, length);
  const builder = new DictionaryBuilder(length, 0);
  builder.addRows(vector);
  return utf8Vector(builder.finish(), valid, length);
}

export const compactBatch = ({ length, columns }: Batch, share = 1, shared?: SharedAllocator): Batch => ({
  length,
  columns: columns.map((column) => compact(column, share, shared)),
});
