import { loadedOnFirstUse } from "../on-first-use.ts";

/** The binding of all writes but a plain INSERT, and of constraints. */
export const writeBinders = loadedOnFirstUse(() => import("./index.ts"));
