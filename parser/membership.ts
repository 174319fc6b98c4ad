import { comparisonType } from "../core/coercion.ts";
import { PairqlError } from "../core/errors.ts";
import { type Expr, isMember } from "../core/expr.ts";
import type { FunctionRegistry } from "../core/functions.ts";
import { isPauseDue, type Steps } from "../core/steps.ts";
import { BOOLEAN, type Value } from "../core/types.ts";
import { casterFor } from "./operators.ts";

const holdsList = ({ type }: Expr): boolean => type.kind === "LIST" || type.kind === "NULL";

/** `value IN (list)`, from the value and then the list. */
export function* membership(given: readonly Expr[], at: number, functions: FunctionRegistry): Steps<Expr> {
  if (given.length === 2 && given[1].kind === "literal" && given[1].type.kind === "LIST" && !holdsList(given[0]))
    throw new PairqlError(
      "TYPE",
      "IN (?) takes one value, and this parameter is an array. Write x IN ? without the brackets, or x = ANY(?)",
      { at },
    );
  const cast = casterFor(given, (exprs) => comparisonType(exprs, true), at);
  const args = [cast(given[0])];
  const members: Value[] = [];
  for (let i = 1; i < given.length; i++) {
    const item = functions.fold(cast(given[i]));
    if (isMember(item)) members.push(item.value);
    else args.push(item);
    if (isPauseDue()) yield;
  }
  return { kind: "in", args, members, type: BOOLEAN, at };
}
