import { type AggregateCall, and, type Expr, formatLiteral, listOfMembership, type SortKey } from "../core/expr.ts";
import { onOneLine } from "../core/names.ts";
import { typeName } from "../core/types.ts";
import { termOf } from "../logical/comparison.ts";
import type { JoinNode, Plan, WindowNode } from "../logical/plan.ts";
import { inputsOf } from "../logical/traversal.ts";
import { estimateRows } from "./estimate.ts";
import { sharedPlans } from "./shared.ts";

export const describeExprs = (exprs: readonly Expr[]): string => exprs.map(describeExpr).join(", ");

export function describeExpr(expr: Expr): string {
  if (expr.kind === "column") return expr.name;
  if (expr.kind === "literal") return formatLiteral(expr);
  const args = expr.args.map(describeExpr);
  switch (expr.kind) {
    case "cast":
    case "tryCast":
      return `${expr.kind === "cast" ? "CAST" : "TRY_CAST"}(${args[0]} AS ${typeName(expr.type)})`;
    case "and":
    case "or":
      return `(${args.join(` ${expr.kind.toUpperCase()} `)})`;
    case "in":
      return `(${args[0]} IN (${describeExprs(listOfMembership(expr))}))`;
    case "case":
      return `CASE ${args.map((arg, i) => `${i === args.length - 1 ? "ELSE" : i % 2 ? "THEN" : "WHEN"} ${arg}`).join(" ")} END`;
    case "coalesce":
      return `coalesce(${args.join(", ")})`;
    case "call":
      if (expr.lambda)
        return `${expr.name}(${args[0]}, lambda ${expr.lambda.parameters.join(", ")}: ${describeExpr(expr.lambda.body)})`;
      if (expr.name.startsWith("is ") || (args.length === 2 && /^(\W+|like)$/.test(expr.name)))
        return `(${args.toSpliced(1, 0, expr.name.toUpperCase()).join(" ")})`;
      return `${expr.name}(${args.join(", ")})`;
  }
}

export function describeAggregates(calls: readonly AggregateCall[]): string {
  const describe = ({ name, distinct, args, orderBy, filter }: AggregateCall) => {
    const order = orderBy.length > 0 ? ` ORDER BY ${describeSortKeys(orderBy)}` : "";
    const inner = `${distinct ? "DISTINCT " : ""}${describeExprs(args) || (name === "count" ? "*" : "")}${order}`;
    return `${name}(${inner})${filter ? ` FILTER (WHERE ${describeExpr(filter)})` : ""}`;
  };
  return calls.map(describe).join(", ");
}

export const describeJoin = ({ type, mark }: JoinNode): string =>
  `${type} join${mark ? ` testing ${describeExpr(mark.test)}` : ""}`;

export function describeWindow({ calls, partitionBy, orderBy }: WindowNode): string {
  return `window [${describeAggregates(calls)}] by [${describeExprs(partitionBy)}] ordered by [${describeSortKeys(orderBy)}]`;
}

export function describeSortKeys(keys: readonly SortKey[]): string {
  return keys
    .map((key) => `${describeExpr(key.expr)}${key.descending ? " DESC" : ""}${key.nullsFirst ? " NULLS FIRST" : ""}`)
    .join(", ");
}

export function describeLimit(count: number, offset: number): string {
  return `limit ${count === Infinity ? "all" : count}${offset > 0 ? ` offset ${offset}` : ""}`;
}

function describeNode(plan: Plan, shared: readonly Plan[]): string {
  switch (plan.kind) {
    case "scan":
      return `scan ${plan.name} [${describeExprs(plan.columns)}]`;
    case "values":
      return `values [${describeExprs(plan.columns)}]`;
    case "series":
      return `series [${describeExprs(plan.columns)}]`;
    case "shared":
      return `shared plan ${shared.indexOf(plan.definition) + 1} [${describeExprs(plan.columns)}]`;
    case "unnest":
      return `unnest ${describeExprs(plan.lists)}`;
    case "window":
      return describeWindow(plan);
    case "union":
      return `union all [${describeExprs(plan.columns)}]`;
    case "recursiveUnion":
      return `recursive union${plan.isDistinct ? "" : " all"} [${describeExprs(plan.columns)}]`;
    case "workingTable":
      return `working table [${describeExprs(plan.columns)}]`;
    case "filter":
      return `filter ${describeExpr(plan.condition)}`;
    case "project":
      return `project ${describeExprs(plan.exprs)}`;
    case "aggregate":
      return `aggregate [${describeAggregates(plan.aggregates)}] by [${describeExprs(plan.keys)}]`;
    case "join":
      return `${describeJoin(plan)} on ${describeExpr(plan.condition)}`;
    case "asofJoin":
      return `asof ${plan.type} join on ${describeExpr(and([plan.condition, termOf(plan.nearest)]))}`;
    case "sort":
      return `sort ${describeSortKeys(plan.keys)}`;
    case "limit":
      return describeLimit(plan.count, plan.offset);
  }
}

/** A line for each node, with its inputs indented below it; then the same for each shared plan. */
export function describePlan(root: Plan): string[] {
  const shared = sharedPlans(root);
  const lines = (plan: Plan, indent: string): string[] => [
    `${indent}${onOneLine(describeNode(plan, shared))}  ~${Math.round(estimateRows(plan))} rows`,
    ...inputsOf(plan).flatMap((input) => lines(input, `${indent}  `)),
  ];
  return [...lines(root, ""), ...shared.flatMap((plan, i) => [`shared plan ${i + 1}:`, ...lines(plan, "  ")])];
}
