/** The calls that change tables at once, in a context's queue or in a transaction's. */
import { findField } from "../core/coercion.ts";
import { NO_CONSTRAINTS } from "../core/constraints.ts";
import { PairqlError, unsupported } from "../core/errors.ts";
import { refuseUnknown } from "../core/options.ts";
import { runToEnd } from "../core/steps.ts";
import { type Field, sameType } from "../core/types.ts";
import { isArrowTable } from "../io/formats/arrow/shapes.ts";
import { viewArrow } from "../io/formats/arrow/view-arrow.ts";
import { importData } from "../io/values/from-js.ts";
import { MemoryTable } from "../runtime/storage/memory-table.ts";
import { segmentInPlace } from "../runtime/storage/segment.ts";
import { copyStored, type StoredBatch, type StoredColumn } from "../runtime/storage/stored-column.ts";
import { unpack } from "../runtime/vector/packed.ts";
import type { Batch } from "../runtime/vector/vector.ts";
import { conformed, schemaAfter } from "./append.ts";
import type { CatalogRelation } from "./catalog.ts";
import { completed, declaringEnvironment, omissionsIn } from "./constraints.ts";
import type { Engine } from "./engine.ts";
import { declaredSchema, type RddTableOptions } from "./rdd/table.ts";
import type { WriteQueue } from "./write-queue.ts";

/** Makes a table of JavaScript or Arrow data, in place of any of that name. */
export function registerData(
  engine: Engine,
  writes: WriteQueue,
  name: string,
  data: object,
  options: RddTableOptions,
): void {
  refuseUnknown(options, ["copy", "columns"]);
  const { copy = true, columns } = options;
  if (typeof copy !== "boolean") throw new PairqlError("TYPE", "copy must be true or false");
  if (!copy && !isArrowTable(data)) throw unsupported('The option "copy: false", for data that is not an Arrow table,');
  const declared = columns === undefined ? undefined : declaredSchema(columns);
  const keep = <C extends StoredColumn>(column: C): C =>
    copy ? column : runToEnd(copyStored(column, engine.usesWorkers));
  const given = isArrowTable(data) ? viewArrow(data, copy ? undefined : keep) : importData(data, declared);
  const schema = declared ?? given.schema;
  const batches = declared
    ? given.batches.map((batch) => asDeclared(given.schema, batch, declared, engine.timeZone, keep))
    : given.batches;
  const table = copy ? engine.catalog.tableOf(schema, batches) : new MemoryTable(schema, batches.map(segmentInPlace));
  replaceIn(writes, name, table, !declared);
}

/** The declared columns alone, each cast as `append` casts it. One that has its type already stays where it lies. */
function asDeclared(
  given: readonly Field[],
  { length, columns }: StoredBatch,
  declared: readonly Field[],
  zone: string | undefined,
  keep: (converted: StoredColumn) => StoredColumn,
): StoredBatch {
  const convert = (field: Field): StoredColumn => {
    const source = findField(given, field.name);
    if (source >= 0 && sameType(given[source].type, field.type)) return columns[source];
    const schema = source < 0 ? [] : [given[source]];
    const batches = [{ length, columns: schema.map(() => unpack(columns[source])) }];
    schemaAfter({ schema: [field], batches: [] }, { schema, batches }, false);
    return keep(conformed(schema, batches, [field], zone)[0].columns[0]);
  };
  return { length, columns: declared.map(convert) };
}

export function replaceIn(writes: WriteQueue, text: string, relation: CatalogRelation, isInferred = false): void {
  const name = writes.catalog.parse(text);
  writes.apply(name, "replace", (catalog) => catalog.set(name, relation, isInferred));
}

/** Says whether there was a table or a view of that name. */
export function dropFrom(writes: WriteQueue, text: string): boolean {
  const name = writes.catalog.parse(text);
  if (!writes.catalog.has(name)) return false;
  writes.apply(name, "drop", (catalog) => catalog.remove(name));
  return true;
}

export function appendTo({ functions, timeZone }: Engine, writes: WriteQueue, text: string, rows: object): void {
  const name = writes.catalog.parse(text);
  const data = importData(rows, writes.catalog.columnsOf(name));
  const omissions = omissionsIn(rows, data.schema, data.batches);
  // When the append is replayed, its rows keep the defaults that were drawn for them.
  let last: { table: MemoryTable; rows: Batch[] } | undefined;
  const complete = (table: MemoryTable, batches: Batch[]): Batch[] => {
    if (table.constraints === NO_CONSTRAINTS) return batches;
    if (last?.table.constraints !== table.constraints)
      last = {
        table,
        rows: completed(table, batches, data.schema, omissions, declaringEnvironment(functions, timeZone)),
      };
    return last.rows;
  };
  writes.apply(name, "append", (catalog) => catalog.appendData(name, data, timeZone, complete));
}
