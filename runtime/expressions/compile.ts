import { blame, unsupported } from "../../core/errors.ts";
import { columnsIn, conjuncts, type Expr, type Literal, predicate } from "../../core/expr.ts";
import { checkComparable } from "../functions/comparison.ts";
import { SCALAR_FUNCTIONS } from "../functions/scalars.ts";
import { castVector } from "../kernels/cast.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { membershipKernel } from "../kernels/membership.ts";
import { gather, gatherInt32, slice } from "../vector/gather.ts";
import { rowRange } from "../vector/selection.ts";
import { constantVector } from "../vector/values.ts";
import type { Batch, Vector } from "../vector/vector.ts";
import { caseOf, coalesceOf, type Evaluator, junctionOf, type PartialEvaluator, truePositions } from "./conditional.ts";

/** A function that evaluates the expression over a batch. Column ids are positions in the batch. */
export function compileExpr(expr: Expr): Evaluator {
  switch (expr.kind) {
    case "column":
      return (batch) => batch.columns[expr.id];
    case "literal":
      return compileLiteral(expr);
    case "call": {
      const scalar = SCALAR_FUNCTIONS.get(expr.name);
      if (!scalar) throw unsupported(`The function ${expr.name}`, expr.at);
      return applying(scalar.compile(expr), expr.args, expr.at);
    }
    case "cast":
    case "tryCast":
      return applying(
        ([vector]) => castVector(vector, expr.args[0].type, expr.type, expr.kind === "tryCast"),
        expr.args,
        expr.at,
      );
    case "and":
    case "or":
      return junctionOf(expr.args.map(compilePartial), expr.kind === "or" ? 1 : 0);
    case "case":
      return caseOf(expr.args.map(compilePartial));
    case "coalesce":
      return coalesceOf(expr.args.map(compilePartial));
    case "in":
      return compileIn(expr.args[0], expr.args.slice(1), expr.at);
  }
}

/** A function that gives the rows for which the condition is true. Each conjunct sees only the rows still left. */
export function compileFilter(condition: Expr): (batch: Batch) => Int32Array {
  const terms = conjuncts(condition);
  if (terms.length === 0) return (batch) => rowRange(0, batch.length);
  const first = compileExpr(terms[0]);
  const others = terms.slice(1).map(compilePartial);
  return (batch) => {
    let rows = truePositions(first(batch));
    for (const term of others) if (rows.length > 0) rows = gatherInt32(rows, truePositions(term(batch, rows)));
    return rows;
  };
}

function compileLiteral({ type, value }: Literal): Evaluator {
  let longest: Vector | undefined;
  return ({ length }) => {
    if (!longest || longest.length < length) longest = constantVector(type, value, length);
    return slice(longest, 0, length);
  };
}

function applying(kernel: Kernel, args: readonly Expr[], at: number | undefined): Evaluator {
  const inputs = args.map(compileExpr);
  return (batch) => {
    try {
      return kernel(inputs.map((input) => input(batch)));
    } catch (error) {
      throw blame(error, at);
    }
  };
}

/** Gathers only the columns that the expression reads. */
function compilePartial(expr: Expr): PartialEvaluator {
  const evaluate = compileExpr(expr);
  const used = columnsIn([expr]);
  return (batch, rows) => {
    if (rows.length === batch.length) return evaluate(batch);
    const columns = new Array<Vector>(batch.columns.length);
    for (const { id } of used) columns[id] = gather(batch.columns[id], rows);
    return evaluate({ length: rows.length, columns });
  };
}

/** The constants of the list make one set; every other item is a comparison of its own. */
function compileIn(value: Expr, list: readonly Expr[], at: number | undefined): Evaluator {
  checkComparable(value.type, at);
  const isMember = (item: Expr): item is Literal => item.kind === "literal" && item.value !== null;
  const members = list.filter(isMember).map((item) => item.value);
  const inSet = applying(membershipKernel(members, value.type), [value], at);
  const others = list.filter((item) => !isMember(item)).map((item) => compilePartial(predicate("=", value, item)));
  // The first term of a junction sees every row.
  return others.length === 0 ? inSet : junctionOf([inSet, ...others], 1);
}
