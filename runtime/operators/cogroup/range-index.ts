/**
 * For a join on inequalities: each group of the build side, sorted by one value. A probe row's bounds on that value are
 * two binary searches. An inequality on a second value, such as the other end of an interval, is a search in a tree.
 */
import type { Expr } from "../../../core/expr.ts";
import { inSteps, mapInSteps, mapWithPauses, type Steps } from "../../../core/steps.ts";
import type { Inequality, RangeCondition } from "../../../physical/operator.ts";
import { compileExpr } from "../../expressions/compile.ts";
import { ASCENDING } from "../../sort/compare.ts";
import { OrderCodes } from "../../sort/order-codes.ts";
import { sortRowsInSteps } from "../../sort/sort.ts";
import { concatInSteps } from "../../vector/concat.ts";
import { inBatches } from "../../vector/gather.ts";
import { comparable } from "../../vector/intervals.ts";
import { type Buckets, bucketRowsInSteps } from "../../vector/selection.ts";
import { allValid, isValidAt } from "../../vector/validity.ts";
import type { Batch, Vector } from "../../vector/vector.ts";
import { candidatesIn, type JoinCandidates, withoutNullKeys } from "./candidates.ts";
import { MaxTree } from "./max-tree.ts";

/** An inequality's side, in the form that sorts as SQL compares. */
export function compileSide(expr: Expr): (batch: Batch) => Vector {
  const evaluate = compileExpr(expr);
  return (batch) => comparable(evaluate(batch), expr.type);
}

/** Codes are multiplied by this, which makes the inequality a lower bound. */
const signOf = ({ isLowerBound }: Inequality): number => (isLowerBound ? 1 : -1);

/** An inequality, and the codes of its build side. */
interface Coded extends Inequality {
  readonly codes: OrderCodes;
  readonly evaluate: (probe: Batch) => Vector;
}

export class RangeIndex {
  private constructor(
    /** Nearest to the first bound first. Rows with a NULL to compare are left out. */
    private readonly buckets: Buckets,
    private readonly bounds: readonly Coded[],
    /** In the order of the buckets' rows. */
    private readonly sortedCodes: Float64Array,
    private readonly second?: Coded & { readonly tree: MaxTree },
  ) {}

  static *of(rows: Batch, groups: Int32Array, groupCount: number, range: RangeCondition): Steps<RangeIndex> {
    const [first] = range.bounds;
    const values = yield* mapInSteps(range.second ? [first, range.second] : [first], function* ({ build }) {
      return yield* concatInSteps(yield* mapWithPauses([...inBatches(rows)], compileSide(build)));
    });
    const order = yield* sortRowsInSteps([values[0]], [ASCENDING]);
    // Turned round, and not sorted descending, so that of rows that tie the latest is the nearest to an upper bound.
    if (!first.isLowerBound) order.reverse();
    const valid = allValid(values);
    const groupsInOrder = new Int32Array(order.length);
    yield* inSteps(0, order.length, (from, to) => {
      for (let i = from; i < to; i++) groupsInOrder[i] = isValidAt(valid, order[i]) ? groups[order[i]] : -1;
    });
    const buckets = yield* bucketRowsInSteps(groupsInOrder, groupCount);
    yield* inSteps(0, buckets.rows.length, (from, to) => {
      for (let i = from; i < to; i++) buckets.rows[i] = order[buckets.rows[i]];
    });

    const [firstCodes, secondCodes] = yield* mapInSteps(values, OrderCodes.of);
    const coded = (bound: Inequality, codes: OrderCodes) => ({ ...bound, codes, evaluate: compileSide(bound.probe) });
    const second = range.second && {
      ...coded(range.second, secondCodes),
      tree: yield* MaxTree.of(yield* codesAt(buckets.rows, secondCodes, signOf(range.second)), buckets.offsets),
    };
    const bounds = range.bounds.map((bound) => coded(bound, firstCodes));
    return new RangeIndex(buckets, bounds, yield* codesAt(buckets.rows, firstCodes, signOf(first)), second);
  }

  /** The build rows that meet the inequalities. It overwrites the groups of probe rows that have a NULL to compare. */
  *candidates(batch: Batch, groups: Int32Array): Steps<JoinCandidates> {
    const { bounds, second, sortedCodes } = this;
    const values = [...bounds, ...(second ? [second] : [])].map(({ evaluate }) => evaluate(batch));
    const candidates = candidatesIn(withoutNullKeys(groups, allValid(values)), this.buckets);
    const { starts, ends } = candidates;
    for (const [b, { codes, isStrict }] of bounds.entries()) {
      const wanted = yield* codes.encode(values[b]);
      search(sortedCodes, wanted, signOf(bounds[0]), isStrict === (b === 0), candidates, b === 0 ? starts : ends);
      yield;
    }
    if (!second) return candidates;
    const { tree, isStrict } = second;
    const [least, sign] = [yield* second.codes.encode(values[bounds.length]), signOf(second)];
    return { ...candidates, next: (row, at, end) => tree.next(at, end, sign * least[row], isStrict) };
  }
}

function* codesAt(rows: Int32Array, { codes }: OrderCodes, sign: number): Steps<Float64Array> {
  const signed = new Float64Array(rows.length);
  yield* inSteps(0, rows.length, (from, to) => {
    for (let i = from; i < to; i++) signed[i] = sign * codes[rows[i]];
  });
  return signed;
}

/** For each probe row, where its code belongs among those of its candidates. Without a branch on the comparison. */
function search(
  sorted: Float64Array,
  wanted: Float64Array,
  sign: number,
  isAfterTies: boolean,
  { probeRows, starts, ends }: JoinCandidates,
  found: Int32Array,
): void {
  for (let i = 0; i < found.length; i++) {
    const code = sign * wanted[probeRows[i]];
    let low = starts[i];
    for (let length = ends[i] - low; length > 0; length >>= 1) {
      const middle = sorted[low + (length >> 1)];
      low += (length - (length >> 1)) & -(isAfterTies ? +(middle <= code) : +(middle < code));
    }
    found[i] = low;
  }
}
