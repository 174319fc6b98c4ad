/** Runtime join filters tell the steps that feed a join which keys can match, so that they gather fewer rows. */

import type { ColumnTest } from "../expressions/column-tests.ts";
import { among } from "../expressions/select.ts";
import { rowsInSet, type ValueSet } from "../expressions/value-sets.ts";
import { int32s } from "../vector/arena.ts";
import { asInt64s, fitsInt32, narrowed } from "../vector/exact.ts";
import { absorb } from "../vector/hash.ts";
import { unpack } from "../vector/packed.ts";
import { isValidAt } from "../vector/validity.ts";
import { type ExactVector, type Int32Vector, int32Vector, type Validity, type Vector } from "../vector/vector.ts";

const MAX_BITS = 2 ** 26;
/** No join filter is built for more than this share of the keys in its range. */
const USELESS_SHARE = 0.6;
/** One in so many rows that match nothing gets through, at most. More keys would not leave the bits in the cache. */
const BITS_PER_HASHED_KEY = 16;
const MAX_HASHED_KEYS = 2 ** 17;

/** A bit for each integer in a range, or for each hash of wide keys. It may let any row through, but rejects only those that match no key. */
export class JoinFilter implements RuntimeFilter {
  private readonly set: ValueSet;

  private constructor(
    { values, valid, min, max }: Int32Vector,
    private readonly hashBits?: number,
  ) {
    const bits = new Int32Array(((max - min + 1) >> 5) + 1);
    setBits(bits, values, valid, min);
    this.set = { min, max, bits };
  }

  static of(given: Vector): JoinFilter | undefined {
    const keys = given.kind === "int64" && fitsInt32(given.min, given.max) ? narrowed(given) : given;
    if ((keys.kind === "int53" || keys.kind === "int64") && keys.length <= MAX_HASHED_KEYS) {
      const hashBits = 32 - Math.clz32(BITS_PER_HASHED_KEY * keys.length + 1024);
      return new JoinFilter(int32Vector(hashesOf(keys, hashBits), keys.valid, 0, 2 ** hashBits - 1), hashBits);
    }
    if (keys.kind !== "int32") return undefined;
    const span = keys.max - keys.min + 1;
    const isWorthBuilding =
      span <= Math.min(MAX_BITS, 2 ** 23 + 1024 * keys.length) &&
      keys.length <= Math.max(span, 2 ** 16) * USELESS_SHARE;
    return isWorthBuilding ? new JoinFilter(keys) : undefined;
  }

  testOf(position: number): ColumnTest {
    const { set, hashBits } = this;
    if (hashBits === undefined)
      return { position, isOptional: true, setFor: (column) => ("min" in column ? set : undefined) };
    return {
      position,
      isOptional: true,
      setFor: () => undefined,
      otherwise: ({ columns }, rows) =>
        among(rows, columns[position], unpack, (keys) =>
          rowsInSet(int32Vector(hashesOf(unpack(keys) as ExactVector, hashBits), null, 0, set.max as number), set),
        ),
    };
  }
}

function hashesOf(keys: ExactVector, bits: number): Int32Array {
  const words = asInt64s(keys);
  const hashes = int32s(keys.length);
  for (let i = 0; i < hashes.length; i++)
    hashes[i] = Math.imul(absorb(absorb(0, words[2 * i]), words[2 * i + 1]), 0x2c1b3c6d) >>> (32 - bits);
  return hashes;
}

function setBits(bits: Int32Array, values: Int32Array, valid: Validity, min: number): void {
  for (let i = 0; i < values.length; i++)
    if (isValidAt(valid, i)) bits[(values[i] - min) >> 5] |= 1 << (values[i] - min);
}

/** What a step knows, while it runs, of the values that it has any use for. */
export interface RuntimeFilter {
  testOf(position: number): ColumnTest;
}

/** A runtime filter for the column at a position. */
export interface ColumnJoinFilter {
  readonly position: number;
  readonly joinFilter: RuntimeFilter;
}
