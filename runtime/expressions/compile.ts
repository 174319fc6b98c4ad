import { blame, PairqlError, unsupported } from "../../core/errors.ts";
import { fitsType } from "../../core/exact.ts";
import {
  argsOf,
  type Call,
  columnsIn,
  conjuncts,
  type Expr,
  literal,
  type Membership,
  predicate,
} from "../../core/expr.ts";
import { type Exact, isHeldAsText, isInteger, type Value } from "../../core/types.ts";
import { castKernel } from "../functions/scalar/cast/cast.ts";
import { membershipKernel } from "../functions/scalar/comparison/membership.ts";
import type { ScalarFunction } from "../functions/scalar/definition.ts";
import type { Kernel } from "../functions/scalar/kernel.ts";
import { SCALAR_FUNCTIONS } from "../functions/scalar/registry.ts";
import { userKernel } from "../functions/user/scalar.ts";
import { liveAmong } from "../vector/deleted-rows.ts";
import { narrowed } from "../vector/exact.ts";
import { gatherInt32 } from "../vector/gather.ts";
import { type StoredBatch, unpackColumn } from "../vector/packed.ts";
import { rowRange } from "../vector/selection.ts";
import { valueAt } from "../vector/values.ts";
import type { Batch, Vector } from "../vector/vector.ts";
import { type ColumnTest, passingAll } from "./column-tests.ts";
import { caseOf, coalesceOf, type Evaluator, junctionOf } from "./conditional.ts";
import { splitConjuncts } from "./conjuncts.ts";
import { compileLiteral } from "./literals.ts";
import { memoize, SHORT_TEXT_BYTES } from "./memoize.ts";
import { allOf, anyOf, type Rows, type Selector } from "./select.ts";
import { mergeEqualities } from "./sets.ts";

/** A function that evaluates the expression over a batch. Column ids are positions in the batch. */
export function compileExpr(expr: Expr): Evaluator {
  switch (expr.kind) {
    case "column":
      return (batch) => narrowed(batch.columns[expr.id]);
    case "literal":
      return compileLiteral(expr);
    case "call":
      return compileCall(expr);
    case "cast":
    case "tryCast": {
      const [source] = expr.args;
      const fused =
        source.kind === "call" &&
        !source.user &&
        SCALAR_FUNCTIONS.get(source.name)?.compileWithCast?.(source, expr.type);
      if (fused) return blaming(expr.at, applying(fused, source.args));
      const hint = source.kind === "column" ? source.typeHint : undefined;
      const kernel = castKernel(source.type, expr.type, expr.kind === "tryCast", { hint, isExplicit: expr.isExplicit });
      const isCostly = isHeldAsText(source.type) || isHeldAsText(expr.type);
      return blaming(expr.at, (isCostly ? memoizing : applying)(kernel, expr.args));
    }
    case "and":
      return junctionOf(expr.args.map(compilePartial), 0);
    case "or":
      return junctionOf(mergeEqualities(expr.args).map(compilePartial), 1);
    case "case": {
      const isCondition = (i: number) => i % 2 === 0 && i + 1 < expr.args.length;
      const conditions = expr.args.filter((_, i) => isCondition(i));
      const results = expr.args.filter((_, i) => !isCondition(i));
      return caseOf(
        conditions.map((condition) => compileSelector(condition)),
        results.map(compilePartial),
        ["literal", "column"].includes(results[results.length - 1].kind),
      );
    }
    case "coalesce":
      return coalesceOf(expr.args.map(compilePartial));
    case "in":
      return compileIn(expr);
  }
}

/** A function that gives the rows for which the condition is true. Each conjunct sees only the rows still left. */
export function compileFilter(condition: Expr): (batch: Batch) => Int32Array {
  const select = compileSelector(condition);
  return (batch) => select(batch, null) ?? rowRange(0, batch.length);
}

/** The value of an expression that reads no column. */
export function evaluateConstant(expr: Expr): Value {
  const [arg] = argsOf(expr);
  // Long lists are full of these.
  const isIntegerCast = expr.kind === "cast" && arg.kind === "literal" && isInteger(arg.type) && isInteger(expr.type);
  if (isIntegerCast && fitsType(arg.value as Exact, expr.type)) return arg.value;
  return valueAt(compileExpr(expr)({ length: 1, columns: [] }), 0);
}

function isConstant(expr: Expr): boolean {
  if (expr.kind === "call" && (expr.user || expr.volatile || SCALAR_FUNCTIONS.get(expr.name)?.volatile)) return false;
  return expr.kind !== "column" && argsOf(expr).every(isConstant);
}

export function foldConstant(expr: Expr): Expr {
  if (expr.kind === "literal" || !isConstant(expr)) return expr;
  try {
    return literal(evaluateConstant(expr), expr.type);
  } catch (error) {
    if (error instanceof PairqlError) return expr;
    throw error;
  }
}

