/** Finding a table's rows by a key, through the index of each segment. */
import { keyKind, type UniqueKey } from "../../core/constraints.ts";
import { PairqlError } from "../../core/errors.ts";
import type { Expr } from "../../core/expr.ts";
import { formatValue } from "../../core/format.ts";
import type { Steps } from "../../core/steps.ts";
import type { Field, Value } from "../../core/types.ts";
import { foldConstant } from "../expressions/compile.ts";
import { valueAt } from "../vector/values.ts";
import { isDeleted } from "./deletions.ts";
import { readStored, type StoredBatch, type StoredColumn } from "./stored-column.ts";
import { type HashedKeys, indexOn, keepIndex, UniqueIndex } from "./unique-index.ts";
import type { TableSegment } from "./versioned-rows.ts";

export const keyColumns = ({ columns }: StoredBatch, key: UniqueKey): StoredColumn[] =>
  key.columns.map((c) => columns[c]);

export function duplicateKey(schema: readonly Field[], key: UniqueKey, rows: StoredBatch, row: number): PairqlError {
  const values = key.columns.map((c) => {
    const value = valueAt(readStored(rows.columns[c], row, row + 1), 0);
    return `${schema[c].name}: ${formatValue(value, schema[c].type).slice(0, 100)}`;
  });
  return new PairqlError("EXECUTION", `Duplicate key "${values.join(", ")}" violates a ${keyKind(key)} constraint`);
}

/** Builds the indexes of a new segment. It fails if two of its rows have the same key. */
export function* indexSegment(segment: StoredBatch, schema: readonly Field[], keys: readonly UniqueKey[]): Steps<void> {
  for (const key of keys) {
    const refuse = (row: number) => {
      throw duplicateKey(schema, key, segment, row);
    };
    keepIndex(yield* UniqueIndex.build(keyColumns(segment, key), refuse));
  }
}

/** Visits each live row that has one of the keys, segment by segment. */
export function eachMatch(
  segments: readonly TableSegment[],
  key: UniqueKey,
  keys: HashedKeys,
  visit: (i: number, segment: number, row: number) => void,
): void {
  for (let s = 0; s < segments.length; s++) {
    const index = indexOn(keyColumns(segments[s], key)) as UniqueIndex;
    if (!index.mayHoldAny(keys)) continue;
    for (let i = 0; i < keys.hashes.length; i++) {
      const row = index.find(keys, i);
      if (row >= 0 && !isDeleted(segments[s].deletions, row)) visit(i, s, row);
    }
  }
}

/** By column of the key, the values of the only keys that can pass the filters. Undefined if they name no such keys. */
export function keysNamedBy(filters: readonly Expr[], { columns }: UniqueKey): (readonly Value[])[] | undefined {
  const named = columns.map((c) => filters.map((filter) => valuesNamedBy(filter, c)).find(Boolean));
  if (!named.every((values) => values !== undefined)) return undefined;
  const lists = named.filter(({ length }) => length !== 1);
  if (lists.length > 1) return undefined;
  return named.map((values) => (lists[0] ?? values).map((_, i) => values[values.length === 1 ? 0 : i]));
}

function valuesNamedBy(filter: Expr, position: number): readonly Value[] | undefined {
  const isColumn = (expr: Expr) => expr.kind === "column" && expr.id === position;
  if (filter.kind === "in") return filter.args.length === 1 && isColumn(filter.args[0]) ? filter.members : undefined;
  if (filter.kind !== "call" || filter.name !== "=" || !filter.args.some(isColumn)) return undefined;
  const other = foldConstant(filter.args[isColumn(filter.args[0]) ? 1 : 0]);
  return other.kind === "literal" ? [other.value] : undefined;
}
