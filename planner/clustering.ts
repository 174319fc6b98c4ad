import { type Column, columnsIn, type Expr } from "../core/expr.ts";
import { givesLeftOnly } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import { positionIn, readsAny, readsOnly } from "../logical/traversal.ts";
import { joinKeys } from "./joins.ts";

const MOST_ROWS = 0.9;

/**
 * About how many rows share each combination of the columns' values, going by a sample of the plan's largest table.
 * It sees what distinct counts cannot: that the lines of an order have one customer and one day. A dimension's columns
 * count as the key by which it is joined.
 */
export function rowsPerGroup(root: Plan, keys: readonly Column[], rowsOf: (plan: Plan) => number): number {
  /** A condition either counts as one more key, and so drops whole groups, or is taken to drop rows at random. */
  function visit(plan: Plan, columns: readonly Column[], dropsGroups: boolean): number {
    const through = (input: Plan, exprs: readonly Expr[]) =>
      visit(input, columnsIn(columns.map((column) => exprs[positionIn(plan, column)])), dropsGroups);
    const thinned = (input: Plan, kept: readonly Column[], tested: readonly Expr[]): number => {
      const share = rowsOf(plan) / rowsOf(input);
      if (share > MOST_ROWS || tested.every(readsOnly(kept))) return visit(input, kept, dropsGroups);
      if (dropsGroups) return visit(input, columnsIn([...kept, ...tested]), dropsGroups);
      const rows = visit(input, kept, dropsGroups);
      return (rows * share) / (1 - (1 - share) ** rows);
    };
    if (plan.kind === "scan")
      return plan.source.rowsPerValue?.(columns.map((column) => plan.positions[positionIn(plan, column)])) ?? 1;
    if (plan.kind === "shared") return through(plan.definition, plan.sources);
    if (plan.kind === "project") return through(plan.input, plan.exprs);
    if (plan.kind === "union") return through(plan.inputs[0], plan.exprs[0]);
    if (plan.kind === "filter") return thinned(plan.input, columns, [plan.condition]);
    if (plan.kind !== "join") return 1;
    const side = givesLeftOnly(plan.type) || rowsOf(plan.left) >= rowsOf(plan.right) ? "left" : "right";
    const own = columns.filter(readsAny(plan[side].columns));
    const joinedBy = joinKeys(plan).keys.map((key) => key[side]);
    return thinned(plan[side], own.length < columns.length ? columnsIn([...own, ...joinedBy]) : own, joinedBy);
  }
  // Each way errs towards fewer rows.
  const rows = Math.max(visit(root, keys, true), visit(root, keys, false));
  return rows > 1 && rows < Infinity ? rows : 1;
}
