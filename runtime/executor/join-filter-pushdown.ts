/** How far down a pipeline a sieve can be handed. */
import type { Pipeline } from "../../physical/stages.ts";
import type { ColumnJoinFilter } from "../operators/join-filter.ts";

/** Where an output column stands in the step's first input, if dropping rows there drops only rows with its values. */
function inputPosition(pipeline: Pipeline, position: number): number | undefined {
  if ("input" in pipeline) return undefined;
  const { operator } = pipeline;
  switch (operator.kind) {
    case "filter":
      return operator.keep[position];
    case "project":
    case "keyBy": {
      const expr = operator.exprs[position];
      return expr.kind === "column" ? expr.id : undefined;
    }
    case "pairs": {
      const { joinType, output, probeTypes } = operator;
      const padsProbe = joinType.kind === "pairs" && joinType.keepsUnmatchedBuild;
      return !padsProbe && output[position] < probeTypes.length ? output[position] : undefined;
    }
    default:
      return undefined;
  }
}

/** The sieves that go on to a step's input, and those that must be applied to its output. */
export function pushDownJoinFilters(
  pipeline: Pipeline,
  joinFilters: readonly ColumnJoinFilter[],
): { below: ColumnJoinFilter[]; here: ColumnJoinFilter[] } {
  const below: ColumnJoinFilter[] = [];
  const here: ColumnJoinFilter[] = [];
  for (const placed of joinFilters) {
    const position = inputPosition(pipeline, placed.position);
    if (position === undefined) here.push(placed);
    else below.push({ ...placed, position });
  }
  return { below, here };
}
