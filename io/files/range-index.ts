/** pandas stores an index of evenly spaced integers as its start and step alone. One with a name is a column. */
import { foldCase } from "../../core/names.ts";
import type { TableSource } from "../../core/source.ts";
import { BIGINT } from "../../core/types.ts";
import type { FileTable } from "../formats/format.ts";
import type { UnionSplit } from "./union.ts";

interface RangeIndex {
  readonly name: string | number;
  readonly start: number;
  readonly stop: number;
  readonly step: number;
}

function namedRange(pandas: string): RangeIndex | undefined {
  try {
    const [index] = JSON.parse(pandas).index_columns;
    const isRange = index.kind === "range" && [index.start, index.stop, index.step].every(Number.isSafeInteger);
    return isRange && index.name !== "" && ["string", "number"].includes(typeof index.name) ? index : undefined;
  } catch {
    return undefined;
  }
}

export function withRangeIndex(name: string, table: FileTable): TableSource {
  const index = table.pandas ? namedRange(table.pandas) : undefined;
  if (!index) return table;
  const { start, stop, step } = index;
  const field = { name: String(index.name), type: BIGINT, distinct: table.rowCount };
  if (table.schema.some((other) => foldCase(other.name) === foldCase(field.name))) return table;
  // The metadata outlives a filter, and a split into several files.
  if (Math.max(0, Math.ceil((stop - start) / step)) !== table.rowCount) return table;
  const position = table.schema.length;
  return {
    schema: [...table.schema, field],
    rowCount: table.rowCount,
    warnings: table.warnings,
    splits(request) {
      if (!request.columns.includes(position)) return table.splits(request);
      const columns = request.columns.filter((c) => c !== position);
      let row = 0;
      // No row may be skipped, since they are counted.
      return table.splits({ ...request, columns, filters: [] }).map((inner): UnionSplit => {
        const outputs = request.columns.map((c) =>
          c === position
            ? { field, start: start + row * step, step }
            : { field: table.schema[c], from: table.schema[c].type, index: columns.indexOf(c) },
        );
        row += inner.rows;
        return { format: "union", rows: inner.rows, name, inner, outputs };
      });
    },
  };
}
