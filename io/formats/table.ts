import { uniqueNames } from "../../core/names.ts";
import type { Field, SqlType } from "../../core/types.ts";
import type { Batch, Vector } from "../../runtime/vector/vector.ts";

export interface TypedColumn {
  readonly type: SqlType;
  readonly vector: Vector;
}

export interface TableData {
  readonly schema: Field[];
  readonly batches: Batch[];
}

/** A table of one batch. Names that SQL could not tell apart are made unique. */
export function tableOf(names: readonly string[], columns: readonly TypedColumn[], length: number): TableData {
  return {
    schema: uniqueNames(names).map((name, c) => ({ name, type: columns[c].type })),
    batches: [{ length, columns: columns.map((column) => column.vector) }],
  };
}

/** The fields' names as keys. Keys heed case, so they change only if a name is repeated exactly. */
export function propertyNames(fields: readonly Field[]): string[] {
  const names = fields.map((field) => field.name);
  return new Set(names).size === names.length ? names : uniqueNames(names);
}
