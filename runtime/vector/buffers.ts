/** Where long-lived arrays come from. The memory pool, which lies above this folder, is the one other source. */
import { scaled } from "../../platform/stress.ts";

export type NumericArray = Int32Array | Float64Array | Uint8Array;

export interface ArrayType<A extends NumericArray> {
  new (length: number): A;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): A;
  readonly BYTES_PER_ELEMENT: number;
}

export interface BufferAllocator {
  /** It holds zeros, unless it is reused. */
  allocate<A extends NumericArray>(Type: ArrayType<A>, length: number): A;
  isReused(array: NumericArray): boolean;
  /** An array that came from elsewhere is left alone. */
  free(array: NumericArray): void;
}

export const UNPOOLED: BufferAllocator = {
  allocate: (Type, length) => new Type(length),
  isReused: () => false,
  free: () => undefined,
};

/** The system's allocator reuses smaller buffers well enough. */
export const MIN_POOLED_BYTES = scaled(2 ** 15);

/** Rounds up by at most an eighth, so that a buffer also serves the next request of about its size. */
export function sizeClass(bytes: number): number {
  const step = 2 ** (Math.floor(Math.log2(Math.max(bytes, MIN_POOLED_BYTES))) - 3);
  return step * Math.ceil(Math.max(bytes, MIN_POOLED_BYTES) / step);
}

/**
 * A shared buffer is a new object after each trip between threads, so a pooled one is known by its length: a byte more
 * than its size class. Any other that happens to be so long only costs a copy.
 */
export const slabLength = (bytes: number): number => sizeClass(bytes) + 1;

export const isPooledSlab = (buffer: ArrayBufferLike): boolean =>
  !(buffer instanceof ArrayBuffer) &&
  buffer.byteLength % 2 === 1 &&
  buffer.byteLength === slabLength(buffer.byteLength - 1);
