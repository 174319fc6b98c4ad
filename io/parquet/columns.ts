import type { SchemaElement } from "hyparquet";
import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  decimal,
  type Exact,
  FLOAT,
  HUGEINT,
  INTEGER,
  isFloat,
  MAX_PRECISION,
  SMALLINT,
  type SqlType,
  TIMESTAMP,
  TINYINT,
  VARCHAR,
} from "../../core/types.ts";
import { ExactBuilder } from "../../runtime/vector/exact.ts";
import { Interner } from "../../runtime/vector/interner.ts";
import { trimValidity } from "../../runtime/vector/validity.ts";
import { floatVector, textVector, type Vector } from "../../runtime/vector/vector.ts";

/** A column's SQL type, and what turns its stored values into that type's. */
export interface ColumnShape {
  readonly type: SqlType;
  readonly conversion?: "unsigned" | "MILLIS" | "MICROS" | "NANOS";
}

const SIGNED: Record<number, SqlType> = { 8: TINYINT, 16: SMALLINT, 32: INTEGER, 64: BIGINT };
const PLAIN: Record<string, SqlType> = { BOOLEAN, INT32: INTEGER, INT64: BIGINT, FLOAT, DOUBLE, BYTE_ARRAY: VARCHAR };

/** Undefined for a type that pairql lacks. */
export function shapeOf(element: SchemaElement): ColumnShape | undefined {
  const { type, converted_type: converted, logical_type: logical } = element;
  if (!type || element.repetition_type === "REPEATED") return undefined;
  const annotation = logical?.type ?? converted;
  if (annotation === "DECIMAL") {
    const { precision = Infinity, scale = 0 } = logical?.type === "DECIMAL" ? logical : element;
    return precision <= MAX_PRECISION ? { type: decimal(precision, scale) } : undefined;
  }
  if (annotation === "DATE") return { type: DATE };
  if (type === "INT96") return { type: TIMESTAMP, conversion: "NANOS" };
  if (logical?.type === "TIMESTAMP") return { type: TIMESTAMP, conversion: logical.unit };
  if (converted?.startsWith("TIMESTAMP"))
    return { type: TIMESTAMP, conversion: converted === "TIMESTAMP_MILLIS" ? "MILLIS" : "MICROS" };
  const integer = /^(U?)INT_(\d+)$/.exec(
    logical?.type === "INTEGER" ? `${logical.isSigned ? "" : "U"}INT_${logical.bitWidth}` : (converted ?? ""),
  );
  if (integer)
    return integer[1]
      ? { type: SIGNED[2 * Number(integer[2])] ?? HUGEINT, conversion: "unsigned" }
      : { type: SIGNED[Number(integer[2])] };
  return PLAIN[type] && (!annotation || ["STRING", "UTF8", "ENUM", "JSON", "NULL"].includes(annotation))
    ? { type: PLAIN[type] }
    : undefined;
}

function storedInteger(value: unknown, { conversion }: ColumnShape): Exact {
  if (value instanceof Uint8Array)
    return BigInt.asIntN(
      8 * value.length,
      value.reduce((total, byte) => (total << 8n) | BigInt(byte), 0n),
    );
  if (typeof value !== "bigint") return conversion === "unsigned" ? Number(value) >>> 0 : Number(value);
  if (conversion === "unsigned") return BigInt.asUintN(64, value);
  return conversion === "MILLIS" ? value * 1000n : conversion === "NANOS" ? value / 1000n : value;
}

/** Pages of stored values, as one vector. */
export function pagesToVector(pages: readonly ArrayLike<unknown>[], length: number, shape: ColumnShape): Vector {
  const valid = new Uint8Array(length);
  const eachValue = (set: (row: number, value: unknown) => void): Uint8Array | null => {
    let row = 0;
    for (const page of pages) {
      for (let i = 0; i < page.length; i++, row++) {
        if (page[i] === null || page[i] === undefined) continue;
        valid[row] = 1;
        set(row, page[i]);
      }
    }
    if (row !== length) throw new Error(`a column has ${row} values for ${length} rows`);
    return trimValidity(valid);
  };
  if (isFloat(shape.type)) {
    const values = new Float64Array(length);
    return floatVector(
      values,
      eachValue((row, value) => {
        values[row] = value as number;
      }),
    );
  }
  if (shape.type.kind !== "VARCHAR") {
    const builder = new ExactBuilder(length);
    return builder.finish(eachValue((row, value) => builder.set(row, storedInteger(value, shape))));
  }
  const [codes, strings] = [new Int32Array(length), new Interner()];
  const present = eachValue((row, value) => {
    codes[row] = strings.intern(value as Uint8Array, 0, (value as Uint8Array).length);
  });
  const dictionary = strings.finish();
  new TextDecoder("utf-8", { fatal: true }).decode(dictionary.bytes);
  return textVector(codes, present, dictionary);
}
