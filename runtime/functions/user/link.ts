import { unsupported } from "../../../core/errors.ts";
import type { SqlType } from "../../../core/types.ts";
import type { UserFunction } from "../../../core/user-function.ts";
import { outsideArena } from "../../vector/arena.ts";
import type { Batch, Vector } from "../../vector/vector.ts";
import type { JsValues } from "./js-values.ts";
import { notPromise } from "./promises.ts";
import { type Callable, failure, resolve } from "./references.ts";
import { type CombinerStore, storeAsText, storeInPlace } from "./store.ts";

/** A registered function, ready to be called on this thread. */
export interface LinkedFunction extends Omit<UserFunction, "functions"> {
  readonly functions: readonly Callable[];
  /** Where an aggregate's combiners wait between stages. */
  readonly store: CombinerStore;
  readonly values: JsValues;
}

const links = new WeakMap<UserFunction, LinkedFunction>();

/** Expressions compile without waiting, so a task loads their modules and calls this first. */
export function linkFunctions(definitions: readonly UserFunction[], values: JsValues): void {
  for (const definition of definitions) {
    if (links.has(definition)) continue;
    const hasClosure = definition.functions.some((ref) => ref.kind === "closure");
    const store = hasClosure ? storeInPlace() : storeAsText(values);
    links.set(definition, {
      ...definition,
      functions: definition.functions.map(resolve).map(refusingPromises),
      store,
      values,
    });
  }
}

const refusingPromises =
  (fn: Callable): Callable =>
  (...args) =>
    notPromise(fn(...args));

export function linked(definition: UserFunction): LinkedFunction {
  const link = links.get(definition);
  if (!link) throw unsupported(`Using the registered function ${definition.name} as a constant`);
  return link;
}

/** Each row's arguments as JavaScript values. */
export function argumentsIn(
  batch: Batch,
  types: readonly SqlType[],
  { values, decimals }: LinkedFunction,
): unknown[][] {
  return values.toRows(
    types.map((type) => ({ name: "", type })),
    batch,
    decimals,
  );
}

/** Does work that calls the user's code, and names the function if that throws. */
export function calling<T>({ name }: LinkedFunction, work: () => T): T {
  try {
    return outsideArena(work);
  } catch (error) {
    throw failure(`The function ${name} failed`, error);
  }
}

/** A function's results as a column of the type that it was registered with. */
export function resultsOf({ name, values }: LinkedFunction, type: SqlType, results: readonly unknown[]): Vector {
  try {
    return values.toVector(type, results);
  } catch (error) {
    throw failure(`The function ${name} gave a wrong value`, error);
  }
}
