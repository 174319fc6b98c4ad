import { coercesTo } from "./coercion.ts";
import type { Expr } from "./expr.ts";
import type { SqlType, Value } from "./types.ts";
import type { UserFunction } from "./user-function.ts";

/** The types that a call's arguments are cast to, and the type that it gives. */
export interface Signature {
  readonly parameters: readonly SqlType[];
  readonly returns: SqlType;
  /** Set for a function that the user registered; the parser copies it to the call. */
  readonly user?: UserFunction;
}

/** What the parser knows of a function. */
export interface FunctionDeclaration {
  /** Lower-case names; the first is the one that plans use. */
  readonly names: readonly string[];
  /** Undefined if the function does not take such arguments. */
  signature(args: readonly Expr[]): Signature | undefined;
}

export interface ScalarDeclaration extends FunctionDeclaration {
  /** Set where a NULL argument does not make the result NULL. */
  readonly acceptsNull?: boolean;
  /** Set where equal arguments may give different results, so that calls are neither folded nor moved. */
  readonly volatile?: boolean;
  /** Set where its code loads on first use. A promise, if no call can be computed, or folded, until that has settled. */
  readonly load?: () => Promise<void> | undefined;
}

/** The functions that SQL can call, by lower-case name. */
export interface FunctionRegistry {
  readonly scalars: ReadonlyMap<string, ScalarDeclaration>;
  readonly aggregates: ReadonlyMap<string, FunctionDeclaration>;
  /** Functions that exist only with OVER. */
  readonly windows: ReadonlyMap<string, FunctionDeclaration>;
  /** The value of an expression that reads no column. */
  evaluate(expr: Expr): Value;
  /** The expression as a literal, if it is the same for every row and can be computed. */
  fold(expr: Expr): Expr;
}

/** A `signature` that picks the first overload that the arguments coerce to. */
export function overloads(
  ...choices: readonly (readonly [parameters: readonly SqlType[], returns: SqlType])[]
): FunctionDeclaration["signature"] {
  return (args) => {
    const match = choices.find(
      ([types]) => types.length === args.length && args.every((arg, i) => coercesTo(arg, types[i])),
    );
    return match && { parameters: match[0], returns: match[1] };
  };
}
