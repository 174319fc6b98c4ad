import { commonType } from "../../core/coercion.ts";
import { PairqlError } from "../../core/errors.ts";
import { type Column, columnsIn, type Expr, literal, predicate } from "../../core/expr.ts";
import { mapInSteps, type Steps } from "../../core/steps.ts";
import { VARCHAR } from "../../core/types.ts";
import { callOf, rowTerms, type Term, type UnpivotSyntax } from "../../grammar/syntax.ts";
import { filtered, newColumn, project } from "../../logical/builder.ts";
import type { Plan } from "../../logical/plan.ts";
import { idsOf } from "../../logical/traversal.ts";
import { type BindContext, clauseOver } from "../clause.ts";
import { bindPerRow, termStart } from "../expressions.ts";
import { applyOperator, casterFor } from "../operators.ts";
import { provide } from "../plan-deferred.ts";
import type { BoundRelation } from "../scope.ts";
import { expandTerm } from "./columns.ts";

/** A value to unpivot, and the column that it is computed from. */
interface Cell {
  readonly expr: Expr;
  readonly column: Column;
}

/** An UNPIVOT puts the columns' names in one list and their values in another, and unnests the lists together. */
export function* bindUnpivot(unpivot: UnpivotSyntax, source: BoundRelation, context: BindContext): Steps<Plan> {
  const { on, name, values, includesNulls, at } = unpivot;
  const clause = clauseOver(source.scope, context);
  const own = idsOf(source.plan.columns);
  const expand = (term: Term): Term[] => {
    if (term.kind === "string" || term.kind === "number") return [{ kind: "name", parts: [term.text], at: term.at }];
    return expandTerm(term.kind === "star" ? callOf("columns", [term], term.at) : term, clause);
  };
  function* bindCell(term: Term): Steps<Cell> {
    const expr = yield* bindPerRow(term, clause, "UNPIVOT");
    const read = columnsIn([expr]).filter(({ id }) => own.has(id));
    if (read.length === 1) return { expr, column: read[0] };
    throw new PairqlError("BIND", `An item of UNPIVOT must read one column, not ${read.length}`, {
      at: termStart(term),
    });
  }

  const entries: { cells: Cell[]; label: Expr }[] = [];
  for (const { term, alias } of on) {
    const members = rowTerms(term);
    for (const terms of members.length === 1 ? expand(term).map((copy) => [copy]) : [members.flatMap(expand)]) {
      if (terms.length !== values.length)
        throw new PairqlError("BIND", `${terms.length} columns are given for ${values.length} values`, { at: term.at });
      const cells = yield* mapInSteps(terms, bindCell);
      entries.push({ cells, label: literal(alias ?? cells.map(({ column }) => column.name).join("_"), VARCHAR) });
    }
  }
  const byValue = values.map((_, v) => entries.map(({ cells }) => cells[v].expr));
  const items = [
    entries.map(({ label }) => label),
    ...byValue.map((exprs) => exprs.map(casterFor(exprs, commonType, at))),
  ];
  const lists = items.map((exprs) => applyOperator("list_value", exprs, at, context.env.functions));
  const added = [name, ...values].map(({ text }, i) => newColumn(text, items[i][0].type));
  const used = idsOf(entries.flatMap(({ cells }) => cells.map(({ column }) => column)));
  const input = provide(source.plan, lists, clause.deferred);
  const rows: Plan = { kind: "unnest", input, lists, columns: [...input.columns, ...added] };
  const areThere = includesNulls ? [] : added.slice(1).map((value) => predicate("is not null", value));
  return project(filtered(rows, areThere), [...source.plan.columns.filter(({ id }) => !used.has(id)), ...added]);
}
