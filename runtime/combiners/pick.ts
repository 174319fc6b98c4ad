/** Aggregates that give one of their values, of any type: first, last, arg_min and arg_max. */
import type { SqlType } from "../../core/types.ts";
import { type Comparator, comparator, type SortOrder } from "../sort/compare.ts";
import { gatherInt32, gatherOrNull } from "../vector/gather.ts";
import { grow } from "../vector/grow.ts";
import { compact } from "../vector/memory.ts";
import { maskVector } from "../vector/validity.ts";
import { constantVector } from "../vector/values.ts";
import type { Vector } from "../vector/vector.ts";
import { type Accumulator, type Grouped, keepRows } from "./accumulator.ts";
import { concatGrouped } from "./collect.ts";
import type { Duel, Fold } from "./fold.ts";
import { type Input, membersOf, tuple } from "./input.ts";

const NONE = -1;
/** Beaten rows that may pile up, beyond one per group, before they are swept out. */
const SLACK = 1024;

/** The winner is the row that sorts first by the keys. Of rows that tie, it is the one at the given end. */
export interface Contest {
  readonly keys: readonly Input[];
  readonly orders: readonly SortOrder[];
  readonly ties: "first" | "last";
}

function compareByKeys(keys: readonly Vector[], orders: readonly SortOrder[]): Comparator {
  const comparators = keys.map((key, k) => comparator(key, key, orders[k]));
  if (comparators.length === 1) return comparators[0];
  return (a, b) => {
    let order = 0;
    for (let k = 0; order === 0 && k < comparators.length; k++) order = comparators[k](a, b);
    return order;
  };
}

/** The candidates are tuples of a value and the contest's keys. */
function duelOf({ orders, ties }: Contest, candidates: Vector): Duel {
  const compare = compareByKeys(membersOf(candidates).slice(1), orders);
  if (ties === "first") return (earlier, later) => (compare(earlier, later) <= 0 ? earlier : later);
  return (earlier, later) => (compare(earlier, later) < 0 ? earlier : later);
}

/** Keeps each batch's winners, and lets those compete again when they have piled up. */
class Pick implements Accumulator {
  private pile: Grouped[] = [];
  private pileRows = 0;
  /** Each group's best row among those at hand. */
  private leaders: Int32Array = new Int32Array(0);

  constructor(
    private readonly type: SqlType,
    private readonly contest: Contest,
  ) {}

  reserve(groupCount: number): void {
    this.leaders = grow(this.leaders, groupCount, NONE);
  }

  add(groups: Int32Array, values: Vector): void {
    this.keepWinners({ groups, values });
    if (this.pileRows > 2 * this.leaders.length + SLACK) this.sweep();
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, state);
  }

  state(groupCount: number): Vector {
    if (this.pile.length === 0) return constantVector(this.type, null, groupCount);
    if (this.pile.length > 1) this.sweep();
    const [{ groups, values }] = this.pile;
    const rows = new Int32Array(groupCount).fill(NONE);
    for (let row = 0; row < groups.length; row++) rows[groups[row]] = row;
    return gatherOrNull([values], rows)[0];
  }

  private sweep(): void {
    const all = concatGrouped(this.pile);
    [this.pile, this.pileRows] = [[], 0];
    this.keepWinners(all);
  }

  private keepWinners(candidates: Grouped): void {
    const { leaders, contest } = this;
    const { groups } = candidates;
    const duel = duelOf(contest, candidates.values);
    const touched = new Int32Array(Math.min(groups.length, leaders.length));
    let count = 0;
    for (let row = 0; row < groups.length; row++) {
      const leader = leaders[groups[row]];
      if (leader === NONE) touched[count++] = groups[row];
      leaders[groups[row]] = leader === NONE ? row : duel(leader, row);
    }
    const winners = keepRows(candidates, gatherInt32(leaders, touched.subarray(0, count)));
    for (let i = 0; i < count; i++) leaders[touched[i]] = NONE;
    this.pile.push({ groups: winners.groups, values: compact(winners.values) });
    this.pileRows += count;
  }
}

/** Gives the value of the winning row. Rows with a NULL in one of the `required` do not compete. */
export function pickFold(value: Input, contest: Contest, required: readonly Input[]): Fold {
  const input = tuple([value, ...contest.keys], required);
  return {
    input,
    accumulators: [() => new Pick(input.type, contest)],
    ignoresRepeats: true,
    shape: { kind: "winner", duel: (candidates) => duelOf(contest, candidates) },
    finish: ([winners]) => maskVector(membersOf(winners)[0], winners.valid),
  };
}
