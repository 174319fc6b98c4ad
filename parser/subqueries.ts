import { PairqlError, unsupported } from "../core/errors.ts";
import { and, call, cast, type Expr, ifElse, literal, or, predicate, TRUE } from "../core/expr.ts";
import { mapInSteps, type Steps } from "../core/steps.ts";
import { BIGINT, BOOLEAN, NULL, VARCHAR } from "../core/types.ts";
import type { SubqueryTerm } from "../grammar/syntax.ts";
import { aggregate, newColumn, plainCall, project } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import { isOneRow, outerColumns } from "../logical/traversal.ts";
import { type Bind, type Clause, inside } from "./clause.ts";
import { applyOperator } from "./operators.ts";
import { syntaxKeyInSteps } from "./syntax-key.ts";

export function* bindSubquery(term: SubqueryTerm, clause: Clause, bind: Bind): Steps<Expr> {
  const { at } = term;
  const plan = yield* clause.bindQuery(term.query, inside(clause));
  const shape = yield* syntaxKeyInSteps(term);
  const anyRow = (test: Expr) =>
    clause.deferred.add({ kind: "subquery", plan, test, column: newColumn("exists", BOOLEAN), at }, shape);
  const expectColumns = (count: number): void => {
    if (plan.columns.length !== count)
      throw new PairqlError("BIND", `This subquery gives ${plan.columns.length} columns, where it must give ${count}`, {
        at,
      });
  };

  if (term.form === "exists") return anyRow(TRUE);
  if (term.form === "any") {
    const { operand, comparison } = term;
    const isRow = operand.kind === "operator" && operand.name === "row" && plan.columns.length > 1;
    const operands = isRow ? operand.args : [operand];
    expectColumns(operands.length);
    if (isRow && comparison !== "=" && comparison !== "!=")
      throw unsupported(`"${comparison}" between a row and a subquery`, at);
    const tests = (yield* mapInSteps(operands, bind)).map((part, i) =>
      applyOperator(comparison, [part, plan.columns[i]], at, clause.env.functions),
    );
    return anyRow(comparison === "=" ? and(tests) : or(tests));
  }
  expectColumns(1);
  const single = isOneRow(plan) ? plan : onlyValue(plan, at);
  return clause.deferred.add({ kind: "subquery", plan: single, column: single.columns[0], at }, shape);
}

/** One row with the plan's one value: NULL if it has none, and an error if it has several. */
function onlyValue(plan: Plan, at: number): Plan {
  const [{ name, type }] = plan.columns;
  const enough: Plan =
    outerColumns(plan).length > 0 ? plan : { kind: "limit", input: plan, count: 2, offset: 0, columns: plan.columns };
  const summary = aggregate(enough, [], [plainCall("first", plan.columns, type), plainCall("count", [], BIGINT)]);
  const [first, count] = summary.columns;
  const failure = call(
    "error",
    [literal("A subquery that stands for one value gave more than one row", VARCHAR)],
    NULL,
    at,
  );
  return project(summary, [ifElse(predicate("<=", count, literal(1, BIGINT)), first, cast(failure, type))], [name]);
}
