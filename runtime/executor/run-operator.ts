import type { CogroupOperator, Operator, PairOperator } from "../../physical/operator.ts";
import type { TaskMemory } from "../memory/reservation.ts";
import { combineByKey } from "../operators/combine-by-key/combine-by-key.ts";
import { finishCombiners } from "../operators/combine-by-key/finish-combiners.ts";
import type { ColumnJoinFilter } from "../operators/join-filter.ts";
import { filterBatches, limitBatches, projectBatches, values } from "../operators/narrow.ts";
import { sortByKey } from "../operators/sort/sort-by-key.ts";
import { unnest } from "../operators/unnest.ts";
import { keepTopNPerGroup } from "../operators/window/top-n-per-group.ts";
import { window } from "../operators/window/window.ts";
import { inputOwnership, type Ownership } from "../vector/arena.ts";
import { type BorrowedBatches, owning } from "../vector/ownership.ts";

export interface OperatorContext {
  /** About how many rows the task reads. */
  readonly inputRows: number;
  readonly memory: TaskMemory;
  /** For a filter to apply to its input along with its own condition. */
  readonly joinFilters: readonly ColumnJoinFilter[];
  readonly ownership: Ownership;
}

/** Runs an operator that reads at most one parent. */
export function runOperator(
  operator: Exclude<Operator, CogroupOperator | PairOperator>,
  input: (ownership: Ownership) => BorrowedBatches,
  context: OperatorContext,
): BorrowedBatches {
  const { ownership } = context;
  const owned = () => owning(input("owned"));
  switch (operator.kind) {
    case "values":
      return values(operator, context.memory.yieldPoint);
    case "filter":
      return filterBatches(input(inputOwnership(ownership)), operator, context.joinFilters, ownership);
    case "project":
    case "keyBy": {
      const onlyPicks = operator.exprs.every((expr) => expr.kind === "column");
      const keyCount = operator.kind === "keyBy" ? operator.keyCount : 0;
      return projectBatches(
        input(onlyPicks ? ownership : inputOwnership(ownership)),
        operator.exprs,
        keyCount,
        ownership,
      );
    }
    case "unnest":
      return unnest(owned(), operator.lists, operator.keep);
    case "window":
      return window(owned(), operator, context.memory);
    case "topNPerGroup":
      return keepTopNPerGroup(input("borrowed"), operator, context.inputRows, context.memory);
    case "limit":
      return limitBatches(owned(), operator.count, operator.offset);
    case "sort":
      return sortByKey(owned(), operator, context.memory, ownership);
    case "combine":
      return combineByKey(input("borrowed"), operator, context.inputRows, context.memory);
    case "finish":
      return finishCombiners(owned(), operator.keyCount, operator.aggregates, context.memory);
  }
}
