/** The constraints that are expressions: DEFAULT and CHECK. A table enforces its keys and NOT NULL itself. */

import { findField } from "../core/coercion.ts";
import { PairqlError } from "../core/errors.ts";
import { predicate } from "../core/expr.ts";
import type { FunctionRegistry } from "../core/functions.ts";
import { runToEnd, type Steps } from "../core/steps.ts";
import type { Field } from "../core/types.ts";
import { type BoundCheck, bindChecks, bindDefault, type Environment } from "../parser/index.ts";
import { compileExpr, compileFilter } from "../runtime/expressions/compile.ts";
import type { MemoryTable } from "../runtime/storage/memory-table.ts";
import { readStored, type StoredBatch } from "../runtime/storage/stored-column.ts";
import { concat } from "../runtime/vector/concat.ts";
import { gather } from "../runtime/vector/gather.ts";
import { rowRange } from "../runtime/vector/selection.ts";
import { isNullAt } from "../runtime/vector/validity.ts";
import { BATCH_ROWS, type Batch } from "../runtime/vector/vector.ts";

/** Where DEFAULT and CHECK are bound outside a statement. They read no table. */
export const declaringEnvironment = (functions: FunctionRegistry, timeZone: string | undefined): Environment => ({
  functions: { ...functions, timeZone },
  parameters: new Map(),
  startedAt: new Date(),
  relationsIn: () => [],
  resolve: () => undefined,
  lookup: () => undefined,
  run: () => [],
});

/** A row passes a CHECK that is NULL. */
export function* enforceChecks(checks: readonly BoundCheck[], rows: readonly StoredBatch[]): Steps<void> {
  for (const { text, condition } of checks) {
    const failing = compileFilter(predicate("not", condition));
    for (const { length, columns } of rows) {
      for (let start = 0; start < length; start += BATCH_ROWS) {
        const end = Math.min(length, start + BATCH_ROWS);
        const batch = { length: end - start, columns: columns.map((column) => readStored(column, start, end)) };
        if (failing(batch).length > 0)
          throw new PairqlError("EXECUTION", `A row violates the constraint CHECK (${text})`);
        yield;
      }
    }
  }
}

/** Which rows of an append have no key for a column, as against a null under it. */
export type Omissions = (key: string) => ((row: number) => boolean) | undefined;

/** What `Omissions` needs to know, noted now, since the caller may change the objects later. */
export function omissionsIn(rows: object, given: readonly Field[], batches: readonly Batch[]): Omissions {
  const omitted = new Map<string, Uint8Array>();
  for (const [c, { name }] of Array.isArray(rows) ? given.entries() : []) {
    if (batches.every(({ columns }) => columns[c].valid === null)) continue;
    const objects = rows as Readonly<Record<string, unknown>>[];
    const flags = new Uint8Array(objects.length);
    for (let row = 0; row < flags.length; row++) flags[row] = +(objects[row][name] !== null);
    omitted.set(name, flags);
  }
  return (key) => {
    const flags = omitted.get(key);
    return flags && ((row) => flags[row] === 1);
  };
}

/** Rows with the table's columns, of which `given` were appended: with their defaults, and checked. */
export function completed(
  table: MemoryTable,
  batches: readonly Batch[],
  given: readonly Field[],
  omissions: Omissions,
  env: Environment,
): Batch[] {
  let first = 0;
  const rows = batches.map(({ length, columns }) => {
    const filled = [...columns];
    for (const c of table.constraints.defaults.keys()) {
      const source = given[findField(given, table.schema[c].name)];
      const isOmitted = source && omissions(source.name);
      if (source && !isOmitted) continue;
      const defaults = compileExpr(bindDefault(table, c, env, 0))({ length, columns: [] });
      const choose = (row: number) =>
        isNullAt(columns[c].valid, row) && isOmitted?.(first + row) ? length + row : row;
      filled[c] = source ? gather(concat([columns[c], defaults]), rowRange(0, length).map(choose)) : defaults;
    }
    first += length;
    return { length, columns: filled };
  });
  runToEnd(enforceChecks(bindChecks(table, env, 0), rows));
  return rows;
}
