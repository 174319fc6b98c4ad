import type * as Node from "./stress.ts";

export const IS_STRESSED: typeof Node.IS_STRESSED = false;

export const scaled: typeof Node.scaled = (size) => size;

export const poisoned: typeof Node.poisoned = (memory) => memory;
