import type { CogroupOperator, Operator, PairOperator } from "../../physical/operator.ts";
import type { TaskMemory } from "../memory/reservation.ts";
import { combineByKey } from "../operators/combine-by-key/combine-by-key.ts";
import { finishCombiners } from "../operators/combine-by-key/finish-combiners.ts";
import type { PlacedSieve } from "../operators/join-filter.ts";
import { filterBatches, limitBatches, projectBatches, values } from "../operators/narrow.ts";
import { sortByKey } from "../operators/sort/sort-by-key.ts";
import { unnest } from "../operators/unnest.ts";
import { contenders } from "../operators/window/top-n-per-group.ts";
import { window } from "../operators/window/window.ts";
import { type Ownership, passingOn } from "../vector/arena.ts";
import { type BorrowedBatches, owning } from "../vector/ownership.ts";

export interface OperatorContext {
  /** About how many rows the task reads. */
  readonly inputRows: number;
  readonly memory: TaskMemory;
  /** For a filter to apply to its input along with its own condition. */
  readonly sieves: readonly PlacedSieve[];
  readonly reader: Ownership;
}

/** Runs an operator that reads at most one parent. */
export function runOperator(
  operator: Exclude<Operator, CogroupOperator | PairOperator>,
  input: (reader: Ownership) => BorrowedBatches,
  context: OperatorContext,
): BorrowedBatches {
  const { reader } = context;
  const owned = () => owning(input("keeps"));
  switch (operator.kind) {
    case "values":
      return values(operator, context.memory.checkpoint);
    case "filter":
      return filterBatches(input(passingOn(reader)), operator, context.sieves, reader);
    case "project":
    case "keyBy": {
      const onlyPicks = operator.exprs.every((expr) => expr.kind === "column");
      const keyCount = operator.kind === "keyBy" ? operator.keyCount : 0;
      return projectBatches(input(onlyPicks ? reader : passingOn(reader)), operator.exprs, keyCount, reader);
    }
    case "unnest":
      return unnest(owned(), operator.lists, operator.keep);
    case "window":
      return window(owned(), operator, context.memory);
    case "contenders":
      return contenders(input("borrows"), operator, context.inputRows, context.memory);
    case "limit":
      return limitBatches(owned(), operator.count, operator.offset);
    case "sort":
      return sortByKey(owned(), operator, context.memory, reader);
    case "combine":
      return combineByKey(input("borrows"), operator, context.inputRows, context.memory);
    case "finish":
      return finishCombiners(owned(), operator.keyCount, operator.aggregates, context.memory);
  }
}
