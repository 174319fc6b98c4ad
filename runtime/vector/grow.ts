import { inSteps, STEP_ROWS, type Steps } from "../../core/steps.ts";
import { type ArrayType, type BufferAllocator, type NumericArray, UNPOOLED } from "./buffers.ts";

const roomFor = <A extends NumericArray>(array: A, length: number, allocator: BufferAllocator): A =>
  allocator.allocate(array.constructor as ArrayType<A>, Math.max(length, 2 * array.length));

/** The array itself if it has `length` slots, else a larger copy whose new slots hold `fill`. The old one is then freed. */
export function grow<A extends NumericArray>(array: A, length: number, fill = 0, allocator = UNPOOLED): A {
  if (length <= array.length) return array;
  const larger = roomFor(array, length, allocator);
  larger.set(array);
  if (!Object.is(fill, 0) || allocator.isReused(larger)) larger.fill(fill, array.length);
  allocator.free(array);
  return larger;
}

/** Grows a long array ahead of need, which at once would hold the thread. A short one is left for `grow`. */
export function* growAhead<A extends NumericArray>(array: A, length: number, fill = 0, allocator = UNPOOLED): Steps<A> {
  if (length <= array.length || array.length <= STEP_ROWS) return array;
  const larger = roomFor(array, length, allocator);
  yield* inSteps(0, array.length, (from, to) => larger.set(array.subarray(from, to), from));
  if (!Object.is(fill, 0) || allocator.isReused(larger))
    yield* inSteps(array.length, larger.length, (from, to) => larger.fill(fill, from, to));
  allocator.free(array);
  return larger;
}

/** A copy of the slots from `start` up to `end`, with `fill` in those that the array does not reach. */
export function rangeOf<A extends NumericArray>(array: A, start: number, end: number, fill: number): A {
  return grow(array.slice(start, end) as A, end - start, fill).subarray(0, end - start) as A;
}

/** Zeros for a table that will be used all over. A new page that is read before it is written takes two faults. */
export const touched = (length: number): Int32Array => new Int32Array(length).fill(0);

export function* touchedInSteps(length: number, allocator = UNPOOLED): Steps<Int32Array> {
  const zeros = allocator.allocate<Int32Array>(Int32Array, length);
  yield* inSteps(0, length, (from, to) => zeros.fill(0, from, to));
  return zeros;
}

/** Zeros for a table of which little may be used. New pages cost nothing until they are. */
export function* zerosInSteps(length: number, allocator: BufferAllocator): Steps<Int32Array> {
  const zeros = allocator.allocate<Int32Array>(Int32Array, length);
  if (allocator.isReused(zeros)) yield* inSteps(0, length, (from, to) => zeros.fill(0, from, to));
  return zeros;
}
