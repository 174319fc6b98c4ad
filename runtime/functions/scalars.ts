import type { FunctionDeclaration } from "../../core/functions.ts";
import { ARITHMETIC_FUNCTIONS } from "./arithmetic.ts";
import { COMPARISON_FUNCTIONS } from "./comparison.ts";
import { TEXT_FUNCTIONS } from "./text.ts";

/** Each function under each of its names. */
export const byName = <F extends FunctionDeclaration>(functions: readonly F[]): ReadonlyMap<string, F> =>
  new Map(functions.flatMap((declaration) => declaration.names.map((name) => [name, declaration] as const)));

export const SCALAR_FUNCTIONS = byName([...ARITHMETIC_FUNCTIONS, ...COMPARISON_FUNCTIONS, ...TEXT_FUNCTIONS]);
