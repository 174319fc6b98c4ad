import { NUMBER_FUNCTIONS } from "./numbers.ts";
import { PREDICATES } from "./predicates.ts";
import { TEXT_FUNCTIONS } from "./text.ts";

export function byName<F extends { readonly names: readonly string[] }>(
  functions: readonly F[],
): ReadonlyMap<string, F> {
  return new Map(functions.flatMap((f) => f.names.map((name) => [name, f])));
}

export const SCALARS = byName([...NUMBER_FUNCTIONS, ...PREDICATES, ...TEXT_FUNCTIONS]);
