import type { Batches } from "../../vector/vector.ts";

/** The operators of windows load on first use, since most queries have none. */
export async function* withWindowOperators(run: (operators: typeof import("./operators.ts")) => Batches): Batches {
  yield* run(await import("./operators.ts"));
}
