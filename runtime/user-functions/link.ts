import { unsupported } from "../../core/errors.ts";
import type { UserFunction } from "../../core/user-function.ts";
import { type Callable, resolve } from "../items/functions.ts";
import type { JsValues } from "../items/js-values.ts";

/** A registered function, ready to be called on this thread. */
export interface LinkedFunction extends Omit<UserFunction, "functions"> {
  readonly functions: readonly Callable[];
  readonly hasClosure: boolean;
  readonly values: JsValues;
}

const links = new WeakMap<UserFunction, LinkedFunction>();

/** Expressions compile without waiting, so a task loads their modules and calls this first. */
export function linkFunctions(definitions: readonly UserFunction[], values: JsValues): void {
  for (const definition of definitions) {
    if (links.has(definition)) continue;
    const hasClosure = definition.functions.some((ref) => ref.kind === "closure");
    links.set(definition, { ...definition, functions: definition.functions.map(resolve), hasClosure, values });
  }
}

export function linked(definition: UserFunction): LinkedFunction {
  const link = links.get(definition);
  if (!link) throw unsupported(`The registered function ${definition.name} where a constant is needed`);
  return link;
}
