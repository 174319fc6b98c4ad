/** The browser's side of `validate.ts`, which only runs under stress. */
import type * as Node from "./validate.ts";

export const validateBatch: typeof Node.validateBatch = () => undefined;
export const validating: typeof Node.validating = (chunks) => chunks;
