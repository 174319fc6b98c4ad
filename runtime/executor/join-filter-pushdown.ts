/** How far down a pipeline a runtime join filter can be pushed. */
import type { Pipeline } from "../../physical/pipeline.ts";
import { propertiesOf } from "../../physical/properties.ts";
import type { ColumnJoinFilter, KeyFilter } from "../operators/join-filter.ts";

/** A stage's pipeline may come with the filters of joins in later stages, which are on its output. */
export type FilteredPipeline = Pipeline & { readonly joinFilters?: readonly KeyFilter[] };

/** The filter on other positions, if each of its own has one. */
export function movedFilter<Filter extends ColumnJoinFilter>(
  filter: Filter,
  move: (position: number) => number | undefined,
): Filter | undefined {
  const moved = [filter.position, ...(filter.otherPositions ?? [])].map(move);
  return moved.includes(undefined) ? undefined : { ...filter, position: moved[0], otherPositions: moved.slice(1) };
}

/** The join filters that go on to a step's input, and those that must be applied to its output. */
export function pushDownJoinFilters<Filter extends ColumnJoinFilter>(
  pipeline: FilteredPipeline,
  given: readonly Filter[],
): Record<"below" | "here", (Filter | KeyFilter)[]> {
  const joinFilters = [...given, ...(pipeline.joinFilters ?? [])];
  if ("input" in pipeline || joinFilters.length === 0) return { below: [], here: joinFilters };
  const { inputPosition } = propertiesOf(pipeline.operator);
  const below: typeof joinFilters = [];
  const here: typeof joinFilters = [];
  for (const filter of joinFilters) {
    const moved = inputPosition && movedFilter(filter, inputPosition);
    if (moved) below.push(moved);
    else here.push(filter);
  }
  return { below, here };
}
