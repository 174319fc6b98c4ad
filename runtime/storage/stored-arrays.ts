/** The arrays of a table: making them, and copying to and from them. */

import { inSteps, type Steps } from "../../core/steps.ts";
import {
  arrayKindOf,
  liesInSharedMemory,
  type StoredArray,
  type StoredArrayKind,
  setValues,
  WORD_BYTES,
} from "../vector/set-values.ts";
import type { Dictionary } from "../vector/vector.ts";

/** Its pages take memory only once they are written. */
export const storedArray = <A extends StoredArray>(Kind: StoredArrayKind<A>, length: number, isShared: boolean): A =>
  new Kind(new (isShared ? SharedArrayBuffer : ArrayBuffer)(length * Kind.BYTES_PER_ELEMENT));

export function* setValuesInSteps(target: StoredArray, source: StoredArray, at = 0): Steps<void> {
  const perWord = WORD_BYTES / source.BYTES_PER_ELEMENT;
  yield* inSteps(0, Math.ceil(source.length / perWord), (from, to) =>
    setValues(target, source.subarray(from * perWord, to * perWord), at + from * perWord),
  );
}

export function* copyArray<A extends StoredArray>(array: A, isShared: boolean, length = array.length): Steps<A> {
  const copy = storedArray(arrayKindOf(array), length, isShared);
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
