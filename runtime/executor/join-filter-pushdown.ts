/** How far down a pipeline a runtime join filter can be pushed. */
import type { Pipeline } from "../../physical/pipeline.ts";
import { propertiesOf } from "../../physical/properties.ts";
import type { ColumnJoinFilter } from "../operators/join-filter.ts";

/** The join filters that go on to a step's input, and those that must be applied to its output. */
export function pushDownJoinFilters(
  pipeline: Pipeline,
  joinFilters: readonly ColumnJoinFilter[],
): { below: ColumnJoinFilter[]; here: ColumnJoinFilter[] } {
  const below: ColumnJoinFilter[] = [];
  const here: ColumnJoinFilter[] = [];
  for (const placed of joinFilters) {
    const position = "input" in pipeline ? undefined : propertiesOf(pipeline.operator).inputPosition?.(placed.position);
    if (position === undefined) here.push(placed);
    else below.push({ ...placed, position });
  }
  return { below, here };
}
