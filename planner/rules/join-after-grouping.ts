import { type Column, predicate } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { columnFor, filtered, join } from "../../logical/builder.ts";
import type { AggregateNode, JoinNode, Plan } from "../../logical/plan.ts";
import { exprsOf, mapInputs, positionIn, readsOnly } from "../../logical/traversal.ts";
import { estimateRows, isCostlyKey, MANY_ROWS, scannedRows } from "../estimate.ts";
import { pads } from "../joins.ts";
import { isColumn, isDeterministic } from "../predicates.ts";
import { isUniqueOn } from "../uniqueness.ts";

/** A table that is more than this many times the rows to be grouped is not worth reading again. */
const MAX_TABLE_RATIO = 4;

/** A key of the GROUP BY, by its position there, and the column that holds it at some point of the plan. */
interface Key {
  readonly k: number;
  readonly column: Column;
}

/**
 * `GROUP BY id, name, address` needs only `id` where that is unique in the table of all three. Text that is costly to
 * group by is joined on again afterwards, once for each group that passes HAVING.
 */
export function joinAfterGrouping(plan: Plan, functions: FunctionRegistry): Plan {
  const visit = (input: Plan) => joinAfterGrouping(input, functions);
  const having = plan.kind === "filter" ? [plan.condition] : [];
  const written = plan.kind === "filter" ? plan.input : plan;
  if (written.kind !== "aggregate") return mapInputs(plan, visit);
  const node = mapInputs(written, visit) as AggregateNode;
  const joined = withFewerKeys(node, functions);
  if (!joined) return plan.kind === "filter" ? mapInputs(plan, () => node) : node;
  const input = having.every(readsOnly(joined.left.columns))
    ? { ...joined, left: filtered(joined.left, having) }
    : filtered(joined, having);
  return { kind: "project", input, exprs: plan.columns, columns: plan.columns };
}

function withFewerKeys(node: AggregateNode, functions: FunctionRegistry): JoinNode | undefined {
  if (node.keys.length < 2 || estimateRows(node.input) < MANY_ROWS) return undefined;
  const keys = node.keys.flatMap((column, k) => (isColumn(column) ? [{ k, column }] : []));
  for (const [table, ofTable] of byTable(node.input, keys, functions)) {
    const isCostly = ({ column }: Key) => isCostlyKey(table, column);
    if (scannedRows(table) > MAX_TABLE_RATIO * estimateRows(node.input) || !ofTable.some(isCostly)) continue;
    const unique = ofTable
      .toSorted((a, b) => Number(isCostly(a)) - Number(isCostly(b)))
      .find(({ column }) => isUniqueOn(table, [column]));
    const dependents = ofTable.filter((key) => key !== unique);
    if (unique && dependents.some(isCostly)) return joinedAfter(node, table, unique, dependents);
  }
  return undefined;
}

/** Whether it reads one table, and would give the same rows again. A unique column of it has no NULL. */
const isOneTable = (plan: Plan, functions: FunctionRegistry): boolean =>
  plan.kind === "scan" ||
  ((plan.kind === "filter" || plan.kind === "project") &&
    isOneTable(plan.input, functions) &&
    exprsOf(plan).every((expr) => isDeterministic(expr, functions)));

/** The keys that come from one row of a table, for each table that has several. */
function byTable(plan: Plan, keys: readonly Key[], functions: FunctionRegistry): [Plan, readonly Key[]][] {
  const own = keys.filter(({ column }) => positionIn(plan, column) >= 0);
  if (own.length < 2) return [];
  if (isOneTable(plan, functions)) return [[plan, own]];
  if (plan.kind === "filter") return byTable(plan.input, own, functions);
  if (plan.kind === "join")
    return (["left", "right"] as const).flatMap((side) =>
      pads(plan, side) ? [] : byTable(plan[side], own, functions),
    );
  if (plan.kind !== "project") return [];
  const renamed = own.flatMap(({ k, column }) => {
    const expr = plan.exprs[positionIn(plan, column)];
    return isColumn(expr) ? [{ k, column: expr }] : [];
  });
  return byTable(plan.input, renamed, functions);
}

function joinedAfter(node: AggregateNode, table: Plan, unique: Key, dependents: readonly Key[]): JoinNode {
  const stays = (_: unknown, c: number) => !dependents.some(({ k }) => k === c);
  const groups = { ...node, keys: node.keys.filter(stays), columns: node.columns.filter(stays) };
  const id = columnFor(unique.column);
  const again: Plan = {
    kind: "project",
    input: table,
    exprs: [unique, ...dependents].map(({ column }) => column),
    columns: [id, ...dependents.map(({ k }) => node.columns[k])],
  };
  return { ...join("inner", groups, again, [predicate("=", node.columns[unique.k], id)]), isLossless: true };
}
