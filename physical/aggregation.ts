/** The split of an aggregation around its shuffle, for GROUP BY and for pairs alike. */
import type { CombineOperator } from "./operator.ts";
import { oneToOne, type RddDependency, type RddNode } from "./rdd.ts";

type Phase = CombineOperator["phase"];

/** What EXPLAIN says of the two phases, in Spark's words. */
export const PHASE_NOTES = { partial: "map side", final: "merging combiners" } as const;

/** A shuffle of values becomes a shuffle of combiners. Keys that lie together already take a single phase. */
export function inPhases(input: RddDependency, combine: (phase: Phase, input: RddDependency) => RddNode): RddNode {
  if (input.kind !== "shuffle") return combine("single", input);
  return combine("final", { ...input, rdd: combine("partial", oneToOne(input.rdd)) });
}
