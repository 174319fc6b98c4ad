/** Ways to walk a plan. The definition of a shared plan is no input: each rule would otherwise copy it for each use. */
import { type Column, columnsIn, type Expr, mapAggregate, mapSortKeys } from "../core/expr.ts";
import { mapWindowCall } from "../core/window.ts";
import type { Plan } from "./plan.ts";

/** A new node with neither an `input` nor a case of its own below must be named here. */
type Leaf = Extract<Plan, { kind: "scan" | "values" | "series" | "shared" }>;

export function inputsOf(plan: Plan): readonly Plan[] {
  if (plan.kind === "join" || plan.kind === "asofJoin") return [plan.left, plan.right];
  if (plan.kind === "union") return plan.inputs;
  return "input" in plan ? [plan.input] : [];
}

export function mapInputs(plan: Plan, change: (input: Plan) => Plan): Plan {
  if (plan.kind === "join" || plan.kind === "asofJoin")
    return { ...plan, left: change(plan.left), right: change(plan.right) };
  if (plan.kind === "union") return { ...plan, inputs: plan.inputs.map((input) => change(input)) };
  return "input" in plan ? { ...plan, input: change(plan.input) } : (plan satisfies Leaf);
}

/** The node with each of its own expressions changed. */
export function mapExprs(plan: Plan, change: (expr: Expr) => Expr): Plan {
  const changeAll = (exprs: readonly Expr[]) => exprs.map((expr) => change(expr));
  switch (plan.kind) {
    case "scan":
    case "series":
    case "shared":
    case "limit":
      return plan;
    case "values":
      return {
        ...plan,
        cells: plan.cells.map(({ known, computed }) => ({
          known,
          computed: computed.map(({ row, expr }) => ({ row, expr: change(expr) })),
        })),
      };
    case "filter":
      return { ...plan, condition: change(plan.condition) };
    case "join":
      return {
        ...plan,
        condition: change(plan.condition),
        mark: plan.mark && { ...plan.mark, test: change(plan.mark.test) },
      };
    case "asofJoin": {
      const nearest = { ...plan.nearest, left: change(plan.nearest.left), right: change(plan.nearest.right) };
      return { ...plan, condition: change(plan.condition), nearest };
    }
    case "project":
      return { ...plan, exprs: changeAll(plan.exprs) };
    case "union":
      return { ...plan, exprs: plan.exprs.map(changeAll) };
    case "unnest":
      return { ...plan, lists: changeAll(plan.lists) };
    case "aggregate":
      return {
        ...plan,
        keys: changeAll(plan.keys),
        aggregates: plan.aggregates.map((call) => mapAggregate(call, change)),
      };
    case "window":
      return {
        ...plan,
        partitionBy: changeAll(plan.partitionBy),
        orderBy: mapSortKeys(plan.orderBy, change),
        calls: plan.calls.map((call) => mapWindowCall(call, change)),
      };
    case "sort":
      return { ...plan, keys: mapSortKeys(plan.keys, change) };
  }
}

/** The plan with every expression of every node changed. */
export function mapAllExprs(plan: Plan, change: (expr: Expr) => Expr): Plan {
  return mapExprs(
    mapInputs(plan, (input) => mapAllExprs(input, change)),
    change,
  );
}

/** The expressions that a mapping function visits. */
export function visitedBy(map: (change: (expr: Expr) => Expr) => unknown): Expr[] {
  const exprs: Expr[] = [];
  map((expr) => {
    exprs.push(expr);
    return expr;
  });
  return exprs;
}

export const exprsOf = (plan: Plan): Expr[] => visitedBy((change) => mapExprs(plan, change));

export const idsOf = (columns: readonly Column[]): Set<number> => new Set(columns.map((column) => column.id));

/** A test of whether an expression reads nothing but these columns. */
export function readsOnly(columns: readonly Column[]): (expr: Expr) => boolean {
  const ids = idsOf(columns);
  return (expr) => columnsIn([expr]).every((column) => ids.has(column.id));
}

/** A test of whether an expression reads any of these columns. */
export function readsAny(columns: readonly Column[]): (expr: Expr) => boolean {
  const ids = idsOf(columns);
  return (expr) => columnsIn([expr]).some((column) => ids.has(column.id));
}

const outerColumnsByPlan = new WeakMap<Plan, Column[]>();

/** The columns that a subquery reads from the queries around it. */
export function outerColumns(plan: Plan): Column[] {
  let columns = outerColumnsByPlan.get(plan);
  if (!columns) {
    const inputs = inputsOf(plan);
    const given = idsOf(inputs.flatMap((input) => input.columns));
    columns = columnsIn([...exprsOf(plan), ...inputs.flatMap(outerColumns)]).filter(({ id }) => !given.has(id));
    outerColumnsByPlan.set(plan, columns);
  }
  return columns;
}

/** Whether the plan gives one row whatever the data. */
export function isOneRow(plan: Plan): boolean {
  if (plan.kind === "project") return isOneRow(plan.input);
  return (plan.kind === "aggregate" && plan.keys.length === 0) || (plan.kind === "values" && plan.length === 1);
}

/** Every node of a plan, and of each shared plan once. */
export function allNodes(root: Plan): Set<Plan> {
  const nodes = new Set([root]);
  for (const node of nodes)
    for (const input of node.kind === "shared" ? [node.definition] : inputsOf(node)) nodes.add(input);
  return nodes;
}
