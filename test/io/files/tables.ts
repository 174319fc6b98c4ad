import { formatValue } from "../../../core/format.ts";
import type { TableSource } from "../../../core/source.ts";
import { typeName } from "../../../core/types.ts";
import { type FileOptions, openRegistered } from "../../../engine/files.ts";
import { readSplit } from "../../../io/files/read-split.ts";
import { utf8 } from "../../../io/text/characters.ts";
import { valueAt } from "../../../runtime/vector/values.ts";

/** As much of an engine as it takes to open a file on this thread. */
export const ALONE = { settings: { memory: { limit: Infinity } }, executors: {} };

/** A table's columns as `name TYPE`, and its values as SQL prints them. */
export async function scan(table: TableSource, partitions = 1) {
  const { schema, warnings = [] } = table;
  const rows: (string | null)[][] = [];
  for (const split of table.splits({ columns: [...schema.keys()], filters: [], partitions })) {
    for await (const { length, columns } of readSplit(split)) {
      for (let row = 0; row < length; row++) {
        const values = columns.map((column) => valueAt(column, row));
        rows.push(values.map((value, c) => (value === null ? null : formatValue(value, schema[c].type))));
      }
    }
  }
  return { columns: schema.map(({ name, type }) => `${name} ${typeName(type)}`).join(", "), rows, warnings, schema };
}

export async function readCsv(content: string | Uint8Array, options: FileOptions = {}) {
  const bytes = typeof content === "string" ? utf8(content) : content;
  return scan(await openRegistered(bytes, { format: "csv", ...options }, ALONE));
}
