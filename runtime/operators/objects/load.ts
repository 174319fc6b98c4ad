import type { Chunks } from "../../vector/chunk.ts";

type Operators = typeof import("./operators.ts");

let loaded: Operators | undefined;

/** The operators on JavaScript values are loaded on first use, since SQL needs none of them. */
export const withItemOperators = (run: (operators: Operators) => Chunks): Chunks =>
  loaded ? run(loaded) : loadAndRun(run);

async function* loadAndRun(run: (operators: Operators) => Chunks): Chunks {
  loaded = await import("./operators.ts");
  yield* run(loaded);
}
