import { type Column, predicate } from "../../core/expr.ts";
import { columnFor, join } from "../../logical/builder.ts";
import type { AggregateNode, Plan, ScanNode } from "../../logical/plan.ts";
import { mapInputs, positionIn } from "../../logical/traversal.ts";
import { estimateRows, isCostlyKey, MANY_ROWS } from "../estimate.ts";
import { pads } from "../joins.ts";
import { isColumn } from "../predicates.ts";

/** A key of the GROUP BY, by its position there, and the column that holds it at some point of the plan. */
interface Key {
  readonly k: number;
  readonly column: Column;
}

/**
 * `GROUP BY id, name, address` needs only `id` where that is unique in the table of all three. Text that is costly to
 * group by is joined on again afterwards, once for each group.
 */
export function joinAfterGrouping(plan: Plan): Plan {
  const node = mapInputs(plan, joinAfterGrouping);
  if (node.kind !== "aggregate" || node.keys.length < 2 || estimateRows(node.input) < MANY_ROWS) return node;
  const keys = node.keys.flatMap((column, k) => (isColumn(column) ? [{ k, column }] : []));
  for (const [scan, ofTable] of byTable(node.input, keys)) {
    const isCostly = ({ column }: Key) => isCostlyKey(scan, column);
    if (ofTable.length < 2 || 4 * estimateRows(node.input) < estimateRows(scan) || !ofTable.some(isCostly)) continue;
    const unique = ofTable
      .toSorted((a, b) => Number(isCostly(a)) - Number(isCostly(b)))
      .find(({ column }) => scan.source.isUnique?.(scan.positions[positionIn(scan, column)]));
    const dependents = ofTable.filter((key) => key !== unique);
    if (unique && dependents.some(isCostly)) return joinedAfter(node, scan, unique, dependents);
  }
  return node;
}

/** The keys that are columns of one row of a table, for each table. */
function byTable(plan: Plan, keys: readonly Key[]): [ScanNode, readonly Key[]][] {
  const own = keys.filter(({ column }) => positionIn(plan, column) >= 0);
  if (own.length < 2) return [];
  if (plan.kind === "scan") return [[plan, own]];
  if (plan.kind === "filter") return byTable(plan.input, own);
  if (plan.kind === "join")
    return (["left", "right"] as const).flatMap((side) => (pads(plan, side) ? [] : byTable(plan[side], own)));
  if (plan.kind !== "project") return [];
  const renamed = own.flatMap(({ k, column }) => {
    const expr = plan.exprs[positionIn(plan, column)];
    return isColumn(expr) ? [{ k, column: expr }] : [];
  });
  return byTable(plan.input, renamed);
}

function joinedAfter(node: AggregateNode, scan: ScanNode, unique: Key, dependents: readonly Key[]): Plan {
  const stays = (_: unknown, c: number) => !dependents.some(({ k }) => k === c);
  const groups = { ...node, keys: node.keys.filter(stays), columns: node.columns.filter(stays) };
  const id = columnFor(unique.column);
  const table: ScanNode = {
    ...scan,
    columns: [id, ...dependents.map(({ k }) => node.columns[k])],
    positions: [unique, ...dependents].map(({ column }) => scan.positions[positionIn(scan, column)]),
  };
  const joined = join("inner", groups, table, [predicate("=", node.columns[unique.k], id)]);
  return { kind: "project", input: { ...joined, isLossless: true }, exprs: node.columns, columns: node.columns };
}
