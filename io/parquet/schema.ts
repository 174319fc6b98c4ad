/** Maps Parquet's types to SQL's. */
import type { ParquetType, SchemaElement, SchemaTree } from "hyparquet";
import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  decimal,
  FLOAT,
  HUGEINT,
  INTEGER,
  MAX_PRECISION,
  SMALLINT,
  type SqlType,
  TIMESTAMP,
  TINYINT,
  VARCHAR,
} from "../../core/types.ts";
import type { Column } from "./split.ts";

type Meaning = Pick<Column, "type" | "reading">;

const WIDTHS: Partial<Record<ParquetType, number>> = {
  BOOLEAN: 4,
  INT32: 4,
  INT64: 8,
  INT96: 12,
  FLOAT: 4,
  DOUBLE: 8,
  BYTE_ARRAY: 0,
};

const signed = (type: SqlType): Meaning => ({ type });
const unsigned = (type: SqlType): Meaning => ({ type, reading: "unsigned" });

/** By physical type and annotation. An unsigned integer takes the next wider signed type. */
const MEANINGS: Partial<Record<string, Meaning>> = {
  BOOLEAN: { type: BOOLEAN },
  FLOAT: { type: FLOAT },
  DOUBLE: { type: DOUBLE },
  INT32: signed(INTEGER),
  "INT32 NULL": signed(INTEGER),
  "INT32 INT_8": signed(TINYINT),
  "INT32 INT_16": signed(SMALLINT),
  "INT32 INT_32": signed(INTEGER),
  "INT32 UINT_8": unsigned(SMALLINT),
  "INT32 UINT_16": unsigned(INTEGER),
  "INT32 UINT_32": unsigned(BIGINT),
  "INT32 DATE": { type: DATE },
  INT64: signed(BIGINT),
  "INT64 INT_64": signed(BIGINT),
  "INT64 UINT_64": unsigned(HUGEINT),
  "INT64 TIMESTAMP_MILLIS": { type: TIMESTAMP, reading: "millis" },
  "INT64 TIMESTAMP_MICROS": { type: TIMESTAMP },
  "INT64 TIMESTAMP_NANOS": { type: TIMESTAMP, reading: "nanos" },
  INT96: { type: TIMESTAMP },
  // Older writers leave text unmarked. Bytes that are not UTF-8 are refused when they are read.
  BYTE_ARRAY: { type: VARCHAR },
  "BYTE_ARRAY UTF8": { type: VARCHAR },
  "BYTE_ARRAY STRING": { type: VARCHAR },
  "BYTE_ARRAY ENUM": { type: VARCHAR },
  "BYTE_ARRAY JSON": { type: VARCHAR },
};

const DECIMAL_STORAGE: readonly ParquetType[] = ["INT32", "INT64", "BYTE_ARRAY", "FIXED_LEN_BYTE_ARRAY"];

/** The logical type, spelt as the older converted type is where there is one. */
function annotationOf({ logical_type: logical, converted_type: converted }: SchemaElement): string | undefined {
  if (!logical) return converted;
  if (logical.type === "INTEGER") return `${logical.isSigned ? "INT" : "UINT"}_${logical.bitWidth}`;
  if (logical.type === "TIMESTAMP") return `TIMESTAMP_${logical.unit}`;
  return logical.type ?? converted ?? "unknown";
}

function decimalMeaning(element: SchemaElement): Meaning | undefined {
  const { precision = 0, scale = 0 } = element.logical_type?.type === "DECIMAL" ? element.logical_type : element;
  const fits = precision >= 1 && precision <= MAX_PRECISION && scale >= 0 && scale <= precision;
  return fits ? { type: decimal(precision, scale) } : undefined;
}

/** How to read a top-level column, or else the name of its type, which pairql lacks. */
export function describeColumn({ element, children }: SchemaTree): Column | string {
  const { name, type: physical, repetition_type: repetition } = element;
  const annotation = annotationOf(element);
  if (repetition === "REPEATED") return "LIST";
  if (children.length > 0 || !physical) return annotation ?? "STRUCT";
  const isDecimal = annotation === "DECIMAL" && DECIMAL_STORAGE.includes(physical);
  const meaning = isDecimal ? decimalMeaning(element) : MEANINGS[annotation ? `${physical} ${annotation}` : physical];
  if (!meaning) return isDecimal ? `DECIMAL of over ${MAX_PRECISION} digits` : (annotation ?? physical);
  const width = WIDTHS[physical] ?? element.type_length ?? 0;
  return { ...meaning, name, physical, width, optional: repetition === "OPTIONAL" };
}

/** How many chunks the column has in each row group. */
export function leafCount({ element, children }: SchemaTree): number {
  return children.length === 0 && element.type ? 1 : children.reduce((count, child) => count + leafCount(child), 0);
}
