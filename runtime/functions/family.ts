import type { AggregateFunction } from "./aggregate/definition.ts";
import type { ScalarFunction } from "./scalar/definition.ts";

/** Functions whose code loads together. `families.ts` lists them. */
export interface FunctionFamily {
  readonly scalars?: readonly ScalarFunction[];
  readonly aggregates?: readonly AggregateFunction[];
}
