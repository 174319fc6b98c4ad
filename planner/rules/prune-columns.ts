import { type Column, columnsIn } from "../../core/expr.ts";
import type { Plan } from "../../logical/plan.ts";
import { exprsOf, idsOf, mapInputs } from "../../logical/traversal.ts";
import { relink, sharedPlans } from "../shared.ts";

/** Drops every column that nothing above reads, and the work that would compute it. */
export function pruneColumns(root: Plan): Plan {
  const neededOfShared = new Map<Plan, Column[]>();
  const prune = (plan: Plan, needed: ReadonlySet<number>): Plan => {
    const node = keepOnly(plan, (column) => needed.has(column.id));
    if (node.kind === "window" && node.calls.length === 0) return prune(node.input, needed);
    if (node.kind === "join" && node.mark && !needed.has(node.mark.column.id)) return prune(node.left, needed);
    if (node.kind === "shared")
      neededOfShared.set(node.definition, [...(neededOfShared.get(node.definition) ?? []), ...node.sources]);
    const passed = node.kind === "project" || "inputs" in node || node.kind === "aggregate" ? [] : node.columns;
    const neededBelow = idsOf([...passed, ...columnsIn(exprsOf(node))]);
    return mapInputs(node, (input) => prune(input, neededBelow));
  };

  const prunedRoot = prune(root, idsOf(root.columns));
  const pruned = sharedPlans(root).map((plan) => [plan, prune(plan, idsOf(neededOfShared.get(plan) ?? []))] as const);
  const versions = new Map<Plan, Plan>();
  for (const [original, plan] of pruned.reverse()) versions.set(original, relink(plan, versions));
  return relink(prunedRoot, versions);
}

function keepOnly(plan: Plan, isNeeded: (column: Column) => boolean): Plan {
  const kept = <T>(items: readonly T[], first = 0): T[] => items.filter((_, i) => isNeeded(plan.columns[first + i]));
  const columns = kept(plan.columns);
  switch (plan.kind) {
    case "scan":
    case "workingTable":
      return { ...plan, columns, positions: kept(plan.positions) };
    case "values":
      return { ...plan, columns, cells: kept(plan.cells) };
    case "series":
    case "recursiveUnion":
      return plan;
    case "shared":
      return { ...plan, columns, sources: kept(plan.sources) };
    case "project":
      return { ...plan, columns, exprs: kept(plan.exprs) };
    case "union":
      return { ...plan, columns, exprs: plan.exprs.map((exprs) => kept(exprs)) };
    case "unnest":
      return {
        ...plan,
        columns: plan.columns.filter((column, i) => i >= plan.columns.length - plan.lists.length || isNeeded(column)),
      };
    case "aggregate":
      return {
        ...plan,
        columns: plan.columns.filter((column, i) => i < plan.keys.length || isNeeded(column)),
        aggregates: kept(plan.aggregates, plan.keys.length),
      };
    case "window":
      return { ...plan, columns, calls: kept(plan.calls, plan.columns.length - plan.calls.length) };
    case "filter":
    case "join":
    case "asofJoin":
    case "sort":
    case "limit":
      return { ...plan, columns };
  }
}
