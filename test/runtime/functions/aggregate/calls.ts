/** Aggregate and window calls as the binder would make them. */

import type { AggregateCall, Column, Expr } from "../../../../core/expr.ts";
import { cast } from "../../../../core/expr.ts";
import type { SqlType } from "../../../../core/types.ts";
import { builtinFunctions } from "../../../../runtime/expressions/registry.ts";

export const column = (id: number, type: SqlType): Column => ({ kind: "column", id, name: `c${id}`, type });

export function callOf(name: string, args: readonly Expr[], rest: Partial<AggregateCall> = {}): AggregateCall {
  const declaration = builtinFunctions.aggregates.get(name) ?? builtinFunctions.windows.get(name);
  const signature = declaration?.signature(args);
  if (!signature) throw new Error(`No such ${name}`);
  const typed = args.map((arg, i) => cast(arg, signature.parameters[i]));
  return { name, args: typed, type: signature.returns, distinct: false, orderBy: [], ...rest };
}
