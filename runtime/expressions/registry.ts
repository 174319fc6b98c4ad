import type { Expr } from "../../core/expr.ts";
import type { FunctionRegistry, ScalarDeclaration } from "../../core/functions.ts";
import { AGGREGATE_FUNCTIONS } from "../functions/aggregate/registry.ts";
import type { ScalarFunction } from "../functions/scalar/definition.ts";
import { byName, SCALAR_FUNCTIONS } from "../functions/scalar/registry.ts";
import { WINDOW_FUNCTIONS } from "../functions/window/registry.ts";
import { evaluateConstant, foldConstant } from "./compile.ts";

/** The type of `round(x, 1 + 1)` is needed before the planner folds constants. */
function declare(scalar: ScalarFunction): ScalarDeclaration {
  return scalar.readsConstants ? { ...scalar, signature: (args) => scalar.signature(args.map(foldConstant)) } : scalar;
}

export const builtinFunctions: FunctionRegistry = {
  scalars: new Map(Array.from(SCALAR_FUNCTIONS, ([name, scalar]) => [name, declare(scalar)])),
  aggregates: byName(
    AGGREGATE_FUNCTIONS.map((aggregate) => ({
      ...aggregate,
      signature: (args: readonly Expr[]) => aggregate.signature(args, evaluateConstant),
    })),
  ),
  windows: byName(WINDOW_FUNCTIONS),
  evaluate: evaluateConstant,
  fold: foldConstant,
};
