import { commonType, comparisonType } from "../core/coercion.ts";
import { PairqlError, unsupported } from "../core/errors.ts";
import { type Expr, literal } from "../core/expr.ts";
import { foldCase } from "../core/names.ts";
import { NULL, type SqlType, VARCHAR } from "../core/types.ts";
import type { SetOperation } from "../grammar/syntax.ts";
import { aggregate, alike, columnFor, join, numbered, project } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import { castAll } from "./operators.ts";

export function bindSetOperation({ operator, all, byName, at }: SetOperation, inputs: readonly Plan[]): Plan {
  if (byName && operator !== "union") throw unsupported(`${operator.toUpperCase()} BY NAME`, at);
  const { names, cells } = byName ? alignedByName(inputs, at) : alignedByPosition(inputs, at);
  const byColumn = names.map((_, c) =>
    widened(
      cells.map((row) => row[c]),
      at,
    ),
  );
  const exprs = inputs.map((_, i) => byColumn.map((column) => column[i]));
  if (operator === "union") {
    const columns = exprs[0].map((expr, c) => columnFor(expr, names[c]));
    const union: Plan = { kind: "union", inputs, exprs, columns };
    return all ? union : aggregate(union, columns);
  }
  // With ALL, equal rows are numbered, so that the n-th on one side meets the n-th on the other.
  const [first, ...others] = inputs
    .map((input, i) => project(input, exprs[i], names))
    .map((side) => (all ? numbered(side, side.columns, []).plan : side));
  const kept = others.reduce(
    (left: Plan, right) =>
      join(operator === "intersect" ? "semi" : "anti", left, right, alike(left.columns, right.columns)),
    first,
  );
  return all ? project(kept, kept.columns.slice(0, -1)) : aggregate(kept, kept.columns);
}

/** For each input, its expression for each column of the result. */
interface Aligned {
  readonly names: readonly string[];
  readonly cells: readonly (readonly Expr[])[];
}

function alignedByPosition(inputs: readonly Plan[], at: number): Aligned {
  const names = inputs[0].columns.map((column) => column.name);
  const odd = inputs.find(({ columns }) => columns.length !== names.length);
  if (odd)
    throw new PairqlError("BIND", `One side has ${names.length} columns, and the other ${odd.columns.length}`, { at });
  return { names, cells: inputs.map((input) => input.columns) };
}

function alignedByName(inputs: readonly Plan[], at: number): Aligned {
  const names = new Map<string, string>();
  const byName = inputs.map(({ columns }) => {
    const found = new Map(columns.map((column) => [foldCase(column.name), column]));
    if (found.size < columns.length)
      throw new PairqlError("BIND", "UNION BY NAME needs each side's names to differ", { at });
    for (const [key, { name }] of found) if (!names.has(key)) names.set(key, name);
    return found;
  });
  return {
    names: [...names.values()],
    cells: byName.map((found) => [...names.keys()].map((key) => found.get(key) ?? literal(null, NULL))),
  };
}

/** Unlike in an expression, text and another type go together here: as text, but for the types that DuckDB prefers to it. */
function widened(cells: readonly Expr[], at: number): Expr[] {
  const holds = (...kinds: SqlType["kind"][]) => cells.some((cell) => kinds.includes(cell.type.kind));
  const hasText = holds("VARCHAR") && !holds("BLOB", "UUID", "JSON");
  return castAll(cells, hasText ? VARCHAR : (commonType(cells) ?? comparisonType(cells, true)), at);
}
