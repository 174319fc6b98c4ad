import type { AggregateCall } from "../../core/expr.ts";
import type { Value } from "../../core/types.ts";
import type { Plan, ScanNode } from "../../logical/plan.ts";
import { mapInputs } from "../../logical/traversal.ts";

/** Counts, minimums and maximums of a whole table are known without a scan, where its source keeps them exactly. */
export function aggregateFromSummaries(plan: Plan): Plan {
  const node = mapInputs(plan, aggregateFromSummaries);
  if (node.kind !== "aggregate" || node.keys.length > 0 || node.input.kind !== "scan") return node;
  const scan = node.input;
  const values = node.aggregates.map((aggregate) => knownValue(aggregate, scan));
  if (!values.every((value) => value !== undefined)) return node;
  return {
    kind: "values",
    length: 1,
    cells: values.map((value) => ({ known: [value], computed: [] })),
    columns: node.columns,
  };
}

function knownValue({ name, args, user, filter, distinct }: AggregateCall, scan: ScanNode): Value | undefined {
  const [arg] = args;
  if (user || filter || distinct || args.length > 1 || (arg && arg.kind !== "column")) return undefined;
  const position = arg && scan.positions[scan.columns.findIndex(({ id }) => id === arg.id)];
  if (arg && position === undefined) return undefined;
  const summary = scan.source.exactSummary?.(position);
  return name === "count" || name === "min" || name === "max" ? summary?.[name] : undefined;
}
