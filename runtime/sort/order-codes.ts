import { inSteps, type Steps } from "../../core/steps.ts";
import { hasSafeBounds, nearestDoubles } from "../vector/exact.ts";
import { isNullAt, isValidAt, nullCount } from "../vector/validity.ts";
import type { Vector } from "../vector/vector.ts";
import { ASCENDING, comparator } from "./compare.ts";
import { countBefore } from "./search.ts";
import { sortRowsInSteps } from "./sort.ts";

const STEP_SEARCHES = 4096;

/**
 * Order-preserving codes: doubles that compare as values of any type do, so that one loop searches them all.
 * A number that a double holds is its own code, and any other value has its rank. The code of a NULL is unspecified.
 */
export class OrderCodes {
  private constructor(
    private readonly known: Vector,
    /** For each known row. */
    readonly codes: Float64Array,
    /** Where codes are ranks: the known rows in order, without the NULLs. */
    private readonly sorted?: Int32Array,
  ) {}

  static *of(known: Vector): Steps<OrderCodes> {
    if (hasSafeBounds(known) || (known.kind === "float" && isBelowInfinity(known.values, known)))
      return new OrderCodes(known, nearestDoubles(known));
    const sorted = yield* sortRowsInSteps([known], [ASCENDING], known.length - nullCount(known));
    const ranks = new Float64Array(known.length);
    const compare = comparator(known, known, ASCENDING);
    yield* inSteps(1, sorted.length, (from, to) => {
      for (let i = from; i < to; i++)
        ranks[sorted[i]] = compare(sorted[i - 1], sorted[i]) === 0 ? ranks[sorted[i - 1]] : i;
    });
    return new OrderCodes(known, ranks, sorted);
  }

  /** Codes for other values. They compare rightly with those of the known rows, though not with each other. */
  *encode(values: Vector): Steps<Float64Array> {
    const { sorted } = this;
    if (!sorted) return values.kind === "float" ? withoutNaN(values.values) : nearestDoubles(values);
    const compare = comparator(this.known, values, ASCENDING);
    const codes = new Float64Array(values.length);
    for (let row = 0; row < codes.length; row++) {
      if (row % STEP_SEARCHES === 0) yield;
      if (isNullAt(values.valid, row)) continue;
      const rank = countBefore(sorted.length, (at) => compare(sorted[at], row) < 0);
      codes[row] = rank < sorted.length && compare(sorted[rank], row) === 0 ? rank : rank - 0.5;
    }
    return codes;
  }
}

/** NaN is the greatest value, so infinity can stand for it only where no known value is either. */
function isBelowInfinity(values: Float64Array, { valid }: Vector): boolean {
  for (let i = 0; i < values.length; i++) if (!(values[i] < Infinity) && isValidAt(valid, i)) return false;
  return true;
}

function withoutNaN(values: Float64Array): Float64Array {
  const codes = new Float64Array(values.length);
  for (let i = 0; i < codes.length; i++) codes[i] = Number.isNaN(values[i]) ? Infinity : values[i];
  return codes;
}
