import type { Steps } from "../../core/steps.ts";
import { poisoned } from "../../platform/stress.ts";
import { bitAt } from "../vector/bitmap.ts";
import type { Validity, Vector } from "../vector/vector.ts";

/** Row `i` has the code `values[i] - base`, with 32-bit wrap-around. The array is valid until the next call. */
export interface Codes {
  readonly values: Int32Array;
  readonly base: number;
}

/** What packing needs to know of a column of codes. */
export interface Digit {
  /** Every code so far is below this. */
  readonly span: number;
  /** Set where codes are handed out one by one, so that there are few gaps between them. */
  readonly isDense: boolean;
  /** Set where codes are found in a hash table, to which any row may add one. */
  readonly isHashed: boolean;
}

/** Turns one key column into small integers. Code 0 is NULL, code 1 a value that was never added, and the rest values. */
export interface Coder extends Digit {
  /** Whether the vector's values can be added. If not, a coder of a wider kind must take over. */
  admits(vector: Vector): boolean;
  /** Grows in steps, if the vector might make a large table grow at once. */
  expect?(vector: Vector): Steps<void>;
  /** Nothing is added after the first call that is not `adding`. */
  encode(vector: Vector, adding: boolean): Codes;
}

export const RESERVED_CODES = 2;
export const UNKNOWN_ID = -1;

/** Codes for ids that count from `first`. It overwrites the ids of NULL rows. */
export function codesOfIds(ids: Int32Array, valid: Validity, first = 0): Codes {
  const base = first - RESERVED_CODES;
  if (valid !== null)
    for (let i = 0; i < ids.length; i++) ids[i] = (ids[i] & -bitAt(valid, i)) | (base & (bitAt(valid, i) - 1));
  return { values: ids, base };
}

/** An array that is used again from batch to batch. */
export class Scratch {
  private array = new Int32Array(0);

  take(length: number): Int32Array {
    if (this.array.length < length) this.array = new Int32Array(length);
    poisoned(this.array);
    return this.array.length === length ? this.array : this.array.subarray(0, length);
  }
}
