type Growable = Int32Array | Float64Array | Uint8Array;

/** The array itself if it has `length` slots, else a larger copy whose new slots hold `fill`. */
export function grow<A extends Growable>(array: A, length: number, fill = 0): A {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => A)(Math.max(length, 2 * array.length));
  larger.set(array);
  if (!Object.is(fill, 0)) larger.fill(fill, array.length);
  return larger;
}

/** Zeros for a table that will be used all over. A new page that is read before it is written takes two faults. */
export const touched = (length: number): Int32Array => new Int32Array(length).fill(0);
