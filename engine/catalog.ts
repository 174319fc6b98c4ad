import { PairqlError, unsupported } from "../core/errors.ts";
import { didYouMean, foldCase } from "../core/names.ts";
import type { TableSource } from "../core/source.ts";
import { runToEnd } from "../core/steps.ts";
import { type Field, sameType } from "../core/types.ts";
import type { TableData } from "../io/formats/table.ts";
import type { View } from "../parser/index.ts";
import type { Budget } from "../runtime/memory/budget.ts";
import { MemoryTable } from "../runtime/storage/memory-table.ts";
import type { Segment } from "../runtime/storage/segment.ts";
import type { StoredBatch } from "../runtime/storage/stored-column.ts";
import { type TableLayout, toSegments } from "../runtime/storage/table-builder.ts";
import { BATCH_ROWS, type Batch, totalRows } from "../runtime/vector/vector.ts";
import { conformed, schemaAfter } from "./append.ts";

export type CatalogRelation = TableSource | View;

/** A table whose columns are known only once its rows are computed. Each statement that reads it opens it. */
export interface UnopenedTable extends TableSource {
  open(signal: AbortSignal): Promise<TableSource>;
}

const isUnopened = (relation: CatalogRelation | undefined): relation is UnopenedTable =>
  relation !== undefined && "open" in relation;

interface Entry {
  readonly name: string;
  readonly relation: CatalogRelation;
  /** Whether the table's types were told from JavaScript values, and not declared. */
  readonly isInferred: boolean;
}

/** An INSERT leaves longer segments as they are, so that none takes long. */
const MERGED_TAIL_ROWS = 32 * BATCH_ROWS;

/** A context's tables and views. An entry is replaced, never changed, so a running query keeps what it began with. */
export class Catalog {
  private readonly entries = new Map<string, Entry>();
  private readonly usesWorkers: boolean;
  /** A snapshot has none: its tables are counted once they are the context's. */
  private readonly budget: Budget | undefined;
  private readonly opened = new Map<CatalogRelation | undefined, TableSource>();

  constructor(usesWorkers: boolean, budget?: Budget) {
    this.usesWorkers = usesWorkers;
    this.budget = budget;
  }

  get names(): string[] {
    return [...this.entries.values()].map((entry) => entry.name);
  }

  get(name: string): CatalogRelation | undefined {
    return this.entries.get(foldCase(name))?.relation;
  }

  needsOpening(name: string): boolean {
    return isUnopened(this.get(name));
  }

  hasOpened(name: string): boolean {
    return this.opened.has(this.get(name));
  }

  /** A relation as the one statement that has this snapshot is to see it. */
  async open(name: string, signal: AbortSignal): Promise<CatalogRelation | undefined> {
    const relation = this.get(name);
    if (!isUnopened(relation)) return relation;
    if (!this.opened.has(relation)) this.opened.set(relation, await relation.open(signal));
    return this.opened.get(relation);
  }

  /** The tables and views as they are now, whatever happens to this catalog later. */
  snapshot(): Catalog {
    const copy = new Catalog(this.usesWorkers);
    for (const [key, entry] of this.entries) copy.entries.set(key, entry);
    return copy;
  }

  set(name: string, relation: CatalogRelation, isInferred = false): void {
    this.put(checkName(name), { name, relation, isInferred });
  }

  /** Takes what another catalog has under this name, which may be nothing. */
  adopt(name: string, from: Catalog): void {
    this.put(name, from.entries.get(foldCase(name)));
  }

  layoutOf(schema: readonly Pick<Field, "type">[]): TableLayout {
    return { types: schema.map(({ type }) => type), usesWorkers: this.usesWorkers };
  }

  /** A table of a copy of the rows. */
  tableOf(schema: readonly Field[], batches: readonly StoredBatch[]): MemoryTable {
    return new MemoryTable(schema, runToEnd(toSegments(batches, this.layoutOf(schema))));
  }

