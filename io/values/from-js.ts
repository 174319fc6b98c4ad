import { PairqlError } from "../../core/errors.ts";
import { bareLiteral, type Literal, literal } from "../../core/expr.ts";
import { valueAt } from "../../runtime/vector/values.ts";
import { importArrow, importArrowVector } from "../arrow/from-arrow.ts";
import { isArrowTable, isArrowVector } from "../arrow/shapes.ts";
import { inferColumn, inferValues, type TypedColumn } from "./infer.ts";
import { classOf, describe } from "./place.ts";
import { type TableData, tableOf } from "./table.ts";
import { transpose } from "./transpose.ts";
import { isTypedArray, typedArrayType, typedArrayVector } from "./typed-array.ts";

/** A snapshot of an array of objects, an object of columns, or an Arrow table. */
export function importData(data: unknown): TableData {
  if (Array.isArray(data)) return importObjects(data);
  if (isArrowTable(data)) return importArrow(data);
  if (classOf(data) === "Object") return importColumns(data as Record<string, unknown>);
  throw new PairqlError(
    "TYPE",
    `A table must be an array of objects, an object of arrays or an Arrow table, not ${describe(data)}`,
  );
}

/** A parameter's value. Text and integers take the type of what they meet, as they do when written in the SQL. */
export function literalFromJs(value: unknown): Literal {
  const { type, vector } = inferValues([value], { path: "", depth: 0 });
  return (type.kind === "VARCHAR" || type.kind === "BIGINT" ? bareLiteral : literal)(valueAt(vector, 0), type);
}

/** The first row that is no object with a key per column, or -1. "Row" is what an Arrow table's `toArray` gives. */
function findStray(rows: readonly unknown[]): number {
  for (let r = 0; r < rows.length; r++) {
    const row = rows[r];
    if (typeof row !== "object" || row === null) return r;
    if (row.constructor !== Object && !["Object", "Row"].includes(classOf(row))) return r;
  }
  return -1;
}

function importObjects(rows: readonly unknown[]): TableData {
  const columns = objectColumns(rows);
  return tableOf([...columns.keys()], [...columns.values()], rows.length);
}

/** By key. */
export function objectColumns(rows: readonly unknown[]): Map<string, TypedColumn> {
  const stray = findStray(rows);
  if (stray >= 0)
    throw new PairqlError("TYPE", `Row ${stray + 1} is ${describe(rows[stray])}, not an object with a key per column`);
  return new Map([...transpose(rows)].map(([name, column]) => [name, inferColumn(name, column)]));
}

function importColumns(data: Record<string, unknown>): TableData {
  const names = Object.keys(data);
  const columns = names.map((name) => importColumn(name, data[name]));
  const lengths = columns.map((column) => column.vector.length);
  const odd = lengths.findIndex((length) => length !== lengths[0]);
  if (odd >= 0) {
    throw new PairqlError(
      "TYPE",
      `Columns differ in length: "${names[0]}" has ${lengths[0]} and "${names[odd]}" has ${lengths[odd]}`,
    );
  }
  return tableOf(names, columns, lengths[0] ?? 0);
}

function importColumn(name: string, values: unknown): TypedColumn {
  if (Array.isArray(values)) return inferColumn(name, values);
  if (isTypedArray(values)) return { type: typedArrayType(values), vector: typedArrayVector(values, null) };
  if (isArrowVector(values)) return importArrowVector(name, values);
  throw new PairqlError("TYPE", `Column "${name}" must be an array, not ${describe(values)}`);
}
