/** `unpackInterval` and `packInterval` for whole vectors, with no BigInt. */
import { asWords, fitsInt53, fromWords, measure, WORD } from "./exact.ts";
import type { ExactVector, Validity } from "./vector.ts";

export interface IntervalFields {
  readonly months: Int32Array;
  readonly days: Int32Array;
  readonly micros: Float64Array;
}

export const zeroIntervals = (length: number): IntervalFields => ({
  months: new Int32Array(length),
  days: new Int32Array(length),
  micros: new Float64Array(length),
});

/** Undefined if some time is too long to add to another exactly in doubles. */
export function splitIntervals(vector: ExactVector): IntervalFields | undefined {
  const words = asWords(vector);
  const { months, days, micros } = zeroIntervals(vector.length);
  for (let i = 0; i < micros.length; i++) {
    micros[i] = words[4 * i + 1] * WORD + (words[4 * i] >>> 0);
    // A negative field has borrowed one from the field above it.
    const borrowed = words[4 * i + 1] >>> 31;
    days[i] = words[4 * i + 2] + borrowed;
    months[i] = words[4 * i + 3] + +(days[i] < borrowed);
  }
  const { min, max } = measure(micros, vector.valid);
  return fitsInt53(2 * min, 2 * max) ? { months, days, micros } : undefined;
}

export function joinIntervals({ months, days, micros }: IntervalFields, valid: Validity): ExactVector {
  const words = new Int32Array(4 * micros.length);
  for (let i = 0; i < micros.length; i++) {
    const borrowed = +(micros[i] < 0);
    words[4 * i] = micros[i];
    words[4 * i + 1] = Math.floor(micros[i] / WORD);
    words[4 * i + 2] = days[i] - borrowed;
    words[4 * i + 3] = months[i] - +(days[i] < borrowed);
  }
  return fromWords(words, 4, valid);
}
