/** Helpers for conditions that rules move about. */
import { argsOf, type Column, type Expr, fingerprint, literal, replaceColumns } from "../core/expr.ts";
import type { FunctionRegistry } from "../core/functions.ts";
import { asDecimal, isExactNumber, isFloat, isNested, type SqlType } from "../core/types.ts";
import type { ScanNode } from "../logical/plan.ts";

/** The items that pass the test, and those that do not. */
export function split<T>(items: readonly T[], test: (item: T) => boolean): [T[], T[]] {
  const parts: [T[], T[]] = [[], []];
  for (const item of items) parts[test(item) ? 0 : 1].push(item);
  return parts;
}

/** Rewrites expressions to read each of `definitions` in place of its column. */
export function substitute(columns: readonly Column[], definitions: readonly Expr[]): (expr: Expr) => Expr {
  const byId = new Map(definitions.map((definition, i) => [columns[i].id, definition]));
  return (expr) => replaceColumns(expr, (column) => byId.get(column.id));
}

export const isColumn = (expr: Expr): expr is Column => expr.kind === "column";

/** Rewrites expressions over a scan's columns to name them by their positions in the source's schema. */
export const overSchema = ({ columns, positions }: ScanNode): ((expr: Expr) => Expr) =>
  substitute(
    columns,
    columns.map((column, c) => ({ ...column, id: positions[c] })),
  );

/** A user's function may count its calls, and like `random` give a new answer each time. Neither is copied or dropped. */
export const hasSideEffects = (expr: Expr): boolean =>
  (expr.kind === "call" && Boolean(expr.user || expr.volatile)) || argsOf(expr).some(hasSideEffects);

/** Whether equal rows give equal values, however often it is computed. */
export const isDeterministic = (expr: Expr, functions: FunctionRegistry): boolean =>
  !(expr.kind === "call" && (expr.user || expr.volatile || functions.scalars.get(expr.name)?.volatile)) &&
  argsOf(expr).every((arg) => isDeterministic(arg, functions));

/** What the expression comes to where these columns are NULL, as a literal if that settles it. */
export const withNulls = (expr: Expr, columns: readonly Column[], functions: FunctionRegistry): Expr =>
  functions.fold(
    substitute(
      columns,
      columns.map(({ type }) => literal(null, type)),
    )(expr),
  );

/** A sum has 38 digits, and a count of rows at most 16. */
const MAX_SUMMAND_DIGITS = 21;

/** Whether a sum of such values neither rounds nor overflows, in whatever order they are added. */
export const sumsExactly = (type: SqlType): boolean =>
  isExactNumber(type) && asDecimal(type).precision <= MAX_SUMMAND_DIGITS;

export const withoutRepeats = (terms: readonly Expr[]): Expr[] =>
  terms.length < 2 ? [...terms] : [...new Map(terms.map((term) => [fingerprint(term), term])).values()];

/** Whether equal values are the same value. A group can hold both 0 and -0, or a month and 30 days. */
export const hasOneSpelling = ({ type }: Expr): boolean =>
  !isFloat(type) && !isNested(type) && type.kind !== "INTERVAL";

export const COMPARISONS = new Set(["=", "!=", "<", "<=", ">", ">="]);

/** The column that a term compares with constants. Such a term is cheap and cannot fail, so it may be tested twice. */
export function comparedColumn(term: Expr): Column | undefined {
  if (term.kind !== "in" && !(term.kind === "call" && COMPARISONS.has(term.name))) return undefined;
  const [subject, ...others] = term.args.filter((arg) => arg.kind !== "literal");
  return others.length === 0 && subject?.kind === "column" ? subject : undefined;
}
