/** Checks what an operation is given, when it is called. */
import { PairqlError } from "../../core/errors.ts";
import { referenceTo } from "../../runtime/functions/user/references.ts";
import { calledAs } from "./recipe.ts";

export function demand(isMet: boolean, operation: string, need: string): void {
  if (!isMet) throw new PairqlError("TYPE", `${calledAs(operation)} needs ${need}`);
}

/** The function that the current operation was given, or an error now if it is none. */
export function checked<F>(fn: F, operation = "the operation"): F {
  referenceTo(fn, `The argument of ${calledAs(operation)}`);
  return fn;
}

export function checkWantedCount(count: number, action: string): void {
  demand(count >= 0 && Math.floor(count) === count, action, "a whole number, 0 or more");
}

/** Without a seed, one is drawn now, so that every action on the RDD sees the same sample. */
export function seedFor(operation: string, seed = Math.floor(Math.random() * 2 ** 53)): number {
  demand(Number.isSafeInteger(seed), operation, "a whole number as its seed");
  return seed;
}

export function nonEmpty<T>(items: T[], action: string): T[] {
  if (items.length === 0) throw new PairqlError("EXECUTION", `${action} needs an item, but the RDD is empty`);
  return items;
}
