import { formatValue } from "./format.ts";
import { BOOLEAN, isHeldAsText, isNested, isNumeric, type SqlType, sameType, typeName, type Value } from "./types.ts";
import type { UserFunction } from "./user-function.ts";

/** In a logical plan `id` is unique to the column; in a lineage it is the column's position in the batch. */
export interface Column {
  readonly kind: "column";
  readonly id: number;
  readonly name: string;
  readonly type: SqlType;
  /** Why a file's column has the type that it has, for the message when a use of it fails. */
  readonly typeHint?: string;
  /** Set for a file's column that is text only for want of a value. It is a number where text will not do. */
  readonly isUntyped?: boolean;
}

export interface Literal {
  readonly kind: "literal";
  readonly value: Value;
  readonly type: SqlType;
  /** Written bare, as `1` or `'2024-01-01'`, so that it takes the type of what it meets. */
  readonly adaptable?: boolean;
  /** Set on a NULL that stands for a parameter whose type is to be found: it is told of each cast. */
  readonly placeholder?: { readonly name: string; typedAs(type: SqlType): Literal };
}

interface Operation<Kind extends string> {
  readonly kind: Kind;
  readonly args: readonly Expr[];
  readonly type: SqlType;
  /** Offset in the SQL text, for errors. */
  readonly at?: number;
}

/** A function or operator of the registry, with arguments already of its parameter types. */
export interface Call extends Operation<"call"> {
  readonly name: string;
  readonly user?: UserFunction;
  readonly lambda?: Lambda;
  /** Set where it may give another value each time. The planner numbers such calls, so that no two look alike. */
  readonly volatile?: true | number;
}

/**
 * The body reads columns of its own, by position: the parameters, and then the call's arguments after the first.
 * So it is no part of the arguments, and a rule that moves the call need not know of it.
 */
export interface Lambda {
  readonly parameters: readonly string[];
  readonly body: Expr;
}

export interface Cast extends Operation<"cast" | "tryCast"> {
  /** Set where it is written out, which changes how text is read as a timestamp. */
  readonly isExplicit?: boolean;
}

/** `value IN (list)`. The arguments are the value, and then those items of the list that are not `members`. */
export interface Membership extends Operation<"in"> {
  /** Bare values, so that a long list costs nothing to walk and little to send. */
  readonly members: readonly Value[];
}

/**
 * A typed expression. The kinds other than `call` decide for themselves which arguments to evaluate, or how.
 * The arguments of `case` are condition, result, condition, result, …, and last the ELSE result.
 */
export type Expr = Column | Literal | Call | Membership | Cast | Operation<"and" | "or" | "case" | "coalesce">;

/** A column of VALUES. The rows that are computed when the query runs are NULL among the `known`. */
export interface ValuesColumn {
  readonly known: readonly Value[];
  readonly computed: readonly { readonly row: number; readonly expr: Expr }[];
}

