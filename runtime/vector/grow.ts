import { inSteps, STEP_ROWS, type Steps } from "../../core/steps.ts";

type Growable = Int32Array | Float64Array | Uint8Array;

const roomFor = <A extends Growable>(array: A, length: number): A =>
  new (array.constructor as new (length: number) => A)(Math.max(length, 2 * array.length));

/** The array itself if it has `length` slots, else a larger copy whose new slots hold `fill`. */
export function grow<A extends Growable>(array: A, length: number, fill = 0): A {
  if (length <= array.length) return array;
  const larger = roomFor(array, length);
  larger.set(array);
  if (!Object.is(fill, 0)) larger.fill(fill, array.length);
  return larger;
}

/** Grows a long array ahead of need, which at once would hold the thread. A short one is left for `grow`. */
export function* growAhead<A extends Growable>(array: A, length: number, fill = 0): Steps<A> {
  if (length <= array.length || array.length <= STEP_ROWS) return array;
  const larger = roomFor(array, length);
  yield* inSteps(0, array.length, (from, to) => larger.set(array.subarray(from, to), from));
  if (!Object.is(fill, 0)) yield* inSteps(array.length, larger.length, (from, to) => larger.fill(fill, from, to));
  return larger;
}

/** A copy of the slots from `start` up to `end`, with `fill` in those that the array does not reach. */
export function rangeOf<A extends Growable>(array: A, start: number, end: number, fill: number): A {
  return grow(array.slice(start, end) as A, end - start, fill).subarray(0, end - start) as A;
}

/** Zeros for a table that will be used all over. A new page that is read before it is written takes two faults. */
export const touched = (length: number): Int32Array => new Int32Array(length).fill(0);

export function* touchedInSteps(length: number): Steps<Int32Array> {
  const zeros = new Int32Array(length);
  yield* inSteps(0, length, (from, to) => zeros.fill(0, from, to));
  return zeros;
}
