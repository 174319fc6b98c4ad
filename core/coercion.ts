import { fitsType } from "./exact.ts";
import type { Expr } from "./expr.ts";
import { foldCase } from "./names.ts";
import {
  asDecimal,
  decimal,
  type Exact,
  type Field,
  isInteger,
  isNumeric,
  isTemporal,
  isTimestamp,
  listOf,
  MAX_PRECISION,
  NULL,
  type SqlType,
  sameType,
  structOf,
  typeProperties,
  VARCHAR,
} from "./types.ts";

const rank = (type: SqlType): number => typeProperties(type).rank ?? -1;

function temporalRank(type: SqlType): number {
  if (type.kind === "TIMESTAMP") return type.isInstant ? 2 : 1;
  return type.kind === "DATE" ? 0 : 3;
}

const areTextAndJson = (a: SqlType, b: SqlType): boolean =>
  (a.kind === "VARCHAR" && b.kind === "JSON") || (a.kind === "JSON" && b.kind === "VARCHAR");

export const isBareText = (expr: Expr): boolean =>
  expr.kind === "literal" && expr.adaptable === true && expr.type.kind === "VARCHAR";

function isBareIntegerOf(expr: Expr, type: SqlType): boolean {
  return (
    expr.kind === "literal" &&
    expr.adaptable === true &&
    isInteger(expr.type) &&
    isInteger(type) &&
    fitsType(expr.value as Exact, type)
  );
}

/** Whether a function that wants `type` takes this argument without a written cast. */
export function coercesTo(expr: Expr, type: SqlType): boolean {
  const from = expr.type;
  if (from.kind === "NULL" || sameType(from, type) || isBareText(expr) || isBareIntegerOf(expr, type)) return true;
  if (isNumeric(from) && isNumeric(type)) return rank(from) <= rank(type);
  if (from.kind === "LIST" && type.kind === "LIST") return sameType(widerType(from, type) ?? from, type);
  if (isTemporal(from) && isTimestamp(type)) return from.kind !== "TIMESTAMPTZ";
  return areTextAndJson(from, type);
}

/** The type that holds values of both types, if there is one. */
export function widerType(a: SqlType, b: SqlType): SqlType | undefined {
  if (sameType(a, b) || b.kind === "NULL") return a;
  if (a.kind === "NULL") return b;
  if (isTemporal(a) && isTemporal(b)) return temporalRank(a) < temporalRank(b) ? b : a;
  if (areTextAndJson(a, b)) return a.kind === "JSON" ? a : b;
  if (a.kind === "LIST" && b.kind === "LIST") {
    const item = widerType(a.item, b.item);
    return item && listOf(item);
  }
  if (a.kind === "STRUCT" && b.kind === "STRUCT") return widerStruct(a.fields, b.fields);
  if (rank(a) < 0 || rank(b) < 0) return undefined;
  const [narrow, wide] = rank(a) < rank(b) ? [a, b] : [b, a];
  if (narrow.kind === "BOOLEAN" && !isInteger(wide)) return undefined;
  if (wide.kind !== "DECIMAL") return wide;
  const { digits, scale } = decimalShape([a, b]);
  // Past 38 digits, two decimals give up fraction digits; an integer and a decimal keep them.
  const kept = narrow.kind === "DECIMAL" ? Math.min(scale, MAX_PRECISION - digits) : scale;
  return decimal(Math.min(digits + kept, MAX_PRECISION), kept);
}

/** The position of the field of this name, or -1. An object's keys may differ only in case, so the same spelling wins. */
export function findField(fields: readonly Field[], name: string): number {
  const exact = fields.findIndex((field) => field.name === name);
  return exact >= 0 ? exact : fields.findIndex((field) => foldCase(field.name) === foldCase(name));
}

/** For each field of `to`, the field of `from` with its name, or -1. None is taken for a second spelling. */
export function matchNames(from: readonly Field[], to: readonly Field[]): number[] {
  return to.map(({ name }) => {
    const source = findField(from, name);
    return source >= 0 && to[findField(to, from[source].name)].name === name ? source : -1;
  });
}

/** A row such as `(1, 2)` is a struct with the fields v1, v2 and so on. */
const isRow = (fields: readonly Field[]): boolean =>
  fields.length > 0 && fields.every((field, i) => field.name === `v${i + 1}`);

/** For each field of `to`, the field of `from` with its name, or -1. A row that shares no name matches by position. */
export function matchFields(from: readonly Field[], to: readonly Field[]): number[] {
  const byName = matchNames(from, to);
  const isPositional = isRow(from) && from.length === to.length && byName.every((source) => source < 0);
  return isPositional ? to.map((_, i) => i) : byName;
}

/** The fields that one side lacks are kept. */
function widerStruct(a: readonly Field[], b: readonly Field[]): SqlType | undefined {
  if (isRow(a) && isRow(b) && a.length !== b.length) return undefined;
  if (isRow(a) && !isRow(b)) return widerStruct(b, a);
  const sources = matchFields(b, a);
  const fields: Field[] = [];
  for (const [i, field] of a.entries()) {
    const type = widerType(field.type, b[sources[i]]?.type ?? NULL);
    if (!type) return undefined;
    fields.push({ name: field.name, type });
  }
  return structOf([...fields, ...b.filter((_, i) => !sources.includes(i))]);
}

/** The most digits that any of the exact types has before the point, and after it. */
export function decimalShape(types: readonly SqlType[]): { digits: number; scale: number } {
  let [digits, scale] = [0, 0];
  for (const type of types.map(asDecimal)) {
    digits = Math.max(digits, type.precision - type.scale);
    scale = Math.max(scale, type.scale);
  }
  return { digits, scale };
}

/** The type that all the expressions can take, as the branches of a CASE must. */
export function commonType(exprs: readonly Expr[], wider: typeof widerType = widerType): SqlType | undefined {
  let type: SqlType | undefined = NULL;
  const isBare = (expr: Expr) => expr.kind === "literal" && expr.adaptable;
  for (const expr of [...exprs.filter((e) => !isBare(e)), ...exprs.filter(isBare)]) {
    if (type && !isBareText(expr) && !isBareIntegerOf(expr, type)) type = wider(type, expr.type);
  }
  return type?.kind === "NULL" && exprs.some(isBareText) ? VARCHAR : type;
}

/** The type in which values are compared. A test for equality also reads text as the other side's type, as any does JSON. */
export function comparisonType(exprs: readonly Expr[], isEquality: boolean): SqlType | undefined {
  return commonType(exprs, (a, b) => {
    const type = widerType(a, b);
    if (type?.kind === "DECIMAL") return decimal(type.precision, decimalShape([a, b]).scale);
    if (!type && (a.kind === "JSON" || b.kind === "JSON")) return a.kind === "JSON" ? b : a;
    if (type || !isEquality) return type;
    if (a.kind === "VARCHAR" || b.kind === "VARCHAR") return a.kind === "VARCHAR" ? b : a;
    return rank(a) >= 0 && rank(b) >= 0 ? (rank(a) > rank(b) ? a : b) : undefined;
  });
}
