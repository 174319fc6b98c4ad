import { PairqlError } from "../../core/errors.ts";
import { bareLiteral, type Literal, literal } from "../../core/expr.ts";
import { type Field, structOf } from "../../core/types.ts";
import { gettersOf, hasJson, isOpaque, isRecord } from "../../runtime/hash/objects/instances.ts";
import { classOf, describeValue } from "../../runtime/hash/objects/keys.ts";
import { valueAt } from "../../runtime/vector/values.ts";
import { importArrow, importArrowVector } from "../formats/arrow/from-arrow.ts";
import { isArrowTable, isArrowVector } from "../formats/arrow/shapes.ts";
import { type TableData, type TypedColumn, tableOf } from "../formats/table.ts";
import { isTypedArray, typedArrayType, typedArrayVector } from "../formats/typed-array.ts";
import { inferMembers, inferValues } from "./infer.ts";
import { jsonForms } from "./json-form.ts";
import { inReadableForm } from "./other-tables.ts";
import { describe, memberPlace, type Place, readEach, rowsPlace } from "./place.ts";

/** A snapshot of objects, of columns, or of a library's table. `target` is a table that it will join. */
export function importData(given: unknown, target: readonly Field[] = []): TableData {
  const data = inReadableForm(given);
  const place = rowsPlace(target.length > 0 ? structOf(target) : undefined);
  if (Array.isArray(data)) return exactNamesFirst(objectColumns(data, place), data.length, target);
  if (isArrowTable(data)) return importArrow(data, target);
  if (isRecord(data)) return importColumns(data, place, target);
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

/** "Row" is what an Arrow table's `toArray` gives. */
const isRow = (row: unknown): boolean => ["Object", "Row"].includes(classOf(row));

/** Whether each row is read as it stands. Nearly always, and found without a call for each. */
function areLiterals(rows: readonly unknown[]): boolean {
  for (let r = 0; r < rows.length; r++) {
    const row = rows[r] as Record<string, unknown> | null | undefined;
    if (typeof row !== "object" || row === null || row.constructor !== Object || typeof row.toJSON === "function")
      return false;
  }
  return true;
}

/** By key. */
export function objectColumns(rows: readonly unknown[], place = rowsPlace()): Map<string, TypedColumn> {
  if (areLiterals(rows)) return inferMembers(rows, place);
  const formOf = jsonForms(true);
  const objects = readEach(rows, place, (row) => (hasJson(row) && classOf(row) !== "Row" ? formOf(row) : row));
  const stray = objects.findIndex((row) => !isRow(row));
  if (stray >= 0)
    throw new PairqlError(
      "TYPE",
      `Row ${stray + 1} is ${describe(isRow(rows[stray]) ? objects[stray] : rows[stray])}, not an object with a key per column`,
    );
  return inferMembers(objects, place);
}

/** Of keys that differ only in case, the one that the target spells alike keeps its name. */
function exactNamesFirst(columns: Map<string, TypedColumn>, length: number, target: readonly Field[]): TableData {
  const exact = new Set(target.map(({ name }) => name));
  const entries = [...columns].sort(([a], [b]) => +exact.has(b) - +exact.has(a));
  return tableOf(
    entries.map(([name]) => name),
    entries.map(([, column]) => column),
    length,
  );
}

function importColumns(data: Record<string, unknown>, place: Place, target: readonly Field[]): TableData {
  const names = isOpaque(data) ? gettersOf(data) : Object.keys(data);
  if (names.length === 0 && isOpaque(data))
    throw new PairqlError("TYPE", `A table cannot be ${describeValue(data)}, which has no public fields or getters`);
  const columns = names.map((name) => importColumn(name, data[name], memberPlace(place, name)));
  const lengths = columns.map((column) => column.vector.length);
  const odd = lengths.findIndex((length) => length !== lengths[0]);
  if (odd >= 0) {
    throw new PairqlError(
      "TYPE",
      `Columns differ in length: "${names[0]}" has ${lengths[0]} and "${names[odd]}" has ${lengths[odd]}`,
    );
  }
  return exactNamesFirst(new Map(names.map((name, c) => [name, columns[c]])), lengths[0] ?? 0, target);
}

function importColumn(name: string, values: unknown, place: Place): TypedColumn {
  if (Array.isArray(values)) return inferValues(values, place);
  if (isTypedArray(values)) return { type: typedArrayType(values), vector: typedArrayVector(values, null) };
  if (isArrowVector(values)) return importArrowVector(name, values, place.type);
  throw new PairqlError("TYPE", `Column "${name}" must be an array, not ${describe(values)}`);
}
