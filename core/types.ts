/** An integer: a `number` while it is safe, else a `bigint`, so that `===` compares two of them. */
export type Exact = number | bigint;

/** The least and the greatest value, both included. */
export type Limits = readonly [min: Exact, max: Exact];

export const MAX_PRECISION = 38;

const INT32: Limits = [-(2 ** 31), 2 ** 31 - 1];
const INT64: Limits = [-(2n ** 63n), 2n ** 63n - 1n];
const INT128: Limits = [-(2n ** 127n), 2n ** 127n - 1n];
// DuckDB keeps the outermost values for its infinities.
const DAYS: Limits = [2 - 2 ** 31, 2 ** 31 - 2];
const MICROS: Limits = [2n - 2n ** 63n, 2n ** 63n - 2n];

interface TypeProperties {
  /** What SQL calls it, with spaces between. */
  readonly names: string;
  readonly category: "integer" | "decimal" | "float" | "temporal" | "nested" | "other";
  /** Set where a value is held as an integer. A DECIMAL's precision narrows them. */
  readonly limits?: Limits;
  /** The precision of the DECIMAL that stands in for an integer type. */
  readonly digits?: number;
  /** Set for BOOLEAN and the numbers, each of which widens to those of a higher rank. */
  readonly rank?: number;
}

/** The SQL types. Add one here, and the compiler lists the places that must handle it. */
// biome-ignore format: a table
const TYPES = {
  NULL:      { category: "other",    limits: INT128,          names: "" },
  BOOLEAN:   { category: "other",    limits: [0, 1],          rank: 0, names: "boolean bool logical" },
  TINYINT:   { category: "integer",  limits: [-128, 127],     rank: 1, digits: 3, names: "tinyint int1" },
  SMALLINT:  { category: "integer",  limits: [-32768, 32767], rank: 2, digits: 5, names: "smallint int2 int16 short" },
  INTEGER:   { category: "integer",  limits: INT32,           rank: 3, digits: 10, names: "integer int int4 int32 signed" },
  BIGINT:    { category: "integer",  limits: INT64,           rank: 4, digits: 19, names: "bigint int8 int64 long" },
  HUGEINT:   { category: "integer",  limits: INT128,          rank: 5, digits: 38, names: "hugeint int128" },
  DECIMAL:   { category: "decimal",  limits: INT128,          rank: 6, names: "decimal numeric dec" },
  FLOAT:     { category: "float",                             rank: 7, names: "float real float4" },
  DOUBLE:    { category: "float",                             rank: 8, names: "double float8" },
  VARCHAR:   { category: "other",                             names: "varchar text string char character bpchar nvarchar" },
  DATE:      { category: "temporal", limits: DAYS,            names: "date" },
  TIMESTAMP: { category: "temporal", limits: MICROS,          names: "timestamp datetime timestamp_us" },
  INTERVAL:  { category: "other",    limits: INT128,          names: "interval" },
  LIST:      { category: "nested",                            names: "" },
  STRUCT:    { category: "nested",                            names: "" },
} as const satisfies Record<string, TypeProperties>;

type Kind = keyof typeof TYPES;
type SimpleKind = Exclude<Kind, "DECIMAL" | "LIST" | "STRUCT">;

export interface DecimalType {
  readonly kind: "DECIMAL";
  readonly precision: number;
  readonly scale: number;
}

/** A logical type. How its values are laid out is the runtime's choice, batch by batch. */
export type SqlType =
  | { [K in SimpleKind]: { readonly kind: K } }[SimpleKind]
  | DecimalType
  | { readonly kind: "LIST"; readonly item: SqlType }
  | { readonly kind: "STRUCT"; readonly fields: readonly Field[] };

/** The types whose row in the table matches. After a predicate that gives one, a switch need list only the others. */
type TypeWith<Row> = Extract<SqlType, { kind: { [K in Kind]: (typeof TYPES)[K] extends Row ? K : never }[Kind] }>;
type TypeIn<Category> = TypeWith<{ category: Category }>;

export interface Field {
  readonly name: string;
  readonly type: SqlType;
}

/**
 * One value as the engine holds it. BOOLEAN is 0 or 1, DECIMAL its unscaled integer, DATE days and TIMESTAMP
 * microseconds since 1970, INTERVAL the integer of `packInterval`, and LIST and STRUCT an array.
 */
export type Value = null | Exact | string | readonly Value[];

export const typeProperties = (type: SqlType): TypeProperties => TYPES[type.kind];

const KINDS = Object.keys(TYPES) as Kind[];

/** The kind that SQL means by a lower-case name. */
export const kindNamed = (name: string): Kind | undefined =>
  KINDS.find((kind) => name !== "" && TYPES[kind].names.split(" ").includes(name));

const SIMPLE_TYPES = new Map(KINDS.map((kind) => [kind, { kind }]));

/** There is one object for each, so that `===` compares them. */
export const simpleType = (kind: SimpleKind): SqlType => SIMPLE_TYPES.get(kind) as SqlType;

/** The type of a bare NULL, which fits anywhere. */
export const NULL = simpleType("NULL");
export const BOOLEAN = simpleType("BOOLEAN");
export const TINYINT = simpleType("TINYINT");
export const SMALLINT = simpleType("SMALLINT");
export const INTEGER = simpleType("INTEGER");
export const BIGINT = simpleType("BIGINT");
export const HUGEINT = simpleType("HUGEINT");
export const FLOAT = simpleType("FLOAT");
export const DOUBLE = simpleType("DOUBLE");
export const VARCHAR = simpleType("VARCHAR");
export const DATE = simpleType("DATE");
export const TIMESTAMP = simpleType("TIMESTAMP");
export const INTERVAL = simpleType("INTERVAL");

export const decimal = (precision: number, scale: number): DecimalType => ({ kind: "DECIMAL", precision, scale });
export const listOf = (item: SqlType): SqlType => ({ kind: "LIST", item });
export const structOf = (fields: readonly Field[]): SqlType => ({ kind: "STRUCT", fields });

export const isInteger = (type: SqlType): type is TypeIn<"integer"> => TYPES[type.kind].category === "integer";
export const isFloat = (type: SqlType): type is TypeIn<"float"> => TYPES[type.kind].category === "float";
export const isExactNumber = (type: SqlType) => isInteger(type) || type.kind === "DECIMAL";
export const isNumeric = (type: SqlType) => isExactNumber(type) || isFloat(type);
export const isTemporal = (type: SqlType): type is TypeIn<"temporal"> => TYPES[type.kind].category === "temporal";
export const isNested = (type: SqlType): type is TypeIn<"nested"> => TYPES[type.kind].category === "nested";
export const isHeldAsInteger = (type: SqlType): type is TypeWith<{ limits: Limits }> => "limits" in TYPES[type.kind];

export const scaleOf = (type: SqlType): number => (type.kind === "DECIMAL" ? type.scale : 0);

/** The DECIMAL that stands in for an exact type in arithmetic. */
export function asDecimal(type: SqlType): DecimalType {
  return type.kind === "DECIMAL" ? type : decimal(typeProperties(type).digits ?? 1, 0);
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
