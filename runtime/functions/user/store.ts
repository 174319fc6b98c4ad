/** A user's combiner is any JavaScript value, and a shuffle moves only columns. A store gives text to stand for it. */
import { PairqlError } from "../../../core/errors.ts";
import { survivesCloning } from "./cloning.ts";
import type { JsValues } from "./js-values.ts";

export interface CombinerStore {
  put(combiner: unknown): string;
  /** Once for each `put`: the user's functions may change what they are handed. */
  take(ticket: string): unknown;
}

/** For closures. All of their stages run on one thread, so the combiners can stay as they are. */
export function storeInPlace(): CombinerStore {
  const waiting = new Map<string, unknown>();
  let count = 0;
  return {
    put(combiner) {
      const ticket = String(count++);
      waiting.set(ticket, combiner);
      return ticket;
    },
    take(ticket) {
      const combiner = waiting.get(ticket);
      if (!waiting.delete(ticket)) throw new TypeError("A registered aggregate's combiner was read twice");
      return combiner;
    },
  };
}

/** For module functions, whose combiners travel between threads. */
export function storeAsText({ serialize, deserialize }: JsValues): CombinerStore {
  return {
    put(combiner) {
      if (survivesCloning(combiner)) return serialize(combiner);
      throw new PairqlError("TYPE", "A module function's combiner must be plain data, to pass between threads");
    },
    take: deserialize,
  };
}