export interface SortKey {
  readonly expr: Expr;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface AggregateCall {
  readonly name: string;
  readonly args: readonly Expr[];
  readonly type: SqlType;
  readonly distinct: boolean;
  readonly filter?: Expr;
  readonly orderBy: readonly SortKey[];
  readonly user?: UserFunction;
}

export const literal = (value: Value, type: SqlType): Literal => ({ kind: "literal", value, type });
export const bareLiteral = (value: Value, type: SqlType): Literal => ({
  kind: "literal",
  value,
  type,
  adaptable: true,
});
export const TRUE = literal(1, BOOLEAN);
export const FALSE = literal(0, BOOLEAN);

export const call = (name: string, args: readonly Expr[], type: SqlType, at?: number): Call => ({
  kind: "call",
  name,
  args,
  type,
  at,
});

/** A call that gives BOOLEAN. */
export const predicate = (name: string, ...args: Expr[]): Call => call(name, args, BOOLEAN);

export function cast(expr: Expr, type: SqlType, at?: number): Expr {
  if (sameType(expr.type, type)) return expr;
  if (expr.kind === "literal" && expr.value === null) return expr.placeholder?.typedAs(type) ?? literal(null, type);
  return { kind: "cast", args: [expr], type, at };
}

export const and = (terms: readonly Expr[]): Expr => junction("and", terms, TRUE);
export const or = (terms: readonly Expr[]): Expr => junction("or", terms, FALSE);

function junction(kind: "and" | "or", terms: readonly Expr[], neutral: Literal): Expr {
  const args = terms.flatMap((term) =>
    term.kind === kind ? term.args : term.kind === "literal" && term.value === neutral.value ? [] : [term],
  );
  return args.length > 1 ? { kind, args, type: BOOLEAN } : (args[0] ?? neutral);
}

/** The terms that must all hold for a condition to hold. */
export function conjuncts(condition: Expr): readonly Expr[] {
  if (condition.kind === "literal" && condition.value === 1) return [];
  return condition.kind === "and" ? condition.args : [condition];
}

export const ifElse = (condition: Expr, whenTrue: Expr, otherwise: Expr): Expr => ({
  kind: "case",
  args: [condition, whenTrue, otherwise],
  type: whenTrue.type,
});

/** Whether an item of an IN list can be looked up in a set. */
export const isMember = (item: Expr): item is Literal =>
  item.kind === "literal" && item.value !== null && !isNested(item.type) && item.type.kind !== "INTERVAL";

/** All the items of the list. */
export const listOfMembership = ({ args: [value, ...others], members }: Membership): Expr[] => [
  ...members.map((member) => literal(member, value.type)),
  ...others,
];

export const argsOf = (expr: Expr): readonly Expr[] => ("args" in expr ? expr.args : []);

/** Whether it draws a value by chance, so that to compute it twice would give two. */
export const isVolatile = (expr: Expr): boolean =>
  (expr.kind === "call" && expr.volatile !== undefined) || argsOf(expr).some(isVolatile);

export function mapArgs(expr: Expr, change: (arg: Expr) => Expr): Expr {
  if (!("args" in expr)) return expr;
  const args = expr.args.map((arg) => change(arg));
  return args.every((arg, i) => arg === expr.args[i]) ? expr : { ...expr, args };
}

/** Replaces each column for which `replacement` gives an expression. */
export function replaceColumns(expr: Expr, replacement: (column: Column) => Expr | undefined): Expr {
  return expr.kind === "column"
    ? (replacement(expr) ?? expr)
    : mapArgs(expr, (arg) => replaceColumns(arg, replacement));
}

/** The columns that the expressions read, each once. */
export function columnsIn(exprs: readonly Expr[]): Column[] {
  const found = new Map<number, Column>();
  const visit = (expr: Expr): void => {
    if (expr.kind === "column") found.set(expr.id, expr);
    else argsOf(expr).forEach(visit);
  };
  exprs.forEach(visit);
  return [...found.values()];
}

export const mapSortKeys = (keys: readonly SortKey[], change: (expr: Expr) => Expr): SortKey[] =>
  keys.map((key) => ({ ...key, expr: change(key.expr) }));

export function mapAggregate(aggregate: AggregateCall, change: (expr: Expr) => Expr): AggregateCall {
  const { args, filter, orderBy } = aggregate;
  return {
    ...aggregate,
    args: args.map((arg) => change(arg)),
    filter: filter && change(filter),
    orderBy: mapSortKeys(orderBy, change),
  };
}

const spellMembers = ({ args, members }: Membership): string =>
  isHeldAsText(args[0].type) ? JSON.stringify(members) : `[${members}]`;

const fingerprints = new WeakMap<Expr, string>();

/** Text that two expressions share exactly when they are the same computation. */
export function fingerprint(expr: Expr): string {
  if (expr.kind === "column") return `#${expr.id}`;
  if (expr.kind === "literal")
    return `${typeName(expr.type)} ${JSON.stringify(expr.value === null ? null : formatValue(expr.value, expr.type))}`;
  let text = fingerprints.get(expr);
  if (text === undefined) {
    const name = expr.kind === "call" ? `${expr.user ? "user " : ""}${expr.name}` : expr.kind;
    text = `${name}(${expr.args.map(fingerprint).join(",")})${typeName(expr.type)}`;
    if (expr.kind === "in") text += spellMembers(expr);
    if (expr.kind === "call" && expr.lambda)
      text += `${expr.lambda.parameters.length}->${fingerprint(expr.lambda.body)}`;
    if (expr.kind === "call" && expr.volatile) text += ` ${expr.volatile}`;
    if ("isExplicit" in expr && expr.isExplicit) text += " as written";
    fingerprints.set(expr, text);
  }
  return text;
}

export function formatLiteral({ value, type }: Literal): string {
  const text = formatValue(value, type);
  if (value === null || isNumeric(type) || type.kind === "BOOLEAN") return text;
  return `${type.kind === "VARCHAR" ? "" : `${typeName(type)} `}'${text.replaceAll("'", "''")}'`;
}