/**
 * `pushed` are tests that the rows must pass too. Tests go first: they are the cheapest, and cannot fail. A filter
 * operator always gives that list, and for it a table's deleted rows go next, before any term could fail on one.
 */
export function compileSelector(condition: Expr, pushed?: readonly ColumnTest[]): Selector {
  const { tests, others } = splitConjuncts(conjuncts(condition), { selector: compileTerm, evaluator: compileExpr });
  const all = [...tests, ...(pushed ?? [])];
  return allOf([
    ...(all.length > 0 ? [passingAll(all)] : []),
    ...(pushed ? [liveAmong] : []),
    ...others.map(compileTerm),
  ]);
}

const IS_TRUE: ColumnTest = { position: 0, setFor: () => ({ min: 1, max: 1 }) };

function compileTerm(term: Expr): Selector {
  const alternatives = term.kind === "or" ? mergeEqualities(term.args) : [term];
  if (alternatives.length > 1) return anyOf(alternatives.map((alternative) => compileSelector(alternative)));
  const [evaluate, whereTrue] = [compilePartial(alternatives[0]), passingAll([IS_TRUE])];
  return (batch, rows) => {
    const truths = evaluate(batch, rows);
    const hits = whereTrue({ length: truths.length, columns: [truths] }, null);
    return hits && rows ? gatherInt32(rows, hits) : (hits ?? rows);
  };
}

function compileCall(call: Call): Evaluator {
  if (call.user) return blaming(call.at, applying(userKernel(call, call.user), call.args));
  const scalar = SCALAR_FUNCTIONS.get(call.name);
  if (!scalar) throw unsupported(`The function ${call.name}`, call.at);
  const args = scalar.readsConstants ? call.args.map(foldConstant) : call.args;
  const kernel = scalar.compile({ ...call, args }, call.lambda && compileExpr(call.lambda.body));
  const isCheap = scalar.cheap && !args.some(({ type }) => isHeldAsText(type) || type.kind === "INTERVAL");
  const canMemoize = !scalar.acceptsNull && !scalar.volatile && !isCheap;
  return blaming(call.at, canMemoize ? memoizing(kernel, args, scalar) : applying(kernel, args));
}

function applying(kernel: Kernel, args: readonly Expr[]): Evaluator {
  const inputs = args.map(compileExpr);
  return (batch) =>
    kernel(
      inputs.map((input) => input(batch)),
      batch.length,
    );
}

/** Like `applying`, but where all arguments but one are constant, a value that repeats is computed once. */
function memoizing(kernel: Kernel, args: readonly Expr[], scalar?: ScalarFunction): Evaluator {
  const varying = args.findIndex((arg) => arg.kind !== "literal");
  if (varying < 0 || varying !== args.findLastIndex((arg) => arg.kind !== "literal")) return applying(kernel, args);
  const inputs = args.map(compileExpr);
  const computeFor = (vector: Vector): Vector => {
    const { length } = vector;
    return kernel(
      inputs.map((input, i) => (i === varying ? vector : input({ length, columns: [] }))),
      length,
    );
  };
  const mayBeLarge =
    scalar?.resultBytes !== undefined || args.some((arg) => arg.kind === "literal" && isLong(arg.value));
  const compute = memoize(computeFor, mayBeLarge, scalar?.searchesBuffer);
  return (batch) => compute(inputs[varying](batch));
}

/** A result may hold a copy of such a constant. */
const isLong = (value: Value): boolean =>
  typeof value === "string" ? value.length > SHORT_TEXT_BYTES : typeof value === "object" && value !== null;

function blaming(at: number | undefined, evaluate: Evaluator): Evaluator {
  return (batch) => {
    try {
      return evaluate(batch);
    } catch (error) {
      throw blame(error, at);
    }
  };
}

/** Gathers only the columns that the expression reads. */
function compilePartial(expr: Expr): (batch: StoredBatch, rows: Rows) => Vector {
  const evaluate = compileExpr(expr);
  const used = columnsIn([expr]);
  return (batch, rows) => {
    const some = rows?.length === batch.length ? null : rows;
    const columns = new Array<Vector>(batch.columns.length);
    for (const { id } of used) columns[id] = unpackColumn(batch, id, some);
    return evaluate({ length: (some ?? batch).length, columns });
  };
}

/** The members make one set; every other item is a comparison of its own. */
function compileIn({ args: [value, ...others], members }: Membership): Evaluator {
  const comparisons = others.map((item) => compilePartial(predicate("=", value, item)));
  if (members.length === 0) return junctionOf(comparisons, 1);
  const inSet = (isHeldAsText(value.type) ? memoizing : applying)(membershipKernel(members, value.type), [value]);
  // The first term of a junction sees every row.
  return others.length === 0 ? inSet : junctionOf([inSet, ...comparisons], 1);
}
