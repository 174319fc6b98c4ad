/** The arrays of a table: making them, and copying to and from them. */
import { inSteps, type Steps } from "../../core/steps.ts";
import type { Dictionary } from "../vector/vector.ts";

export type StoredArray = Uint8Array | Int8Array | Int16Array | Int32Array | Float64Array;

export interface StoredArrayKind<A extends StoredArray> {
  new (buffer: ArrayBufferLike, byteOffset?: number, length?: number): A;
  readonly BYTES_PER_ELEMENT: number;
}

const kindOf = <A extends StoredArray>(array: A) => array.constructor as StoredArrayKind<A>;

export const liesInSharedMemory = (array: ArrayBufferView): boolean =>
  typeof SharedArrayBuffer === "function" && array.buffer instanceof SharedArrayBuffer;

/** Its pages take memory only once they are written. */
export const storedArray = <A extends StoredArray>(Kind: StoredArrayKind<A>, length: number, isShared: boolean): A =>
  new Kind(new (isShared ? SharedArrayBuffer : ArrayBuffer)(length * Kind.BYTES_PER_ELEMENT));

const BLOCK_LENGTH = 16_384;
const WORD_BYTES = 8;
const [READ, WRITTEN] = [0, 1].map(() => new ArrayBuffer(WORD_BYTES * (BLOCK_LENGTH + 1)));

/** A copy of `values` in `scratch`, of the kind of `like`, and placed as that is within a word. */
function staged(values: StoredArray, like: StoredArray, scratch: ArrayBuffer): StoredArray {
  const copy = new (kindOf(like))(scratch, like.byteOffset % WORD_BYTES, values.length);
  copy.set(values);
  return copy;
}

/**
 * `target.set(source, at)`. V8 reads and writes shared memory value by value, unless it can copy whole words. By way
 * of private memory, where it converts with SIMD, the copy is several times as fast.
 */
export function setValues(target: StoredArray, source: StoredArray, at = 0): void {
  const place = target.subarray(at);
  const [isRead, isWritten] = [liesInSharedMemory(source), liesInSharedMemory(target)];
  const areAlike = kindOf(place) === kindOf(source) && (place.byteOffset - source.byteOffset) % WORD_BYTES === 0;
  if (areAlike || !(isRead || isWritten)) {
    place.set(source);
    return;
  }
  for (let start = 0; start < source.length; start += BLOCK_LENGTH) {
    const block = source.subarray(start, start + BLOCK_LENGTH);
    const read = isRead ? staged(block, source, READ) : block;
    place.set(isWritten ? staged(read, place, WRITTEN) : read, start);
  }
}

export function* setValuesInSteps(target: StoredArray, source: StoredArray, at = 0): Steps<void> {
  const perWord = WORD_BYTES / source.BYTES_PER_ELEMENT;
  yield* inSteps(0, Math.ceil(source.length / perWord), (from, to) =>
    setValues(target, source.subarray(from * perWord, to * perWord), at + from * perWord),
  );
}

export function* copyArray<A extends StoredArray>(array: A, isShared: boolean, length = array.length): Steps<A> {
  const copy = storedArray(kindOf(array), length, isShared);
  yield* setValuesInSteps(copy, array);
  return copy;
}

/** The start of an array that was made for more. A view, unless most of the array would lie idle. */
export function* trimmed<A extends StoredArray>(array: A, length: number): Steps<A> {
  const used = array.subarray(0, length) as A;
  return 2 * length >= array.length ? used : yield* copyArray(used, liesInSharedMemory(array));
}

const callersBuffers = new WeakSet<ArrayBufferLike>();

/** Notes that a table reads this array where its caller has it. */
export const noteCallers = (array: ArrayBufferView): void => void callersBuffers.add(array.buffer);
export const isCallers = (array: ArrayBufferView): boolean => callersBuffers.has(array.buffer);

/** Strings as a table keeps them: another table's as they are, and any others as a copy. */
export function* residentStrings(strings: Dictionary, isShared: boolean): Steps<Dictionary> {
  const { offsets, bytes, length, isResident } = strings;
  if (isResident && !isCallers(bytes) && (!isShared || liesInSharedMemory(bytes))) return strings;
  const own = yield* copyArray(offsets, isShared);
  if (offsets[0] !== 0) for (let i = 0; i <= length; i++) own[i] -= offsets[0];
  const used = bytes.subarray(offsets[0], offsets[length]);
  return { ...strings, offsets: own, bytes: yield* copyArray(used, isShared), isResident: true };
}
