import type { BorrowedBatches } from "../../vector/ownership.ts";

type Operators = typeof import("./operators.ts");

let loaded: Operators | undefined;

/** The operators of joins load on first use: a dashboard over one table never needs them. */
export async function loadJoinOperators(): Promise<Operators> {
  loaded ??= await import("./operators.ts");
  return loaded;
}

export const withJoinOperators = (run: (operators: Operators) => BorrowedBatches): BorrowedBatches =>
  loaded ? run(loaded) : loadAndRun(run);

async function* loadAndRun(run: (operators: Operators) => BorrowedBatches): BorrowedBatches {
  yield* run(await loadJoinOperators());
}
