import { type FunctionRegistry, type FunctionsByName, NotLoaded } from "../../core/functions.ts";
import { AGGREGATE_FUNCTIONS } from "../functions/aggregate/registry.ts";
import { AGGREGATE_FAMILIES, loadFamilyOf, SCALAR_FAMILIES } from "../functions/families.ts";
import { byName, SCALAR_FUNCTIONS } from "../functions/scalar/registry.ts";
import { WINDOW_FUNCTIONS } from "../functions/window/registry.ts";
import { evaluateConstant, foldConstant } from "./compile.ts";

/** What the binder sees of the functions that are loaded, and of those that are yet to be. */
function declarations<Definition, Declaration>(
  definitions: ReadonlyMap<string, Definition>,
  families: ReadonlyMap<string, unknown>,
  declare: (definition: Definition) => Declaration,
): FunctionsByName<Declaration> {
  return {
    has: (name) => definitions.has(name) || families.has(name),
    keys: () => new Set([...definitions.keys(), ...families.keys()]),
    get(name) {
      const loading = families.has(name) && loadFamilyOf(name);
      if (loading) throw new NotLoaded(loading);
      const definition = definitions.get(name);
      return definition && declare(definition);
    },
  };
}

export const builtinFunctions: FunctionRegistry = {
  // The type of `round(x, 1 + 1)` is needed before the planner folds constants.
  scalars: declarations(SCALAR_FUNCTIONS, SCALAR_FAMILIES, (scalar) =>
    scalar.readsConstants ? { ...scalar, signature: (args) => scalar.signature(args.map(foldConstant)) } : scalar,
  ),
  aggregates: declarations(AGGREGATE_FUNCTIONS, AGGREGATE_FAMILIES, (aggregate) => ({
    ...aggregate,
    signature: (args) => aggregate.signature(args, evaluateConstant),
  })),
  windows: byName(WINDOW_FUNCTIONS),
  evaluate: evaluateConstant,
  fold: foldConstant,
};
