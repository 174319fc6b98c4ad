import { cast, type Expr, literal } from "../../core/expr.ts";
import { mapInSteps, type Steps } from "../../core/steps.ts";
import {
  BIGINT,
  decimal,
  INTEGER,
  isNumeric,
  isTemporal,
  NULL,
  type SqlType,
  typeName,
  VARCHAR,
} from "../../core/types.ts";
import { callOf, operation, type Term } from "../../grammar/syntax.ts";
import { newColumn, project } from "../../logical/builder.ts";
import type { Plan } from "../../logical/plan.ts";
import { type BindContext, clauseOver } from "../clause.ts";
import { bindTerm } from "../expressions.ts";
import { groupRows } from "../grouping.ts";
import { applyOperator } from "../operators.ts";
import { relationOf, resolvedName } from "../scope.ts";

/** One pass computes every statistic of every column. Each statistic makes a list, and the lists are unnested together. */
export function* bindSummarize(input: Plan, context: BindContext, at: number): Steps<Plan> {
  const clause = clauseOver(relationOf(input).scope, context);
  const call = (name: string, ...args: Term[]) => callOf(name, args, at);
  const constant = (kind: "number" | "string", text: string): Term => ({ kind, text, at });
  const number = (value: number) => constant("number", String(value));
  const hasMean = (type: SqlType) => isNumeric(type) || isTemporal(type) || type.kind === "TIME";
  const quantile = (share: number) => (x: Term, type: SqlType) =>
    hasMean(type) && call("approx_quantile", x, number(share));
  const percentOfNulls = (x: Term): Term => {
    const nulls = operation("-", [call("count"), call("count", x)], at);
    return operation("/", [operation("*", [number(100), nulls], at), call("nullif", call("count"), number(0))], at);
  };
  const statistics: [name: string, type: SqlType, of: (x: Term, type: SqlType, name: string) => Term | false][] = [
    ["column_name", VARCHAR, (_, __, name) => constant("string", name)],
    ["column_type", VARCHAR, (_, type) => constant("string", typeName(type === NULL ? INTEGER : type))],
    ["min", VARCHAR, (x) => call("min", x)],
    ["max", VARCHAR, (x) => call("max", x)],
    ["approx_unique", BIGINT, (x) => call("approx_count_distinct", x)],
    ["avg", VARCHAR, (x, type) => hasMean(type) && call("avg", x)],
    ["std", VARCHAR, (x, type) => isNumeric(type) && call("stddev", x)],
    ["q25", VARCHAR, quantile(0.25)],
    ["q50", VARCHAR, quantile(0.5)],
    ["q75", VARCHAR, quantile(0.75)],
    ["count", BIGINT, () => call("count")],
    ["null_percentage", decimal(9, 2), percentOfNulls],
  ];
  const lists = yield* mapInSteps(statistics, function* ([, type, of]): Steps<Expr> {
    const items = yield* mapInSteps(input.columns, function* (column): Steps<Expr> {
      const term = of(resolvedName(column.name, column, at), column.type, column.name);
      return term ? cast(yield* bindTerm(term, clause), type) : literal(null, type);
    });
    return applyOperator("list_value", items, at, context.env.functions);
  });
  const { plan } = groupRows(input, { keys: [], sets: [[]] }, clause.deferred.allIn(lists), clause.deferred);
  const columns = statistics.map(([name, type]) => newColumn(name, type));
  return project({ kind: "unnest", input: plan, lists, columns: [...plan.columns, ...columns] }, columns);
}
