import { PairqlError } from "../core/errors.ts";
import { columnsIn, type Expr } from "../core/expr.ts";
import type { ValuesSyntax } from "../grammar/syntax.ts";
import { newColumn, ONE_EMPTY_ROW } from "./build.ts";
import { clauseOver } from "./clause.ts";
import type { Surroundings } from "./environment.ts";
import { bindPerRow } from "./expressions.ts";
import { unified } from "./operators.ts";
import type { Plan } from "./plan.ts";
import { provide } from "./provide.ts";

type Cells = readonly (readonly Expr[])[];

/** `conform` gives the cells of each column one type. By default, that is the one that holds them all. */
export function bindValues({ rows }: ValuesSyntax, around: Surroundings, conform?: (cells: Cells) => Cells): Plan {
  const odd = rows.find((row) => row.length !== rows[0].length);
  if (odd) throw new PairqlError("BIND", "The rows of VALUES must all have the same length", { at: odd[0].at });
  const clause = clauseOver([], around);
  const written = rows.map((row) => row.map((term) => bindPerRow(term, clause, "VALUES")));
  const cells = conform
    ? conform(written)
    : withCommonTypes(
        written,
        rows[0].map((term) => term.at),
      );
  const columns = cells[0].map((cell, c) => newColumn(`col${c}`, cell.type));
  if (cells.every((row) => columnsIn(row).length === 0)) return { kind: "values", columns, rows: cells };
  return {
    kind: "union",
    inputs: cells.map((row) => provide(ONE_EMPTY_ROW, row, clause.deferred)),
    exprs: cells,
    columns,
  };
}

function withCommonTypes(cells: Cells, offsets: readonly number[]): Cells {
  const byColumn = offsets.map((at, c) =>
    unified(
      cells.map((row) => row[c]),
      at,
    ),
  );
  return cells.map((_, r) => byColumn.map((column) => column[r]));
}
