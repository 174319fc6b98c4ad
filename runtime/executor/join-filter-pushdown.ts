/** How far down a pipeline a runtime join filter can be pushed. */
import { asDecimal, isInteger } from "../../core/types.ts";
import type { Pipeline, PipelineOperator } from "../../physical/pipeline.ts";
import { propertiesOf } from "../../physical/properties.ts";
import { type ColumnJoinFilter, isSelective, type KeyFilter } from "../operators/join-filter.ts";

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
  const { operator } = pipeline;
  const { inputPosition } = propertiesOf(operator);
  const below: typeof joinFilters = [];
  const here: typeof joinFilters = [];
  for (const filter of joinFilters) {
    const moved = movedFilter(filter, (at) => inputPosition?.(at) ?? widenedColumn(operator, at));
    const onGroups = isSelective(filter) && movedFilter(filter, (at) => groupKey(operator, at));
    if (moved) below.push(moved);
    else if (onGroups) below.push({ ...onGroups, isRequired: true });
    else here.push(filter);
  }
  return { below, here };
}

/** The input column of a cast to a wider integer, which joins an INTEGER with a BIGINT, and changes no value. */
function widenedColumn(operator: PipelineOperator, at: number): number | undefined {
  const expr = operator.kind === "project" || operator.kind === "keyBy" ? operator.exprs[at] : undefined;
  if (expr?.kind !== "cast") return undefined;
  const [source] = expr.args;
  if (source.kind !== "column" || !isInteger(source.type) || !isInteger(expr.type)) return undefined;
  return asDecimal(source.type).precision <= asDecimal(expr.type).precision ? source.id : undefined;
}

/** The input column, if the operator treats the rows of each of its values apart from all others. */
function groupKey(operator: PipelineOperator, at: number): number | undefined {
  if (operator.kind === "combine" || operator.kind === "finish") return at < operator.keyCount ? at : undefined;
  if (operator.kind === "window") return operator.keep[at] < operator.partitionKeyCount ? operator.keep[at] : undefined;
  if (operator.kind === "topNPerGroup") return at < operator.partitionKeyCount ? at : undefined;
  return operator.kind === "sort" && operator.count === Infinity ? at : undefined;
}
