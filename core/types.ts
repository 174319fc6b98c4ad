export type IntegerKind = "TINYINT" | "SMALLINT" | "INTEGER" | "BIGINT" | "HUGEINT";

type SimpleKind = IntegerKind | "NULL" | "BOOLEAN" | "FLOAT" | "DOUBLE" | "VARCHAR" | "DATE" | "TIMESTAMP" | "INTERVAL";

export interface DecimalType {
  readonly kind: "DECIMAL";
  readonly precision: number;
  readonly scale: number;
}

/** A logical type. How its values are laid out is the runtime's choice, batch by batch. */
export type SqlType =
  | { readonly kind: SimpleKind }
  | DecimalType
  | { readonly kind: "LIST"; readonly item: SqlType }
  | { readonly kind: "STRUCT"; readonly fields: readonly Field[] };

export interface Field {
  readonly name: string;
  readonly type: SqlType;
}

/** An integer: a `number` while it is safe, else a `bigint`, so that `===` compares two of them. */
export type Exact = number | bigint;

/**
 * One value as the engine holds it. BOOLEAN is 0 or 1, DECIMAL its unscaled integer, DATE days and TIMESTAMP
 * microseconds since 1970, INTERVAL the integer of `packInterval`, and LIST and STRUCT an array.
 */
export type Value = null | Exact | string | readonly Value[];

/** The type of a bare NULL, which fits anywhere. */
export const NULL: SqlType = { kind: "NULL" };
export const BOOLEAN: SqlType = { kind: "BOOLEAN" };
export const TINYINT: SqlType = { kind: "TINYINT" };
export const SMALLINT: SqlType = { kind: "SMALLINT" };
export const INTEGER: SqlType = { kind: "INTEGER" };
export const BIGINT: SqlType = { kind: "BIGINT" };
export const HUGEINT: SqlType = { kind: "HUGEINT" };
export const FLOAT: SqlType = { kind: "FLOAT" };
export const DOUBLE: SqlType = { kind: "DOUBLE" };
export const VARCHAR: SqlType = { kind: "VARCHAR" };
export const DATE: SqlType = { kind: "DATE" };
export const TIMESTAMP: SqlType = { kind: "TIMESTAMP" };
export const INTERVAL: SqlType = { kind: "INTERVAL" };

export const MAX_PRECISION = 38;

export const decimal = (precision: number, scale: number): DecimalType => ({ kind: "DECIMAL", precision, scale });
export const listOf = (item: SqlType): SqlType => ({ kind: "LIST", item });
export const structOf = (fields: readonly Field[]): SqlType => ({ kind: "STRUCT", fields });

const INTEGER_DIGITS: Partial<Record<SqlType["kind"], number>> = {
  TINYINT: 3,
  SMALLINT: 5,
  INTEGER: 10,
  BIGINT: 19,
  HUGEINT: 38,
};

export const isInteger = (type: SqlType): boolean => INTEGER_DIGITS[type.kind] !== undefined;
export const isFloat = (type: SqlType): boolean => type.kind === "DOUBLE" || type.kind === "FLOAT";
export const isExactNumber = (type: SqlType): boolean => isInteger(type) || type.kind === "DECIMAL";
export const isNumeric = (type: SqlType): boolean => isExactNumber(type) || isFloat(type);
export const isTemporal = (type: SqlType): boolean => type.kind === "DATE" || type.kind === "TIMESTAMP";
export const isNested = (type: SqlType): boolean => type.kind === "LIST" || type.kind === "STRUCT";

export const scaleOf = (type: SqlType): number => (type.kind === "DECIMAL" ? type.scale : 0);

/** The DECIMAL that stands in for an exact type in arithmetic. */
export function asDecimal(type: SqlType): DecimalType {
  return type.kind === "DECIMAL" ? type : decimal(INTEGER_DIGITS[type.kind] ?? 1, 0);
}

/** The type as SQL spells it. */
export function typeName(type: SqlType): string {
  switch (type.kind) {
    case "DECIMAL":
      return `DECIMAL(${type.precision},${type.scale})`;
    case "LIST":
      return `${typeName(type.item)}[]`;
    case "STRUCT":
      return `STRUCT(${type.fields.map((field) => `${quoteName(field.name)} ${typeName(field.type)}`).join(", ")})`;
    default:
      return type.kind;
  }
}

/** A name as SQL would need it written. */
export function quoteName(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

export function sameType(a: SqlType, b: SqlType): boolean {
  return a === b || (a.kind === b.kind && typeName(a) === typeName(b));
}

export function holdsIntervals(type: SqlType): boolean {
  if (type.kind === "LIST") return holdsIntervals(type.item);
  return type.kind === "STRUCT" ? type.fields.some((field) => holdsIntervals(field.type)) : type.kind === "INTERVAL";
}
