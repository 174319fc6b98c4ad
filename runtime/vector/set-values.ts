/** Copying between typed arrays of any kinds, in shared memory too. */

export type StoredArray = Uint8Array | Int8Array | Int16Array | Int32Array | Float64Array;

export interface StoredArrayKind<A extends StoredArray> {
  new (buffer: ArrayBufferLike, byteOffset?: number, length?: number): A;
  readonly BYTES_PER_ELEMENT: number;
}

export const arrayKindOf = <A extends StoredArray>(array: A) => array.constructor as StoredArrayKind<A>;

export const liesInSharedMemory = (array: ArrayBufferView): boolean =>
  typeof SharedArrayBuffer === "function" && array.buffer instanceof SharedArrayBuffer;

const BLOCK_LENGTH = 16_384;
export const WORD_BYTES = 8;
const [READ, WRITTEN] = [0, 1].map(() => new ArrayBuffer(WORD_BYTES * (BLOCK_LENGTH + 1)));

/** A copy of `values` in `scratch`, of the kind of `like`, and placed as that is within a word. */
function staged(values: StoredArray, like: StoredArray, scratch: ArrayBuffer): StoredArray {
  const copy = new (arrayKindOf(like))(scratch, like.byteOffset % WORD_BYTES, values.length);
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
  const areAlike =
    arrayKindOf(place) === arrayKindOf(source) && (place.byteOffset - source.byteOffset) % WORD_BYTES === 0;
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
