import { typeName } from "../../../core/types.ts";
import type { LoadedTable } from "../../../io/files/reader.ts";
import { valueAt } from "../../../runtime/vector/values.ts";

export const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);

/** A table's columns as `name TYPE`, and its rows as the engine holds them. */
export function contents({ schema, batches }: LoadedTable) {
  return {
    columns: schema.map(({ name, type }) => `${name} ${typeName(type)}`),
    rows: batches.flatMap(({ length, columns }) =>
      Array.from({ length }, (_, row) => columns.map((column) => valueAt(column, row))),
    ),
  };
}
