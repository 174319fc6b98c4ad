import { PairqlError } from "../../../core/errors.ts";
import { type AggregateCall, columnsIn, type Expr } from "../../../core/expr.ts";
import type { AggregateDeclaration, Signature } from "../../../core/functions.ts";
import type { SqlType, Value } from "../../../core/types.ts";
import type { Fold } from "./fold.ts";

/** Gives the value of a constant argument. */
export type Evaluate = (expr: Expr) => Value;

/** An aggregate's signature together with how it is computed. */
export interface AggregateFunction extends Omit<AggregateDeclaration, "signature"> {
  signature(args: readonly Expr[], evaluate: Evaluate): Signature | undefined;
  /** Takes care of the call's ORDER BY where that matters, but not of DISTINCT or FILTER. */
  fold(call: AggregateCall, evaluate: Evaluate): Fold;
}

/** The signature of a function of one argument, which it takes without a cast. */
export function unary(resultOf: (type: SqlType) => SqlType | undefined) {
  return (args: readonly Expr[]): Signature | undefined => {
    const returns = args.length === 1 ? resultOf(args[0].type) : undefined;
    return returns && { parameters: [args[0].type], returns };
  };
}

/** The signature of a function whose arguments are all cast to one type, from those that `accepts` allows or NULL. */
export function uniformArguments(
  count: number,
  accepts: (type: SqlType) => boolean,
  parameter: SqlType,
  returns: SqlType,
) {
  return (args: readonly Expr[]): Signature | undefined =>
    args.length === count && args.every(({ type }) => type.kind === "NULL" || accepts(type))
      ? { parameters: args.map(() => parameter), returns }
      : undefined;
}

export function requireConstant(expr: Expr, role: string): void {
  if (columnsIn([expr]).length > 0) throw new PairqlError("BIND", `${role} must be a constant`);
}
