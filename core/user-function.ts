/** JavaScript functions as parts of a plan. */

export type AnyFunction = (...args: never[]) => unknown;

/** A function, or the way to it. All kinds but `closure` are plain data, and can travel to another thread. */
export type FunctionRef =
  | { readonly kind: "closure"; readonly closure: AnyFunction }
  | { readonly kind: "module"; readonly url: string; readonly name: string }
  | { readonly kind: "helper"; readonly name: string; readonly args: readonly HelperArgument[] };

export type HelperArgument = FunctionRef | Constant | SharedVariable;

/** A broadcast or an accumulator. Its value is no part of a plan. */
export type SharedVariable =
  | { readonly kind: "broadcast"; readonly id: number; readonly travels: boolean }
  /** With `sums`, a task adds up its terms, which are of that type. Otherwise it lists them. */
  | { readonly kind: "accumulator"; readonly id: number; readonly sums?: "number" | "bigint" };

/** A user's value in a plan, such as one that a helper is given before its own arguments. */
export interface Constant {
  readonly kind: "constant";
  readonly value: unknown;
  /** False where a copy on another thread would differ, as that of a class's instance does. */
  readonly travels: boolean;
}

/** What `registerFunction` or `registerAggregate` was given. Each call in a statement has an object of its own. */
export interface UserFunction {
  readonly kind: "user";
  readonly name: string;
  /** A scalar's one function; or createCombiner, mergeValue, mergeCombiners and perhaps finish. */
  readonly functions: readonly FunctionRef[];
  /** Set where it is to be called with NULL arguments too. */
  readonly acceptsNull: boolean;
  /** How it is handed a DECIMAL. */
  readonly decimals: "number" | "string";
}
