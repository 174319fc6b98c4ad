import { PairqlError, unsupported } from "../core/errors.ts";
import { didYouMean, foldCase } from "../core/names.ts";
import type { TableSource } from "../core/source.ts";
import { atOnce, paced } from "../core/steps.ts";
import { type Field, sameType } from "../core/types.ts";
import { importData } from "../io/values/from-js.ts";
import type { View } from "../parser/index.ts";
import { MemoryTable } from "../runtime/memory-table.ts";
import { pacer } from "../runtime/scheduler/pacer.ts";
import type { Budget } from "../runtime/spill/budget.ts";
import { inChunks } from "../runtime/table-chunks.ts";
import { BATCH_ROWS, type Batch, totalRows } from "../runtime/vector/vector.ts";
import { conformed, schemaAfter } from "./append.ts";

export type Relation = TableSource | View;

/** A table whose columns are known only once its rows are computed. Each statement that reads it opens it. */
export interface UnopenedTable extends TableSource {
  open(signal: AbortSignal): Promise<TableSource>;
}

const isUnopened = (relation: Relation | undefined): relation is UnopenedTable =>
  relation !== undefined && "open" in relation;

interface Entry {
  readonly name: string;
  readonly relation: Relation;
  /** Whether the table's types were told from JavaScript values, and not declared. */
  readonly isInferred: boolean;
}

/** An INSERT leaves longer batches as they are, so that none takes long. */
const MERGED_TAIL_ROWS = 32 * BATCH_ROWS;

/** A context's tables and views. An entry is replaced, never changed, so a running query keeps what it began with. */
export class Catalog {
  private readonly entries = new Map<string, Entry>();
  private readonly usesWorkers: boolean;
  private readonly budget: Budget;

  constructor(usesWorkers: boolean, budget: Budget) {
    this.usesWorkers = usesWorkers;
    this.budget = budget;
  }

  get names(): string[] {
    return [...this.entries.values()].map((entry) => entry.name);
  }

  get(name: string): Relation | undefined {
    return this.entries.get(foldCase(name))?.relation;
  }

  needsOpening(name: string): boolean {
    return isUnopened(this.get(name));
  }

  /** A relation as one statement is to see it. */
  async open(name: string, signal: AbortSignal): Promise<Relation | undefined> {
    const relation = this.get(name);
    return isUnopened(relation) ? relation.open(signal) : relation;
  }

  /** The tables and views as they are now, whatever happens to this catalog later. */
  snapshot(): Catalog {
    const copy = new Catalog(this.usesWorkers, this.budget);
    for (const [key, entry] of this.entries) copy.entries.set(key, entry);
    return copy;
  }

  set(name: string, relation: Relation, isInferred = false): void {
    this.budget.noteTables(bytesOf(relation) - bytesOf(this.get(checkName(name))));
    this.entries.set(foldCase(name), { name, relation, isInferred });
  }

  store(name: string, schema: readonly Field[], batches: readonly Batch[], isInferred = false): void {
    this.set(name, new MemoryTable(schema, atOnce(inChunks(batches, this.usesWorkers))), isInferred);
  }

  /** Batches as a table keeps them. Large ones take a while, in which other work goes on. */
  chunked(batches: readonly Batch[], signal: AbortSignal): Promise<Batch[]> {
    return paced(inChunks(batches, this.usesWorkers), pacer(signal));
  }

  /** Adds chunks. Trailing ones are merged only with ones of like size, so that many small INSERTs stay cheap. */
  append(name: string, schema: readonly Field[], chunks: readonly Batch[]): void {
    const table = this.get(name);
    if (table && !(table instanceof MemoryTable))
      throw unsupported(`INSERT into "${name}", which is a view or reads a file,`);
    if (
      !table ||
      table.schema.length !== schema.length ||
      table.schema.some((field, c) => !sameType(field.type, schema[c].type))
    ) {
      throw new PairqlError("EXECUTION", `The table "${name}" was dropped or replaced during the INSERT`);
    }
    const kept = [...table.batches];
    const tail = [...chunks];
    while (
      kept.length > 0 &&
      totalRows(chunks) <= MERGED_TAIL_ROWS &&
      kept[kept.length - 1].length <= Math.min(2 * totalRows(tail), MERGED_TAIL_ROWS)
    )
      tail.unshift(kept.pop() as Batch);
    const { name: ownName, isInferred } = this.entry(name);
    const merged = tail.length > chunks.length ? atOnce(inChunks(tail, this.usesWorkers)) : tail;
    this.set(ownName, new MemoryTable(table.schema, [...kept, ...merged]), isInferred);
  }

  /** Adds JavaScript rows, all or none. */
  appendData(name: string, rows: unknown): void {
    const { name: ownName, relation: table, isInferred } = this.entry(name);
    if (!(table instanceof MemoryTable)) throw unsupported(`Appending to "${name}", which is a view or reads a file,`);
    const data = importData(rows, table.schema);
    if (totalRows(data.batches) === 0) return;
    // A table that was registered with no rows has had nothing to tell its columns from.
    if (isInferred && table.schema.length + table.rowCount === 0) {
      this.store(ownName, data.schema, data.batches, true);
      return;
    }
    const schema = schemaAfter(table, data, isInferred);
    const added = conformed(data.schema, data.batches, schema);
    if (schema.some(({ type }, c) => !sameType(type, table.schema[c].type)))
      this.store(ownName, schema, conformed(table.schema, table.batches, schema), isInferred);
    this.append(name, schema, atOnce(inChunks(added, this.usesWorkers)));
  }

  /** Whether there was a table or a view to remove. */
  remove(name: string): boolean {
    this.budget.noteTables(-bytesOf(this.get(checkName(name))));
    return this.entries.delete(foldCase(name));
  }

  drop(name: string, what: "table" | "view", ifExists: boolean): void {
    const relation = this.get(name);
    if (!relation && !ifExists)
      throw new PairqlError("BIND", `The ${what} "${name}" does not exist${didYouMean(name, this.names)}`);
    if (relation) this.expectKind(name, relation, what);
    this.remove(name);
  }

  /** Whether a CREATE goes ahead. */
  admits(name: string, what: "table" | "view", onConflict: "error" | "replace" | "ignore"): boolean {
    const relation = this.get(name);
    if (!relation || onConflict === "ignore") return !relation;
    if (onConflict === "error") throw new PairqlError("BIND", `The ${kindOf(relation)} "${name}" already exists`);
    this.expectKind(name, relation, what);
    return true;
  }

  private entry(name: string): Entry {
    const entry = this.entries.get(foldCase(checkName(name)));
    if (entry) return entry;
    throw new PairqlError("BIND", `The table "${name}" does not exist${didYouMean(name, this.names)}`);
  }

  private expectKind(name: string, relation: Relation, what: "table" | "view"): void {
    if (kindOf(relation) !== what) throw new PairqlError("BIND", `"${name}" is a ${kindOf(relation)}, not a ${what}`);
  }
}

function checkName(name: unknown): string {
  if (typeof name === "string" && name !== "") return name;
  throw new PairqlError("TYPE", "A table's name must be a string that is not empty");
}

const bytesOf = (relation: Relation | undefined): number => (relation instanceof MemoryTable ? relation.bytes : 0);

const kindOf = (relation: Relation): string => ("kind" in relation ? "view" : "table");
