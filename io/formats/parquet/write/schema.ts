import { unsupported } from "../../../../core/errors.ts";
import { type Field, MAX_PRECISION, type SqlType } from "../../../../core/types.ts";
import { withUniqueNames } from "../../encoder.ts";
import type { SchemaElement } from "./metadata.ts";

type Storage = Omit<SchemaElement, "name">;

/** Parquet's flattened schema tree. Every field is optional. */
export function schemaElements(fields: readonly Field[]): SchemaElement[] {
  return [{ name: "schema", num_children: fields.length }, ...fields.flatMap(elementsOf)];
}

function elementsOf({ name, type }: Field): SchemaElement[] {
  const own = { name, repetition_type: "OPTIONAL" } as const;
  if (type.kind === "STRUCT" && type.fields.length === 0)
    throw unsupported(`Writing "${name}", a STRUCT without fields, to Parquet`);
  if (type.kind === "STRUCT")
    return [{ ...own, num_children: type.fields.length }, ...withUniqueNames(type.fields).flatMap(elementsOf)];
  if (type.kind !== "LIST") return [{ ...own, ...storageOf(type) }];
  return [
    { ...own, num_children: 1, converted_type: "LIST", logical_type: { type: "LIST" } },
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    ...elementsOf({ name: "element", type: type.item }),
  ];
}

/** How a type that is not nested is stored. */
export function storageOf(type: SqlType): Storage {
  switch (type.kind) {
    case "BOOLEAN":
    case "FLOAT":
    case "DOUBLE":
      return { type: type.kind };
    case "TINYINT":
      return { type: "INT32", converted_type: "INT_8" };
    case "SMALLINT":
      return { type: "INT32", converted_type: "INT_16" };
    case "BIGINT":
      return { type: "INT64" };
    case "HUGEINT":
      return decimalStorage(MAX_PRECISION, 0);
    case "DECIMAL":
      return decimalStorage(type.precision, type.scale);
    case "VARCHAR":
      return { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } };
    case "DATE":
      return { type: "INT32", converted_type: "DATE", logical_type: { type: "DATE" } };
    case "JSON":
      return { type: "BYTE_ARRAY", converted_type: "JSON", logical_type: { type: "JSON" } };
    case "BLOB":
      return { type: "BYTE_ARRAY" };
    case "UUID":
      return { type: "FIXED_LEN_BYTE_ARRAY", type_length: 16, logical_type: { type: "UUID" } };
    case "TIME":
      return {
        type: "INT64",
        converted_type: "TIME_MICROS",
        logical_type: { type: "TIME", isAdjustedToUTC: false, unit: "MICROS" },
      };
    case "TIMESTAMP":
    case "TIMESTAMPTZ":
      return {
        type: "INT64",
        converted_type: "TIMESTAMP_MICROS",
        logical_type: { type: "TIMESTAMP", isAdjustedToUTC: type.kind === "TIMESTAMPTZ", unit: "MICROS" },
      };
    case "INTERVAL":
      return { type: "FIXED_LEN_BYTE_ARRAY", type_length: 12, converted_type: "INTERVAL" };
    case "NULL":
    case "INTEGER":
      return { type: "INT32" };
    case "LIST":
    case "STRUCT":
      throw new TypeError("Only the leaves of a nested type are stored");
  }
}

function decimalStorage(precision: number, scale: number): Storage {
  const meaning: Storage = {
    converted_type: "DECIMAL",
    logical_type: { type: "DECIMAL", precision, scale },
    precision,
    scale,
  };
  if (precision <= 9) return { ...meaning, type: "INT32" };
  if (precision <= 18) return { ...meaning, type: "INT64" };
  return { ...meaning, type: "FIXED_LEN_BYTE_ARRAY", type_length: 16 };
}
