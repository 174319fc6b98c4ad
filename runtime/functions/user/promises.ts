/** A promise where a value is needed at once would be truthy, or add up to "[object Promise]3". */
import { PairqlError } from "../../../core/errors.ts";
import { classOf } from "../../hash/objects/keys.ts";

/** Also true for one from a library, or from another realm. */
export const isPromise = (value: unknown): value is PromiseLike<unknown> =>
  typeof value === "object" && value !== null && typeof (value as PromiseLike<unknown>).then === "function";

/** For a value that nothing will wait for: an unhandled rejection would end the process. */
export function handled<T>(value: T): T {
  // Any other `then` may start work, as a query builder's does.
  if (isPromise(value) && classOf(value) === "Promise") value.then(undefined, () => undefined);
  return value;
}

/** What a user's function gave, unless that is a promise. */
export function notPromise<T>(result: T): T {
  if (!isPromise(result)) return result;
  handled(result);
  throw new PairqlError("TYPE", "The function must not be async, but it gave a promise");
}

/** What a user's function made of `value`. Only in an RDD of promises may that be a promise too. */
export function combined(result: unknown, value: unknown): unknown {
  if (!isPromise(value)) return notPromise(result);
  if (Number.isNaN(result) || (typeof result === "string" && result.includes("[object Promise]")))
    throw new PairqlError("TYPE", "The function was handed a promise. To wait for values, use mapPartitions");
  return result;
}
