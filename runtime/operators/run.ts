import type { CogroupOperator, Operator, PairOperator } from "../../physical/operator.ts";
import { combineByKey, finishCombiners } from "./combine-by-key.ts";
import { type Batches, filter, limit, project, values } from "./narrow.ts";
import { sortByKey } from "./sort-by-key.ts";

export interface OperatorContext {
  /** About how many rows the task reads. */
  readonly inputRows: number;
  readonly checkpoint: () => Promise<void> | undefined;
}

/** Runs an operator that reads at most one parent. */
export function runOperator(
  operator: Exclude<Operator, CogroupOperator | PairOperator>,
  input: () => Batches,
  context: OperatorContext,
): Batches {
  switch (operator.kind) {
    case "values":
      return values(operator.rows, operator.types);
    case "filter":
      return filter(input(), operator.condition, operator.keep);
    case "project":
      return project(input(), operator.exprs);
    case "limit":
      return limit(input(), operator.count, operator.offset);
    case "sort":
      return sortByKey(input(), operator);
    case "combine":
      return combineByKey(input(), operator, context.inputRows);
    case "finish":
      return finishCombiners(input(), operator.keyCount, operator.aggregates);
  }
}
