/** How far down a pipeline a sieve can be handed. */
import type { Pipeline } from "../../physical/stages.ts";
import type { PlacedSieve } from "../operators/join-filter.ts";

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
      const { emits, output, streamedTypes } = operator;
      const padsStreamed = emits.kind === "pairs" && emits.keepsUnmatchedGrouped;
      return !padsStreamed && output[position] < streamedTypes.length ? output[position] : undefined;
    }
    default:
      return undefined;
  }
}

/** The sieves that go on to a step's input, and those that must be applied to its output. */
export function handDown(
  pipeline: Pipeline,
  sieves: readonly PlacedSieve[],
): { below: PlacedSieve[]; here: PlacedSieve[] } {
  const below: PlacedSieve[] = [];
  const here: PlacedSieve[] = [];
  for (const placed of sieves) {
    const position = inputPosition(pipeline, placed.position);
    if (position === undefined) here.push(placed);
    else below.push({ ...placed, position });
  }
  return { below, here };
}
