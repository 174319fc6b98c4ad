import type { FunctionRegistry } from "../../core/functions.ts";
import { AGGREGATE_FUNCTIONS } from "../combiners/aggregates.ts";
import { compileExpr } from "../expressions/compile.ts";
import { valueAt } from "../vector/values.ts";
import { byName, SCALAR_FUNCTIONS } from "./scalars.ts";

export const builtinFunctions: FunctionRegistry = {
  scalars: SCALAR_FUNCTIONS,
  aggregates: byName(AGGREGATE_FUNCTIONS),
  windows: new Map(),
  evaluate: (expr) => valueAt(compileExpr(expr)({ length: 1, columns: [] }), 0),
};
