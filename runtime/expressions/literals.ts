import type { Literal } from "../../core/expr.ts";
import { outsideArena } from "../vector/arena.ts";
import { slice } from "../vector/gather.ts";
import { constantVector } from "../vector/values.ts";
import type { Vector } from "../vector/vector.ts";
import type { Evaluator } from "./conditional.ts";

/** A condition may have thousands of constants, so only the latest keep their vectors from batch to batch. */
const MAX_KEPT = 64;
const kept = new Map<Evaluator, Vector>();

export function compileLiteral({ type, value }: Literal): Evaluator {
  return function evaluate({ length }) {
    let longest = kept.get(evaluate);
    if (longest && longest.length >= length) return slice(longest, 0, length);
    longest = outsideArena(() => constantVector(type, value, length));
    if (length > 1) kept.set(evaluate, longest);
    if (kept.size > MAX_KEPT) kept.delete(kept.keys().next().value as Evaluator);
    return longest;
  };
}
