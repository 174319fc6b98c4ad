import type { Table } from "apache-arrow";
import { formatDecimal, formatValue } from "../core/format.ts";
import { type Exact, type Field, type SqlType, typeName, type Value } from "../core/types.ts";
import { toArrowTable } from "../io/arrow/to-arrow.ts";
import { toObjects, toRows } from "../io/values/to-js.ts";
import { valueAt } from "../runtime/vector/values.ts";
import { type Batch, totalRows } from "../runtime/vector/vector.ts";

export interface ResultColumn {
  readonly name: string;
  /** The SQL type, such as "VARCHAR" or "DECIMAL(9,2)". */
  readonly type: string;
}

/** A statement's answer, fully computed and held in columns until it is asked for in another form. */
export interface Result<Row = Record<string, unknown>> {
  /** "rows" from a query, "explain" for a plan's text, and "command" from CREATE, INSERT and DROP. */
  readonly kind: "rows" | "explain" | "command";
  readonly columns: readonly ResultColumn[];
  readonly numRows: number;
  /** What the readers of the query's files had to guess. */
  readonly warnings: readonly string[];
  /** A plain object per row. */
  toArray(): Row[];
  /** An array per row. */
  toRows(): unknown[][];
  /** An array per row, with each value as exact text. */
  toText(): (string | null)[][];
  toArrow(): Table;
}

export interface Answer {
  readonly kind: Result["kind"];
  readonly schema: readonly Field[];
  readonly batches: readonly Batch[];
  readonly warnings?: readonly string[];
}

function exactText(value: Value, type: SqlType): string | null {
  if (value === null) return null;
  return type.kind === "DECIMAL" ? formatDecimal(value as Exact, type.scale) : formatValue(value, type);
}

export function resultOf<Row>(
  { kind, schema, batches, warnings = [] }: Answer,
  decimals: "number" | "string",
): Result<Row> {
  return {
    kind,
    columns: schema.map(({ name, type }) => ({ name, type: type.kind === "NULL" ? "INTEGER" : typeName(type) })),
    numRows: totalRows(batches),
    warnings,
    toArray: () => toObjects(schema, batches, decimals) as Row[],
    toRows: () => toRows(schema, batches, decimals),
    toText: () =>
      batches.flatMap(({ length, columns }) =>
        Array.from({ length }, (_, row) => columns.map((column, c) => exactText(valueAt(column, row), schema[c].type))),
      ),
    toArrow: () => toArrowTable(schema, batches),
  };
}
