import type { CogroupOperator, Operator, PairOperator } from "../../physical/operator.ts";
import type { TaskMemory } from "../spill/memory.ts";
import { combineByKey, finishCombiners } from "./combine-by-key.ts";
import { contenders } from "./contenders.ts";
import { type Batches, filter, keyBy, limit, project, values } from "./narrow.ts";
import type { PlacedSieve } from "./sieve.ts";
import { sortByKey } from "./sort-by-key.ts";
import { unnest } from "./unnest.ts";
import { window } from "./window.ts";

export interface OperatorContext {
  /** About how many rows the task reads. */
  readonly inputRows: number;
  readonly memory: TaskMemory;
  /** For a filter to apply to its input along with its own condition. */
  readonly sieves: readonly PlacedSieve[];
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
      return filter(input(), operator.condition, operator.keep, context.sieves);
    case "project":
      return project(input(), operator.exprs);
    case "keyBy":
      return keyBy(input(), operator.exprs, operator.keyCount);
    case "unnest":
      return unnest(input(), operator.lists, operator.keep);
    case "window":
      return window(input(), operator, context.memory);
    case "contenders":
      return contenders(input(), operator, context.inputRows, context.memory);
    case "limit":
      return limit(input(), operator.count, operator.offset);
    case "sort":
      return sortByKey(input(), operator, context.memory);
    case "combine":
      return combineByKey(input(), operator, context.inputRows, context.memory);
    case "finish":
      return finishCombiners(input(), operator.keyCount, operator.aggregates);
  }
}
