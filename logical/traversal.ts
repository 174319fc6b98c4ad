/** Ways to walk a plan. The definition of a shared plan is no input: each rule would otherwise copy it for each use. */
import { type Column, columnsIn, type Expr, mapAggregate, mapSortKeys } from "../core/expr.ts";
import { mapWindowCall } from "../core/window.ts";
import type { Plan } from "./plan.ts";

/** A new node with neither an `input` nor a case of its own below must be named here. */
type Leaf = Extract<Plan, { kind: "scan" | "values" | "series" | "shared" | "workingTable" }>;

export function inputsOf(plan: Plan): readonly Plan[] {
  if (plan.kind === "join" || plan.kind === "asofJoin") return [plan.left, plan.right];
  if ("inputs" in plan) return plan.inputs;
  return "input" in plan ? [plan.input] : [];
}

/** The node itself if no input changes, so that what is known of it need not be worked out again. */
export function mapInputs(plan: Plan, change: (input: Plan) => Plan): Plan {
  if (plan.kind === "join" || plan.kind === "asofJoin") {
    const left = change(plan.left);
    const right = change(plan.right);
    return left === plan.left && right === plan.right ? plan : { ...plan, left, right };
  }
  if ("inputs" in plan) {
    const inputs = plan.inputs.map((input) => change(input));
    return inputs.every((input, i) => input === plan.inputs[i]) ? plan : { ...plan, inputs };
  }
  if (!("input" in plan)) return plan satisfies Leaf;
  const input = change(plan.input);
  return input === plan.input ? plan : { ...plan, input };
}

/** The node with each of its own expressions changed. */
export function mapExprs(plan: Plan, change: (expr: Expr) => Expr): Plan {
  const changeAll = (exprs: readonly Expr[]) => exprs.map((expr) => change(expr));
  switch (plan.kind) {
    case "scan":
    case "series":
    case "workingTable":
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
    case "recursiveUnion":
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

const idsByColumns = new WeakMap<readonly Column[], ReadonlySet<number>>();

/** A test of whether an expression reads a column that is among these, or else one that is not. */
function readsSome(columns: readonly Column[], isAmong: boolean): (expr: Expr) => boolean {
  const ids = idsByColumns.get(columns) ?? idsOf(columns);
  idsByColumns.set(columns, ids);
  const test = (expr: Expr): boolean =>
    expr.kind === "column" ? ids.has(expr.id) === isAmong : expr.kind !== "literal" && expr.args.some(test);
  return test;
}

/** A test of whether an expression reads nothing but these columns. */
export function readsOnly(columns: readonly Column[]): (expr: Expr) => boolean {
  const readsOther = readsSome(columns, false);
  return (expr) => !readsOther(expr);
}

/** A test of whether an expression reads any of these columns. */
export const readsAny = (columns: readonly Column[]): ((expr: Expr) => boolean) => readsSome(columns, true);

/** Where a column stands among those that a plan gives, or -1. */
export const positionIn = ({ columns }: Plan, { id }: Column): number =>
  columns.findIndex((column) => column.id === id);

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
