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
  /** Set where the optimizer may rely on it never being true of a NULL argument. */
  readonly rejectsNull?: boolean;
  /** Set where its second argument is a lambda: the types of the parameters. `signature` is given the lambda's body. */
  readonly lambdaParameters?: (first: Expr) => readonly SqlType[] | undefined;
}

export interface AggregateDeclaration extends FunctionDeclaration {
  /** Set where its state holds all of a group's values, as a median's does. */
  readonly holistic?: boolean;
  /** Set where the optimizer may rely on it giving NULL for no rows. */
  readonly nullOnEmpty?: boolean;
  /** The aggregate that gives its result for all rows from its results for parts of them. Of one argument at most. */
  readonly merger?: string;
  /** The two aggregates whose quotient it is, for numbers. */
  readonly quotientOf?: readonly [dividend: string, divisor: string];
  /** Set where a row counts the same however often it comes. */
  readonly ignoresDuplicates?: boolean;
  /** Set where a window computes an exact aggregate in its place, since a sketch for each frame would cost more. */
  readonly overFrames?: { readonly name: string; readonly distinct?: boolean };
}

export interface WindowDeclaration extends FunctionDeclaration {
  /** Set where a row's result is more than the number of rows that sort before it, and depends on no later row. */
  readonly allowsTopN?: boolean;
  /** The aggregate that gives the same value over the frame. With OVER, its name means this function. */
  readonly aggregate?: string;
}

/** Thrown at whoever asks for a function whose code has yet to load, who may ask again once `loading` has settled. */
export class NotLoaded {
  constructor(readonly loading: Promise<void>) {}
}

export interface FunctionsByName<Declaration> {
  has(name: string): boolean;
  keys(): Iterable<string>;
  /** It may throw `NotLoaded`, though not for a call that has been bound. */
  get(name: string): Declaration | undefined;
}

/** The functions that SQL can call, by lower-case name. */
export interface FunctionRegistry {
  readonly scalars: FunctionsByName<ScalarDeclaration>;
  readonly aggregates: FunctionsByName<AggregateDeclaration>;
  /** Functions that exist only with OVER. */
  readonly windows: ReadonlyMap<string, WindowDeclaration>;
  /** The time zone of the statement that is being bound, if one is set. */
  readonly timeZone?: string;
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