  /** Adds segments. Trailing ones are merged only with ones of like size, so that many small INSERTs stay cheap. */
  append(name: string, segments: readonly Segment[]): void {
    const table = this.insertable(name);
    const kept = [...table.segments];
    const tail = [...segments];
    while (
      kept.length > 0 &&
      totalRows(segments) <= MERGED_TAIL_ROWS &&
      kept[kept.length - 1].length <= Math.min(2 * totalRows(tail), MERGED_TAIL_ROWS)
    )
      tail.unshift(kept.pop() as Segment);
    const merged = tail.length > segments.length ? this.tableOf(table.schema, tail).segments : tail;
    const { name: ownName, isInferred } = this.entry(name);
    this.set(ownName, new MemoryTable(table.schema, [...kept, ...merged]), isInferred);
  }

  appendBatches(name: string, batches: readonly Batch[]): void {
    this.append(name, this.tableOf(this.insertable(name).schema, batches).segments);
  }

  /** Adds JavaScript rows, all or none. */
  appendData(name: string, data: TableData): void {
    const { name: ownName, relation: table, isInferred } = this.entry(name);
    if (!(table instanceof MemoryTable)) throw unsupported(`Appending to "${name}", which is a view or reads a file,`);
    if (totalRows(data.batches) === 0) return;
    // A table that was registered with no rows has had nothing to tell its columns from.
    if (isInferred && table.schema.length + table.rowCount === 0) {
      this.set(ownName, this.tableOf(data.schema, data.batches), true);
      return;
    }
    const schema = schemaAfter(table, data, isInferred);
    const added = conformed(data.schema, data.batches, schema);
    if (schema.some(({ type }, c) => !sameType(type, table.schema[c].type)))
      this.set(ownName, this.tableOf(schema, conformed(table.schema, table.batches, schema)), isInferred);
    this.appendBatches(name, added);
  }

  /** Those of a table in memory. */
  columnsOf(name: string): readonly Field[] | undefined {
    const table = this.get(checkName(name));
    return table instanceof MemoryTable ? table.schema : undefined;
  }

  has(name: string): boolean {
    return this.get(checkName(name)) !== undefined;
  }

  /** Removes a table or a view, which must be there. */
  remove(name: string): void {
    this.put(this.entry(name).name, undefined);
  }

  drop(name: string, what: "table" | "view", ifExists: boolean): void {
    const relation = this.get(name);
    if (!relation && !ifExists)
      throw new PairqlError("BIND", `The ${what} "${name}" does not exist${didYouMean(name, this.names)}`);
    if (relation) this.expectKind(name, relation, what);
    this.put(name, undefined);
  }

  /** Whether a CREATE goes ahead. */
  admits(name: string, what: "table" | "view", onConflict: "error" | "replace" | "ignore"): boolean {
    const relation = this.get(name);
    if (!relation || onConflict === "ignore") return !relation;
    if (onConflict === "error") throw new PairqlError("BIND", `The ${kindOf(relation)} "${name}" already exists`);
    this.expectKind(name, relation, what);
    return true;
  }

  private put(name: string, entry: Entry | undefined): void {
    this.budget?.noteTables(bytesOf(entry?.relation) - bytesOf(this.get(name)));
    if (entry) this.entries.set(foldCase(name), entry);
    else this.entries.delete(foldCase(name));
  }

  private entry(name: string): Entry {
    const entry = this.entries.get(foldCase(checkName(name)));
    if (entry) return entry;
    throw new PairqlError("BIND", `The table "${name}" does not exist${didYouMean(name, this.names)}`);
  }

  private insertable(name: string): MemoryTable {
    const { relation } = this.entry(name);
    if (relation instanceof MemoryTable) return relation;
    throw unsupported(`INSERT into "${name}", which is a view or reads a file,`);
  }

  private expectKind(name: string, relation: CatalogRelation, what: "table" | "view"): void {
    if (kindOf(relation) !== what) throw new PairqlError("BIND", `"${name}" is a ${kindOf(relation)}, not a ${what}`);
  }
}

function checkName(name: unknown): string {
  if (typeof name === "string" && name !== "") return name;
  throw new PairqlError("TYPE", "A table's name must be a string that is not empty");
}

const bytesOf = (relation: CatalogRelation | undefined): number =>
  relation instanceof MemoryTable ? relation.bytes : 0;

const kindOf = (relation: CatalogRelation): string => ("kind" in relation ? "view" : "table");
