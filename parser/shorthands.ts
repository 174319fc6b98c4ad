import { loadedOnFirstUse } from "./on-first-use.ts";

/** The binding of the clauses that stand for a longer query. */
export const shorthands = loadedOnFirstUse(() => import("./shorthands/index.ts"));
