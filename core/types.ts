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
  readonly category: "integer" | "decimal" | "float" | "string" | "temporal" | "nested" | "other";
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
  NULL:        { category: "other",    limits: INT128,          names: "" },
  BOOLEAN:     { category: "other",    limits: [0, 1],          rank: 0, names: "boolean bool logical" },
  TINYINT:     { category: "integer",  limits: [-128, 127],     rank: 1, digits: 3, names: "tinyint int1" },
  SMALLINT:    { category: "integer",  limits: [-32768, 32767], rank: 2, digits: 5, names: "smallint int2 int16 short" },
  INTEGER:     { category: "integer",  limits: INT32,           rank: 3, digits: 10, names: "integer int int4 int32 signed" },
  BIGINT:      { category: "integer",  limits: INT64,           rank: 4, digits: 19, names: "bigint int8 int64 long" },
  HUGEINT:     { category: "integer",  limits: INT128,          rank: 5, digits: 38, names: "hugeint int128" },
  DECIMAL:     { category: "decimal",  limits: INT128,          rank: 6, names: "decimal numeric dec" },
  FLOAT:       { category: "float",                             rank: 7, names: "float real float4" },
  DOUBLE:      { category: "float",                             rank: 8, names: "double float8" },
  VARCHAR:     { category: "string",                            names: "varchar text string char character bpchar nvarchar" },
  BLOB:        { category: "string",                            names: "blob bytea binary varbinary" },
  JSON:        { category: "string",                            names: "json" },
  UUID:        { category: "other",    limits: INT128,          names: "uuid guid" },
  DATE:        { category: "temporal", limits: DAYS,            names: "date" },
  TIMESTAMP:   { category: "temporal", limits: MICROS,          names: "timestamp datetime timestamp_us" },
  TIMESTAMPTZ: { category: "temporal", limits: MICROS,          names: "timestamptz" },
  TIME:        { category: "other",    limits: [0, 86_400e6],   names: "time" },
  INTERVAL:    { category: "other",    limits: INT128,          names: "interval" },
  LIST:        { category: "nested",                            names: "" },
  STRUCT:      { category: "nested",                            names: "" },
} as const satisfies Record<string, TypeProperties>;

type Kind = keyof typeof TYPES;
type SimpleKind = Exclude<Kind, "DECIMAL" | "LIST" | "STRUCT">;

export interface DecimalType {
  readonly kind: "DECIMAL";
  readonly precision: number;
  readonly scale: number;
}

interface Zoned {
  /** The time zone in which its values are read, printed and taken apart. By default, UTC. `inZone` sets it. */
  readonly zone?: string;
  /** Set on `INSTANT`. */
  readonly isInstant?: boolean;
}

/** A logical type. How its values are laid out is the runtime's choice, batch by batch. */
export type SqlType =
  | { [K in SimpleKind]: { readonly kind: K } & (K extends "TIMESTAMP" | "TIMESTAMPTZ" ? Zoned : unknown) }[SimpleKind]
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
 * One value as the engine holds it. BOOLEAN is 0 or 1, DECIMAL its unscaled integer, DATE days and a timestamp
 * microseconds since 1970, TIME microseconds since midnight, INTERVAL the integer of `packInterval`, UUID that of
 * `parseUuid`, BLOB the string of `blobOf`, and LIST and STRUCT an array.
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
export const BLOB = simpleType("BLOB");
export const JSON_TYPE = simpleType("JSON");
export const UUID = simpleType("UUID");
export const DATE = simpleType("DATE");
export const TIMESTAMP = simpleType("TIMESTAMP");
export const TIMESTAMPTZ = simpleType("TIMESTAMPTZ");
export const TIME = simpleType("TIME");
export const INTERVAL = simpleType("INTERVAL");

/**
 * The type of an instant that is taken in, such as a JavaScript Date: TIMESTAMPTZ to a statement that has a time zone,
 * and TIMESTAMP to one without. Tables and files keep it open, so that they follow a change of the zone.
 */
export const INSTANT: SqlType = { kind: "TIMESTAMP", isInstant: true };

export const decimal = (precision: number, scale: number): DecimalType => ({ kind: "DECIMAL", precision, scale });
export const listOf = (item: SqlType): SqlType => ({ kind: "LIST", item });
export const structOf = (fields: readonly Field[]): SqlType => ({ kind: "STRUCT", fields });

export const isInteger = (type: SqlType): type is TypeIn<"integer"> => TYPES[type.kind].category === "integer";
export const isFloat = (type: SqlType): type is TypeIn<"float"> => TYPES[type.kind].category === "float";
export const isExactNumber = (type: SqlType) => isInteger(type) || type.kind === "DECIMAL";
export const isNumeric = (type: SqlType) => isExactNumber(type) || isFloat(type);
export const isTemporal = (type: SqlType): type is TypeIn<"temporal"> => TYPES[type.kind].category === "temporal";
export const isTimestamp = (type: SqlType): type is Extract<SqlType, { kind: "TIMESTAMP" | "TIMESTAMPTZ" }> =>
  type.kind === "TIMESTAMP" || type.kind === "TIMESTAMPTZ";
export const isHeldAsText = (type: SqlType): type is TypeIn<"string"> => TYPES[type.kind].category === "string";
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
    case "TIMESTAMPTZ":
      return "TIMESTAMP WITH TIME ZONE";
    default:
      return type.kind;
  }
}

/** A name as SQL would need it written. */
export function quoteName(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}

/** Zones are not compared: all the types of one statement have the same. */
export function sameType(a: SqlType, b: SqlType): boolean {
  if (a === b) return true;
  if (a.kind === "LIST" && b.kind === "LIST") return sameType(a.item, b.item);
  if (a.kind === "STRUCT" && b.kind === "STRUCT") {
    const isSame = ({ name, type }: Field, f: number) => name === b.fields[f].name && sameType(type, b.fields[f].type);
    return a.fields.length === b.fields.length && a.fields.every(isSame);
  }
  if (a.kind === "TIMESTAMP" && b.kind === "TIMESTAMP") return a.isInstant === b.isInstant;
  return a.kind === b.kind && typeName(a) === typeName(b);
}

/** Whether the type, or one nested in it, is of this kind. */
export function holdsKind(type: SqlType, kind: Kind): boolean {
  if (type.kind === "LIST") return holdsKind(type.item, kind);
  return type.kind === "STRUCT" ? type.fields.some((field) => holdsKind(field.type, kind)) : type.kind === kind;
}

export const holdsIntervals = (type: SqlType): boolean => holdsKind(type, "INTERVAL");
export const holdsTimestamps = (type: SqlType): boolean =>
  holdsKind(type, "TIMESTAMP") || holdsKind(type, "TIMESTAMPTZ");

/** The type as a statement with this time zone, or with none, sees it. Every type in a plan has been through here. */
export function inZone(type: SqlType, zone: string | undefined): SqlType {
  if (!holdsTimestamps(type)) return type;
  if (type.kind === "LIST") return listOf(inZone(type.item, zone));
  if (type.kind === "STRUCT") return structOf(fieldsInZone(type.fields, zone));
  if (type.kind === "TIMESTAMP" && zone === undefined) return TIMESTAMP;
  return { kind: type.kind === "TIMESTAMP" && !type.isInstant ? "TIMESTAMP" : "TIMESTAMPTZ", zone };
}

export const fieldsInZone = <F extends Pick<Field, "type">>(fields: readonly F[], zone: string | undefined): F[] =>
  fields.map((field) => ({ ...field, type: inZone(field.type, zone) }));
