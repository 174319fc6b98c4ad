import type { FunctionRegistry } from "../core/functions.ts";
import type { Plan } from "../parser/plan.ts";
import { factorOr } from "./rules/factor-or.ts";
import { foldConstants } from "./rules/fold-constants.ts";
import { orderJoins } from "./rules/order-joins.ts";
import { pruneColumns } from "./rules/prune-columns.ts";
import { pushFilters } from "./rules/push-filters.ts";

/** A cheaper plan with the same columns and rows. */
export function optimize(plan: Plan, functions: FunctionRegistry): Plan {
  return pruneColumns(orderJoins(pushFilters(factorOr(foldConstants(plan, functions)))));
}
