/**
 * A plan is linear in a scan if its rows for two parts of the table, put together, are its rows for the whole. What a
 * change to the table adds to it, or takes away, is then the same plan over the changed rows alone: its delta plan.
 */
import type { TableSource } from "../../core/source.ts";
import type { Plan, ScanNode } from "../../logical/plan.ts";
import { inputsOf, mapInputs } from "../../logical/traversal.ts";
import { TableCursor } from "./sources.ts";

/** WITH queries that each read the one before twice would double the plan each time. */
const MAX_INLINED = 32;

/** The inputs in which a node is linear. A join is not in a side whose rows decide the fate of the other's. */
function linearInputs(plan: Plan): readonly Plan[] {
  switch (plan.kind) {
    case "filter":
    case "project":
    case "unnest":
    case "union":
      return inputsOf(plan);
    case "join":
      if (plan.type === "inner") return inputsOf(plan);
      return plan.type === "full" ? [] : [plan.type === "right" ? plan.right : plan.left];
    case "asofJoin":
      return plan.type === "inner" || plan.type === "left" ? [plan.left] : [];
    default:
      return [];
  }
}

export const linearScans = (plan: Plan): ScanNode[] =>
  plan.kind === "scan" ? [plan] : linearInputs(plan).flatMap(linearScans);

/** The plan with a cursor of its own for each scan in which it is linear, those of shared plans included. */
export function withOwnCursors(root: Plan): Plan {
  let inlined = 0;
  const visit = (plan: Plan): Plan => {
    if (plan.kind === "scan") return { ...plan, source: new TableCursor((plan.source as TableCursor).table) };
    if (plan.kind === "shared" && inlined++ < MAX_INLINED)
      return { kind: "project", input: visit(plan.definition), exprs: plan.sources, columns: plan.columns };
    const linear = linearInputs(plan);
    return mapInputs(plan, (input) => (linear.includes(input) ? visit(input) : input));
  };
  return visit(root);
}

/** The plan with `rows` for one linear scan's table, and without the branches of unions that do not read it. */
export function deltaPlan(plan: Plan, scan: ScanNode, rows: TableSource): Plan {
  if (plan === scan) return { ...scan, source: rows };
  const at = inputsOf(plan).findIndex((input) => linearScans(input).includes(scan));
  const reader = inputsOf(plan)[at];
  const delta = deltaPlan(reader, scan, rows);
  if (plan.kind === "union") return { kind: "project", input: delta, exprs: plan.exprs[at], columns: plan.columns };
  return mapInputs(plan, (input) => (input === reader ? delta : input));
}

/** Whether rows that are appended to the scan's table also come last among the plan's, as the optimizer will join them. */
export function keepsOrderOf(plan: Plan, scan: ScanNode): boolean {
  if (plan === scan) return true;
  if (plan.kind === "union") return keepsOrderOf(plan.inputs.at(-1) as Plan, scan);
  const reader = inputsOf(plan).find((input) => linearScans(input).includes(scan));
  const others = inputsOf(plan).flatMap((input) => (input === reader ? [] : linearScans(input)));
  const isProbeSide = others.every(({ source }) => source.rowCount <= scan.source.rowCount);
  return reader !== undefined && isProbeSide && keepsOrderOf(reader, scan);
}
