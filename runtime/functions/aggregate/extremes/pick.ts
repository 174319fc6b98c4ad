/** Aggregates that give one of their values, of any type: first, last, arg_min and arg_max. */

import { inSteps, runToEnd, type Steps } from "../../../../core/steps.ts";
import type { SqlType } from "../../../../core/types.ts";
import { scaled } from "../../../../platform/stress.ts";
import type { SortOrder } from "../../../sort/compare.ts";
import { concatInSteps } from "../../../vector/concat.ts";
import { gather, gatherInt32, gatherOrNull } from "../../../vector/gather.ts";
import { retain } from "../../../vector/ownership.ts";
import { rowRange, rowsFound } from "../../../vector/selection.ts";
import { compact } from "../../../vector/sharing.ts";
import { maskVector } from "../../../vector/validity.ts";
import { constantVector } from "../../../vector/values.ts";
import { isNarrow, type Vector } from "../../../vector/vector.ts";
import type { Accumulator, Grouped } from "../accumulator.ts";
import type { Comparator, Fold } from "../fold.ts";
import { type AggregateInput, membersOf, tuple } from "../input.ts";
import { compareByKeys, type Ordering, sortKeysOf } from "../ordered.ts";

const NONE = -1;
/** Candidates that may accumulate, beyond a few per group, before they compete. */
const SLACK = scaled(2 ** 16);

/** The winner is the row that sorts first by the keys. Of rows that tie, it is the one at the given end. */
export interface TotalOrder extends Ordering {
  readonly ties: "first" | "last";
}

/** Of rows that tie, the earlier wins. NaN is the greatest number. */
function numericComparator(values: Int32Array | Float64Array, descending: boolean): Comparator {
  const exceeds = (a: number, b: number) => !(values[a] <= values[b] || Number.isNaN(values[b]));
  if (descending) return (earlier, later) => (exceeds(later, earlier) ? later : earlier);
  return (earlier, later) => (exceeds(earlier, later) ? later : earlier);
}

/** The row that sorts first by the keys wins. */
export function comparatorOn(
  keys: readonly Vector[],
  orders: readonly SortOrder[],
  ties: TotalOrder["ties"],
): Comparator {
  if (keys.length === 0) return ties === "first" ? Math.min : Math.max;
  const [key] = keys;
  if (keys.length === 1 && ties === "first" && key.valid === null && (key.kind === "float" || isNarrow(key)))
    return numericComparator(key.values, orders[0].descending);
  const compare = compareByKeys(keys, orders);
  if (ties === "first") return (earlier, later) => (compare(earlier, later) <= 0 ? earlier : later);
  return (earlier, later) => (compare(earlier, later) < 0 ? earlier : later);
}

const comparatorOf = ({ orders, ties }: TotalOrder, candidates: Vector): Comparator =>
  comparatorOn(sortKeysOf(candidates), orders, ties);

/** The rows, which are numbered from `first` on, take on the winners of their groups. */
function challenge(winners: Int32Array, groups: Int32Array, first: number, comparator: Comparator): void {
  for (let i = 0; i < groups.length; i++) {
    const leader = winners[groups[i]];
    winners[groups[i]] = leader === NONE ? first + i : comparator(leader, first + i);
  }
}

interface Outcome {
  readonly candidates: Vector;
  readonly winners: Int32Array;
}

/** Values stay in vectors, so they can be of any type. */
class Pick implements Accumulator {
  private pending: Grouped[] = [];
  private pendingRows = 0;
  private groupCount = 0;
  private outcome: Outcome | undefined;

  constructor(
    private readonly type: SqlType,
    private readonly order: TotalOrder,
  ) {}

  reserve(groupCount: number): void {
    if (groupCount !== this.groupCount) this.outcome = undefined;
    this.groupCount = groupCount;
  }

  add(groups: Int32Array, values: Vector): void {
    this.pending.push({ groups: groups.slice(), values: retain(values) });
    this.pendingRows += groups.length;
    this.outcome = undefined;
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, state);
  }

  state(start: number, end: number): Vector {
    if (this.pending.length === 0) return constantVector(this.type, null, end - start);
    const { candidates, winners } = runToEnd(this.compete());
    return compact(gatherOrNull([candidates], winners.subarray(start, end))[0]);
  }

  *compact(): Steps<void> {
    if (this.pendingRows <= 4 * this.groupCount + SLACK) return;
    const { candidates, winners } = yield* this.compete();
    [this.pending, this.pendingRows] = [[], 0];
    yield* inSteps(0, winners.length, (from, to) => {
      const groups = gatherInt32(rowRange(from, to), rowsFound(winners.subarray(from, to)));
      this.add(groups, gather(candidates, gatherInt32(winners, groups)));
    });
  }

  *arrange(): Steps<undefined> {
    if (this.pending.length > 0) yield* this.compete();
  }

  private *compete(): Steps<Outcome> {
    if (this.outcome) return this.outcome;
    const candidates = yield* concatInSteps(this.pending.map((part) => part.values));
    const [winners, comparator] = [new Int32Array(this.groupCount), comparatorOf(this.order, candidates)];
    yield* inSteps(0, winners.length, (from, to) => winners.fill(NONE, from, to));
    let first = 0;
    for (const { groups } of this.pending) {
      yield challenge(winners, groups, first, comparator);
      first += groups.length;
    }
    this.outcome = { candidates, winners };
    return this.outcome;
  }
}

/** Gives the value of the winning row. Rows with a NULL in one of the `required` do not compete. */
export function pickFold(value: AggregateInput, order: TotalOrder, required: readonly AggregateInput[]): Fold {
  const input = tuple([value, ...order.keys], required);
  return {
    input,
    accumulators: [() => new Pick(input.type, order)],
    ignoresRepeats: true,
    shape: { kind: "winner", comparator: (candidates) => comparatorOf(order, candidates) },
    finish: ([winners]) => maskVector(membersOf(winners)[0], winners.valid),
  };
}
