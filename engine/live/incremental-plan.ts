/** Cuts a query into the aggregations whose state can be kept, and the rest, which runs over their groups. */
import type { FunctionRegistry } from "../../core/functions.ts";
import type { TableSource } from "../../core/source.ts";
import type { Steps } from "../../core/steps.ts";
import type { AggregateNode, Plan } from "../../logical/plan.ts";
import { allNodes, exprsOf } from "../../logical/traversal.ts";
import { readsWorkingTable } from "../../logical/working-tables.ts";
import { describePlan } from "../../planner/describe.ts";
import { withOriginalKeys } from "../../planner/lower/aggregate.ts";
import { simplify } from "../../planner/optimize.ts";
import { isDeterministic } from "../../planner/predicates.ts";
import { MemoryTable } from "../../runtime/storage/memory-table.ts";
import { linearScans, withOwnCursors } from "./delta-plan.ts";
import { BatchSource, cursorsIn, mapSources, pinned, replaceNodes, scanOf, scansIn, TableCursor } from "./sources.ts";
import { type KeptAggregates, keptAggregates } from "./subtraction.ts";

export interface KeptAggregation {
  readonly node: AggregateNode;
  readonly kept: KeptAggregates;
  /** The scans in which it is not linear. A change to one of their tables cannot be merged. */
  readonly fixed: readonly TableCursor[];
}

export interface IncrementalPlan {
  /** By what stands for their groups in `above`. */
  readonly aggregations: ReadonlyMap<TableSource, KeptAggregation>;
  readonly above: Plan;
}

/** Or else why the query has to run in full. */
export function* planIncrementally(written: Plan, functions: FunctionRegistry): Steps<IncrementalPlan | string> {
  if (!scansIn(written).every(({ source }) => source instanceof MemoryTable))
    return "It reads more than tables in memory";
  const plan = yield* simplify(
    mapSources(written, (table) => new TableCursor(table as MemoryTable)),
    functions,
  );
  const found = new Map<TableSource, KeptAggregation>();
  let obstacle = "It has no GROUP BY, aggregate or DISTINCT over a table";
  const above = replaceNodes(plan, (node) => {
    if (node.kind !== "aggregate" || readsWorkingTable(node)) return undefined;
    const aggregation = keptAggregation(node, functions);
    if (typeof aggregation === "string") {
      obstacle = aggregation;
      return undefined;
    }
    const { kept } = aggregation;
    const groups = new BatchSource(kept.columns, 0);
    found.set(groups, aggregation);
    return {
      kind: "project",
      input: kept.finish(scanOf("groups", groups, kept.columns)),
      exprs: node.columns,
      columns: node.columns,
    };
  });
  const aggregations = new Map([...found].filter(([groups]) => scansIn(above).some(({ source }) => source === groups)));
  if (aggregations.size === 0) return obstacle;
  // The groups may be joined with other tables, as to look up names.
  const keyed = [...aggregations.values()].filter(({ node }) => node.keys.length > 0);
  const aggregated = [...aggregations.values()].flatMap(({ node }) => linearScans(node.input));
  const tables = new Set(aggregated.map(({ source }) => (source as TableCursor).table));
  const readsRows = cursorsIn(above).some(({ table }) => keyed.length === 0 || tables.has(table));
  return readsRows ? "It reads a table's rows beside their aggregates" : { aggregations, above };
}

function keptAggregation(written: AggregateNode, functions: FunctionRegistry): KeptAggregation | string {
  if (scansIn(written).some(({ source }) => !(source instanceof TableCursor))) return "It aggregates groups";
  if (!isRepeatable(pinned(written), functions)) return "Its rows pass through a volatile or a registered function";
  if (written.aggregates.some(mayChangeCombiner)) return "A registered aggregate mixes closures and module functions";
  const node = { ...withOriginalKeys(written), input: withOwnCursors(written.input) };
  const linear = linearScans(node.input).map(({ source }) => source as TableCursor);
  const fixed = cursorsIn(node.input).filter((cursor) => !linear.includes(cursor));
  if (linear.every(({ table }) => fixed.some((cursor) => cursor.table === table)))
    return "Its rows pass through a window, a LIMIT, a full join or a subquery on the same table";
  const isLargest = ({ rowCount }: TableCursor) => linear.every((cursor) => cursor.rowCount < rowCount);
  const inner = [...allNodes(node.input)].filter(({ kind }) => kind === "aggregate");
  if (inner.flatMap(cursorsIn).some(isLargest)) return "Its largest table is read by a subquery";
  return { node, kept: keptAggregates(node, functions), fixed };
}

/** Only a closure can be made to finish a copy, and only modules alone are handed one. */
const mayChangeCombiner = ({ user }: AggregateNode["aggregates"][number]): boolean =>
  user !== undefined &&
  user.functions.length > 3 &&
  user.functions[3].kind !== "closure" &&
  user.functions.some(({ kind }) => kind === "closure");

/** Whether two runs of a plan are sure to give the same. */
export const isRepeatable = (plan: Plan, functions: FunctionRegistry): boolean =>
  [...allNodes(plan)].every((node) =>
    node.kind === "scan"
      ? node.source instanceof MemoryTable
      : exprsOf(node).every((expr) => isDeterministic(expr, functions)),
  );

export function describeIncrementalPlan({ aggregations, above }: IncrementalPlan): string {
  const indented = (plan: Plan) => describePlan(pinned(plan)).map((line) => `  ${line}`);
  const sections = Array.from(aggregations.values(), ({ node, kept, fixed }) => {
    const inFull = new Set(fixed.map(({ table }) => table));
    const changes = scansIn(node).map(({ name, source }) => {
      if (inFull.has((source as TableCursor).table)) return `  A change to ${name} runs the query again in full`;
      const deleted = kept.subtracts ? "deleted rows are subtracted" : "groups that lose a row are computed again";
      return `  Rows inserted into ${name} are merged, and ${deleted}`;
    });
    return ["Kept as groups", ...indented(node), ...new Set(changes)];
  });
  return [["Live query: incremental"], ...sections, ["Run over the groups", ...indented(above)]]
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}
