import { commonType } from "../core/coercion.ts";
import { PairqlError } from "../core/errors.ts";
import { columnsIn, type Expr, type ValuesColumn } from "../core/expr.ts";
import { isPauseDue, mapInSteps, mapWithPauses, type Steps } from "../core/steps.ts";
import type { Value } from "../core/types.ts";
import { isDefault, type ValuesSyntax } from "../grammar/syntax.ts";
import { newColumn, ONE_EMPTY_ROW } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import { type BindContext, clauseOver } from "./clause.ts";
import { bindPerRow } from "./expressions.ts";
import { casterFor } from "./operators.ts";
import { provide } from "./plan-deferred.ts";

type Conform = (row: readonly Expr[]) => readonly Expr[];

/** `conform` gives a row the types of the columns. By default, each column has the type that holds all of its cells. */
export function* bindValues({ rows }: ValuesSyntax, context: BindContext, conform?: Conform): Steps<Plan> {
  const odd = rows.find((row) => row.length !== rows[0].length);
  if (odd) throw new PairqlError("BIND", "The rows of VALUES must all have the same length", { at: odd[0].at });
  const stray = rows.find((row) => row.some(isDefault))?.find(isDefault);
  if (stray)
    throw new PairqlError("BIND", "DEFAULT may only stand for a column's value in INSERT or SET", { at: stray.at });
  const clause = clauseOver([], context);
  const written = yield* mapInSteps(rows, (row) => mapInSteps(row, (term) => bindPerRow(term, clause, "VALUES")));
  const typed = conform ?? (yield* toCommonTypes(written, rows[0]));
  const columns = typed(written[0]).map((cell, c) => newColumn(`col${c}`, cell.type));
  const cells = columns.map(() => ({ known: [] as Value[], computed: [] as ValuesColumn["computed"][number][] }));
  for (const [row, exprs] of written.entries()) {
    for (const [c, expr] of typed(exprs).map(context.env.functions.fold).entries()) {
      cells[c].known.push(expr.kind === "literal" ? expr.value : null);
      if (expr.kind !== "literal") cells[c].computed.push({ row, expr });
    }
    if (isPauseDue()) yield;
  }
  if (cells.every(({ computed }) => computed.every(({ expr }) => columnsIn([expr]).length === 0)))
    return { kind: "values", columns, length: rows.length, cells };
  const exprs = yield* mapWithPauses(written, typed);
  const inputs = yield* mapWithPauses(exprs, (row) => provide(ONE_EMPTY_ROW, row, clause.deferred));
  return { kind: "union", inputs, exprs, columns };
}

function* toCommonTypes(rows: readonly (readonly Expr[])[], places: readonly { at: number }[]): Steps<Conform> {
  const casters = yield* mapWithPauses(places, ({ at }, c) =>
    casterFor(
      rows.map((row) => row[c]),
      commonType,
      at,
    ),
  );
  return (row) => row.map((cell, c) => casters[c](cell));
}
