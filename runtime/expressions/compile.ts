import { blame } from "../../core/errors.ts";
import { columnsIn, conjuncts, type Expr, predicate, replaceColumns } from "../../core/expr.ts";
import type { ScalarFunction } from "../functions/scalar.ts";
import { SCALARS } from "../functions/scalars.ts";
import { castVector } from "../kernels/cast.ts";
import { compare, EQUAL } from "../kernels/compare.ts";
import { concat } from "../vector/concat.ts";
import { gather, gatherInt32 } from "../vector/gather.ts";
import { rowRange, rowsOutside, rowsTrue } from "../vector/selection.ts";
import { trimValidity } from "../vector/validity.ts";
import { constantVector } from "../vector/values.ts";
import { type Batch, booleanVector, type Int32Vector, type Vector } from "../vector/vector.ts";

type Evaluator = (batch: Batch) => Vector;

/** A function that computes the expression for a whole batch. Column ids are positions in the batch. */
export function compileExpr(expr: Expr): Evaluator {
  switch (expr.kind) {
    case "column":
      return (batch) => batch.columns[expr.id];
    case "literal": {
      let vector: Vector | undefined;
      return ({ length }) => {
        if (vector?.length !== length) vector = constantVector(expr.type, expr.value, length);
        return vector;
      };
    }
    case "call": {
      const { compute } = SCALARS.get(expr.name) as ScalarFunction;
      return strict(expr.args, expr.at, (args) => compute(args, expr.type));
    }
    case "cast":
    case "tryCast":
      return strict(expr.args, expr.at, ([arg]) =>
        castVector(arg, expr.args[0].type, expr.type, expr.kind === "tryCast"),
      );
    case "and":
    case "or": {
      const terms = expr.args.map(compileExpr);
      return (batch) => junction(expr.kind === "or" ? 1 : 0, batch.length, terms, (term) => term(batch));
    }
    case "in": {
      const [subject, ...list] = expr.args.map(compileExpr);
      return (batch) => {
        const value = subject(batch);
        return junction(1, batch.length, list, (item) => compare(value, item(batch), EQUAL));
      };
    }
    case "case":
      return compileCase(expr.args);
    case "coalesce":
      return compileCase(
        expr.args.flatMap((arg, i) => (i < expr.args.length - 1 ? [predicate("is not null", arg), arg] : [arg])),
      );
  }
}

/** A function that gives the rows where the condition is true. Each term sees only the rows that passed those before. */
export function compileFilter(condition: Expr): (batch: Batch) => Int32Array {
  const terms = conjuncts(condition).map(compileOnRows);
  return (batch) => {
    let rows: Int32Array | undefined;
    for (const term of terms) {
      const passed = trueRows(term(batch, rows));
      rows = rows ? gatherInt32(rows, passed) : passed;
      if (rows.length === 0) break;
    }
    return rows ?? rowRange(0, batch.length);
  };
}

const trueRows = (vector: Vector): Int32Array => rowsTrue((vector as Int32Vector).values, vector.valid);

function strict(args: readonly Expr[], at: number | undefined, compute: (args: Vector[]) => Vector): Evaluator {
  const evaluators = args.map(compileExpr);
  return (batch) => {
    try {
      return compute(evaluators.map((evaluate) => evaluate(batch)));
    } catch (error) {
      throw blame(error, at);
    }
  };
}

/** Computes an expression for some rows, in ascending order, gathering only the columns that it reads. */
function compileOnRows(expr: Expr): (batch: Batch, rows?: Int32Array) => Vector {
  const positions = columnsIn([expr]).map((column) => column.id);
  const evaluate = compileExpr(replaceColumns(expr, (column) => ({ ...column, id: positions.indexOf(column.id) })));
  return ({ length, columns }, rows) =>
    evaluate({
      length: rows?.length ?? length,
      columns: positions.map((c) => (rows && rows.length < length ? gather(columns[c], rows) : columns[c])),
    });
}

/** Three-valued AND and OR: a `decisive` term settles the row; failing that, a NULL term makes it NULL. */
function junction<Term>(
  decisive: 0 | 1,
  length: number,
  terms: readonly Term[],
  evaluate: (term: Term) => Vector,
): Vector {
  const settled = new Int32Array(length);
  const known = new Uint8Array(length).fill(1);
  for (const term of terms) {
    const { values, valid } = evaluate(term) as Int32Vector;
    for (let i = 0; i < length; i++) {
      const isValid = valid === null ? 1 : valid[i];
      settled[i] |= isValid & (values[i] ^ decisive ^ 1);
      known[i] &= isValid;
    }
  }
  for (let i = 0; i < length; i++) {
    known[i] |= settled[i];
    settled[i] ^= decisive ^ 1;
  }
  return booleanVector(settled, trimValidity(known));
}

/** Each branch sees only the rows that take it, so that it cannot fail on the others. */
function compileCase(args: readonly Expr[]): Evaluator {
  const parts = args.map(compileOnRows);
  return (batch) => {
    const pieces: Vector[] = [];
    const sources = new Int32Array(batch.length);
    let [open, filled] = [rowRange(0, batch.length), 0];
    for (let p = 0; open.length > 0; p += 2) {
      const isElse = p === parts.length - 1;
      const chosen = isElse ? rowRange(0, open.length) : trueRows(parts[p](batch, open));
      if (chosen.length === 0) continue;
      const rows = gatherInt32(open, chosen);
      pieces.push(parts[isElse ? p : p + 1](batch, rows));
      for (let i = 0; i < rows.length; i++) sources[rows[i]] = filled++;
      open = gatherInt32(open, rowsOutside(chosen, open.length));
    }
    return pieces.length === 0 ? constantVector(args[args.length - 1].type, null, 0) : gather(concat(pieces), sources);
  };
}
