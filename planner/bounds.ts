/** What is certain of an expression's values, unlike an estimate, and so whether computing it can fail. */
import { fitsType, limitsOf, powerOfTen } from "../core/exact.ts";
import { type AggregateCall, argsOf, type Expr } from "../core/expr.ts";
import { type Exact, isExactNumber, isFloat, isNumeric, type Limits, scaleOf } from "../core/types.ts";
import type { Plan } from "../logical/plan.ts";
import { inputsOf, positionIn } from "../logical/traversal.ts";
import { COMPARISONS } from "./predicates.ts";

export const ARITHMETIC = new Map<string, (a: bigint, b: bigint) => bigint>([
  ["+", (a, b) => a + b],
  ["-", (a, b) => a - b],
  ["*", (a, b) => a * b],
]);
const TESTS = new Set([...COMPARISONS, "is not distinct from", "is distinct from", "is null", "is not null", "not"]);
/** To add up so many values would take weeks. */
const MAX_ROWS = 2n ** 48n;

function around(values: readonly Exact[]): Limits {
  const sorted = values.toSorted((a, b) => Number(a > b) - Number(a < b));
  return [sorted[0], sorted[sorted.length - 1]];
}

/** No value of an integer or decimal expression over the plan's rows lies outside these. */
export function boundsOf(plan: Plan, expr: Expr): Limits {
  const bounds = unlimitedBounds(plan, expr);
  return bounds?.every((bound) => fitsType(bound, expr.type)) ? bounds : limitsOf(expr.type);
}

/** The bounds that it would have if its type held every number. */
function unlimitedBounds(plan: Plan, expr: Expr): Limits | undefined {
  if (!isExactNumber(expr.type)) return undefined;
  if (expr.kind === "literal") return around([(expr.value ?? 0) as Exact]);
  if (expr.kind === "column") return columnBounds(plan, positionIn(plan, expr));
  const operands = expr.kind === "case" ? expr.args.filter((_, i, all) => i % 2 || i === all.length - 1) : expr.args;
  if (!operands.every(({ type }) => isExactNumber(type))) return undefined;
  const ends = () => operands.map((operand) => boundsOf(plan, operand).map(BigInt));
  if (expr.kind === "case" || expr.kind === "coalesce") return around(ends().flat());
  const digits = scaleOf(expr.type) - scaleOf(operands[0]?.type ?? expr.type);
  if (expr.kind === "cast" && digits >= 0) return around(ends()[0].map((end) => end * powerOfTen(digits)));
  const apply = expr.kind === "call" && operands.length === 2 && ARITHMETIC.get(expr.name);
  if (!apply) return undefined;
  const [left, right] = ends();
  return around(left.flatMap((a) => right.map((b) => apply(a, b))));
}

function columnBounds(plan: Plan, at: number): Limits | undefined {
  if (at < 0) return undefined;
  if (plan.kind === "scan") return plan.source.boundsOf?.(plan.positions[at]);
  if (plan.kind === "shared") return boundsOf(plan.definition, plan.sources[at]);
  if (plan.kind === "project") {
    // Following arithmetic would take exponential time in a chain of projections.
    const expr = plan.exprs[at];
    return expr.kind === "column" || (expr.kind === "cast" && expr.args[0].kind === "column")
      ? boundsOf(plan.input, expr)
      : undefined;
  }
  if (plan.kind === "aggregate") {
    const call = plan.aggregates[at - plan.keys.length];
    return call?.name === "sum" ? sumBounds(plan.input, call.args[0]) : undefined;
  }
  const column = plan.columns[at];
  const passesOn = plan.kind === "filter" || plan.kind === "join";
  const input = passesOn && inputsOf(plan).find((input) => positionIn(input, column) >= 0);
  return input ? boundsOf(input, column) : undefined;
}

const sumBounds = (plan: Plan, summand: Expr): Limits | undefined =>
  isExactNumber(summand.type)
    ? around([0, ...boundsOf(plan, summand).map((end) => BigInt(end) * MAX_ROWS)])
    : undefined;

/** Whether it raises no error for any row of the plan, so that it may be computed for rows that the query would drop. */
export function cannotFail(plan: Plan, expr: Expr): boolean {
  if (!argsOf(expr).every((arg) => cannotFail(plan, arg))) return false;
  if (expr.kind !== "call" && expr.kind !== "cast") return true;
  if (expr.kind === "call" && TESTS.has(expr.name)) return true;
  if (expr.type.kind === "DOUBLE" && expr.args.every(({ type }) => isNumeric(type)))
    return expr.kind !== "call" || ((ARITHMETIC.has(expr.name) || expr.name === "/") && isFloat(expr.args[0].type));
  return unlimitedBounds(plan, expr)?.every((bound) => fitsType(bound, expr.type)) ?? false;
}

/** The same for an aggregate that at most adds its values up, over any of the rows. */
export function aggregateCannotFail(plan: Plan, { args, filter, orderBy, user }: AggregateCall): boolean {
  const fitsSum = (arg: Expr) => sumBounds(plan, arg)?.every((end) => end < powerOfTen(38) && end > -powerOfTen(38));
  return (
    !user &&
    orderBy.length === 0 &&
    args.every((arg) => cannotFail(plan, arg) && fitsSum(arg) !== false) &&
    (!filter || cannotFail(plan, filter))
  );
}
