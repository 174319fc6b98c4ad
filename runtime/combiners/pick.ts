/** Aggregates that give one of their values, of any type: first, last, arg_min and arg_max. */
import type { SqlType } from "../../core/types.ts";
import type { SortOrder } from "../sort/compare.ts";
import { asDoubles } from "../vector/exact.ts";
import { gather, gatherInt32, gatherOrNull } from "../vector/gather.ts";
import { compact, retain } from "../vector/memory.ts";
import { rowsFlagged } from "../vector/selection.ts";
import { maskVector } from "../vector/validity.ts";
import { constantVector } from "../vector/values.ts";
import { isNarrow, type Vector } from "../vector/vector.ts";
import type { Accumulator, Grouped } from "./accumulator.ts";
import { concatGrouped } from "./collect.ts";
import type { Duel, Fold } from "./fold.ts";
import { type Input, membersOf, tuple } from "./input.ts";
import { compareByKeys, keysOf, type Ordering } from "./ordered.ts";

const NONE = -1;
/** Candidates that may pile up, beyond a few per group, before they compete. */
const SLACK = 2 ** 16;

/** The winner is the row that sorts first by the keys. Of rows that tie, it is the one at the given end. */
export interface Contest extends Ordering {
  readonly ties: "first" | "last";
}

/** Of rows that tie, the earlier wins. NaN is the greatest number. */
function numericDuel(values: Float64Array, descending: boolean): Duel {
  const exceeds = (a: number, b: number) => !(values[a] <= values[b] || Number.isNaN(values[b]));
  if (descending) return (earlier, later) => (exceeds(later, earlier) ? later : earlier);
  return (earlier, later) => (exceeds(earlier, later) ? later : earlier);
}

/** The row that sorts first by the keys wins. */
export function duelOn(keys: readonly Vector[], orders: readonly SortOrder[], ties: Contest["ties"]): Duel {
  if (keys.length === 0) return ties === "first" ? Math.min : Math.max;
  const [key] = keys;
  if (keys.length === 1 && ties === "first" && key.valid === null && (key.kind === "float" || isNarrow(key)))
    return numericDuel(asDoubles(key), orders[0].descending);
  const compare = compareByKeys(keys, orders);
  if (ties === "first") return (earlier, later) => (compare(earlier, later) <= 0 ? earlier : later);
  return (earlier, later) => (compare(earlier, later) < 0 ? earlier : later);
}

const duelOf = ({ orders, ties }: Contest, candidates: Vector): Duel => duelOn(keysOf(candidates), orders, ties);

function winningRows(groups: Int32Array, groupCount: number, duel: Duel): Int32Array {
  const winners = new Int32Array(groupCount).fill(NONE);
  for (let row = 0; row < groups.length; row++) {
    const leader = winners[groups[row]];
    winners[groups[row]] = leader === NONE ? row : duel(leader, row);
  }
  return winners;
}

/** Values stay in vectors, so they can be of any type. */
class Pick implements Accumulator {
  private pile: Grouped[] = [];
  private pileRows = 0;
  private groupCount = 0;
  private outcome: { candidates: Vector; winners: Int32Array } | undefined;

  constructor(
    private readonly type: SqlType,
    private readonly contest: Contest,
  ) {}

  reserve(groupCount: number): void {
    this.groupCount = groupCount;
    this.outcome = undefined;
  }

  add(groups: Int32Array, values: Vector): void {
    this.pile.push({ groups: groups.slice(), values: retain(values) });
    this.pileRows += groups.length;
    this.outcome = undefined;
    if (this.pileRows > 4 * this.groupCount + SLACK) this.sweep();
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, state);
  }

  state(start: number, end: number): Vector {
    if (this.pile.length === 0) return constantVector(this.type, null, end - start);
    this.outcome ??= this.compete();
    return compact(gatherOrNull([this.outcome.candidates], this.outcome.winners.subarray(start, end))[0]);
  }

  private compete(): { candidates: Vector; winners: Int32Array } {
    const { groups, values } = concatGrouped(this.pile);
    return { candidates: values, winners: winningRows(groups, this.groupCount, duelOf(this.contest, values)) };
  }

  private sweep(): void {
    const { candidates, winners } = this.compete();
    const hasWinner = new Uint8Array(winners.length);
    for (let group = 0; group < winners.length; group++) hasWinner[group] = +(winners[group] !== NONE);
    const groups = rowsFlagged(hasWinner);
    this.pile = [{ groups, values: gather(candidates, gatherInt32(winners, groups)) }];
    this.pileRows = groups.length;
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
