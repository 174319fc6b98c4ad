import { PairqlError, unsupported } from "../core/errors.ts";
import { didYouMean, foldCase } from "../core/names.ts";
import {
  displayName,
  INFORMATION_SCHEMA,
  isDatabase,
  isMain,
  MAIN_SCHEMA,
  type QualifiedName,
  qualify,
  type RelationName,
  relationKey,
} from "../core/qualified-name.ts";
import type { TableSource } from "../core/source.ts";
import { runToEnd } from "../core/steps.ts";
import { type Field, sameType } from "../core/types.ts";
import type { TableData } from "../io/formats/table.ts";
import type { OnConflict, View } from "../parser/index.ts";
import { hasLineage } from "../physical/rdd.ts";
import type { Budget } from "../runtime/memory/budget.ts";
import { appendRows } from "../runtime/storage/append-rows.ts";
import { MemoryTable } from "../runtime/storage/memory-table.ts";
import type { StoredBatch } from "../runtime/storage/stored-column.ts";
import { type TableLayout, toSegments } from "../runtime/storage/table-builder.ts";
import { type Batch, totalRows } from "../runtime/vector/vector.ts";
import { conformed, schemaAfter } from "./append.ts";
import { ExtendedFile } from "./extended-file.ts";
import { PlanCache } from "./plan-cache.ts";

export type CatalogRelation = TableSource | View;

/** A table whose columns are known only once its rows are computed. Each statement that reads it opens it. */
export interface UnopenedTable extends TableSource {
  open(signal: AbortSignal): Promise<TableSource>;
}

const isUnopened = (relation: CatalogRelation | undefined): relation is UnopenedTable =>
  relation !== undefined && "open" in relation;

interface Entry {
  readonly name: QualifiedName;
  readonly relation: CatalogRelation;
  /** Whether the table's types were told from JavaScript values, and not declared. */
  readonly isInferred: boolean;
}

/**
 * What a write locks, and hands on when it commits: one table or view of the main schema, or the whole of another schema.
 * So a schema is made or dropped, with all that is in it, by one write.
 */
export function lockKey(name: RelationName): string {
  const { schema } = qualify(name);
  return isMain(schema) ? relationKey(name) : schemaLockKey(schema);
}

export const schemaLockKey = (schema: string): string => `schema ${foldCase(schema)}`;

/** A context's schemas, tables and views. An entry is replaced, never changed, so a running query keeps what it began with. */
export class Catalog {
  /** They hold its tables, so each change drops them. */
  readonly plans = new PlanCache();
  /** Each is called in the middle of every change, and so must only make a note. */
  readonly watchers = new Set<() => void>();
  private readonly entries = new Map<string, Entry>();
  /** The names of the schemas that were created, by their lock keys. */
  private readonly created = new Map<string, string>();
  private readonly usesWorkers: boolean;
  /** A snapshot has none: its tables are counted once they are the context's. */
  private readonly budget: Budget | undefined;
  private readonly opened = new Map<CatalogRelation | undefined, TableSource>();

  constructor(usesWorkers: boolean, budget?: Budget) {
    this.usesWorkers = usesWorkers;
    this.budget = budget;
  }

  get relations(): QualifiedName[] {
    return [...this.entries.values()].map((entry) => entry.name);
  }

  get names(): string[] {
    return this.relations.map(displayName);
  }

  get schemas(): string[] {
    return [MAIN_SCHEMA, ...this.created.values()];
  }

  relationsIn(schema: string): QualifiedName[] {
    const key = schemaLockKey(this.schemaNamed(schema));
    return this.relations.filter((name) => schemaLockKey(name.schema) === key);
  }

  /** What a name means to `register` and its like: `s.t` is in the schema `s` if there is one, unless main has an "s.t". */
  parse(name: string): QualifiedName {
    const text = qualify(name).name;
    const dot = text.indexOf(".");
    const schema = dot > 0 && !this.has(text) && this.created.get(schemaLockKey(text.slice(0, dot)));
    return schema ? { schema, name: text.slice(dot + 1) } : qualify(text);
  }

  /** The name as it was written when the table was made. */
  ownName(name: RelationName): QualifiedName {
    return this.entry(name).name;
  }

  get(name: RelationName): CatalogRelation | undefined {
    return this.entries.get(relationKey(name))?.relation;
  }

  holds(relation: object): boolean {
    return [...this.entries.values()].some((entry) => entry.relation === relation);
  }

  needsOpening(name: RelationName): boolean {
    return isUnopened(this.get(name));
  }

  hasOpened(name: RelationName): boolean {
    return this.opened.has(this.get(name));
  }

  /** A relation as the one statement that has this snapshot is to see it. */
  async open(name: RelationName, signal: AbortSignal): Promise<CatalogRelation | undefined> {
    const relation = this.get(name);
    if (!isUnopened(relation)) return relation;
    if (!this.opened.has(relation)) this.opened.set(relation, await relation.open(signal));
    return this.opened.get(relation);
  }

  /** The tables and views as they are now, whatever happens to this catalog later. */
  snapshot(): Catalog {
    const copy = new Catalog(this.usesWorkers);
    for (const [key, entry] of this.entries) copy.entries.set(key, entry);
    for (const [key, schema] of this.created) copy.created.set(key, schema);
    return copy;
  }

  set(name: RelationName, relation: CatalogRelation, isInferred = false): void {
    const { schema, name: own } = qualify(name);
    this.put(name, { name: { schema: this.schemaNamed(schema), name: own }, relation, isInferred });
  }

  /** Takes what another catalog has under a lock key, which may be nothing. */
  adopt(key: string, from: Catalog): void {
    const schema = from.created.get(key);
    const isSchema = schema !== undefined || this.created.has(key);
    const entries = isSchema
      ? [...this.entries.values(), ...from.entries.values()]
      : [this.entries.get(key), from.entries.get(key)];
    for (const entry of entries)
      if (entry && lockKey(entry.name) === key) this.put(entry.name, from.entries.get(relationKey(entry.name)));
    if (schema === undefined) this.created.delete(key);
    else this.created.set(key, schema);
  }

  createSchema(schema: string, onConflict: OnConflict): void {
    if (isDatabase(schema) || schema === "") throw new PairqlError("BIND", `A schema cannot be named "${schema}"`);
    if (this.hasSchema(schema)) {
      if (onConflict === "ignore") return;
      if (onConflict === "error") throw new PairqlError("BIND", `The schema "${schema}" already exists`);
      this.dropSchema(schema, false, false);
    }
    this.created.set(schemaLockKey(schema), schema);
  }

  dropSchema(schema: string, ifExists: boolean, cascades: boolean): void {
    if (isBuiltIn(schema)) throw new PairqlError("BIND", `The schema "${schema}" cannot be dropped`);
    if (ifExists && !this.hasSchema(schema)) return;
    const names = this.relationsIn(schema);
    if (names.length > 0 && !cascades)
      throw new PairqlError(
        "BIND",
        `The schema "${schema}" holds "${names[0].name}". To drop all that is in it, add CASCADE`,
      );
    for (const name of names) this.remove(name);
    this.created.delete(schemaLockKey(schema));
  }

  layoutOf(schema: readonly Pick<Field, "type">[]): TableLayout {
    return { types: schema.map(({ type }) => type), usesWorkers: this.usesWorkers };
  }

  /** A table of a copy of the rows. */
  tableOf(schema: readonly Field[], batches: readonly StoredBatch[]): MemoryTable {
    return new MemoryTable(schema, runToEnd(toSegments(batches, this.layoutOf(schema))));
  }

  /** Adds rows, all or none. A file stays as it is, and its table holds the new rows beside it. */
  append(name: RelationName, rows: readonly StoredBatch[]): void {
    const { relation } = this.entry(name);
    const held = this.heldRowsOf(name);
    const table = runToEnd(appendRows(held, rows, this.layoutOf(held.schema)));
    if (table === held) return;
    const file = relation instanceof ExtendedFile ? relation.file : (relation as TableSource);
    this.update(name, relation === held ? table : new ExtendedFile(file, table));
  }

  /** Adds JavaScript rows, all or none. `complete` applies the table's DEFAULT and CHECK. */
  appendData(
    name: RelationName,
    data: TableData,
    zone: string | undefined,
    complete?: (table: MemoryTable, rows: Batch[]) => Batch[],
  ): void {
    const [{ isInferred }, table] = [this.entry(name), this.heldRowsOf(name)];
    if (totalRows(data.batches) === 0) return;
    // A table that was registered with no rows has had nothing to tell its columns from.
    if (isInferred && table.schema.length + table.rowCount === 0) {
      this.update(name, this.tableOf(data.schema, data.batches));
      return;
    }
    const schema = schemaAfter(table, data, isInferred);
    const added = conformed(data.schema, data.batches, schema, zone);
    if (schema.some(({ type }, c) => !sameType(type, table.schema[c].type)))
      this.update(name, this.tableOf(schema, conformed(table.schema, table.batches, schema, zone)));
    this.append(name, complete?.(table, added) ?? added);
  }

  /** Puts a table's next version in its place. `declaresTypes` ends the widening of inferred ones. */
  update(name: RelationName, table: TableSource, declaresTypes = false): void {
    const entry = this.entry(name);
    if (table !== entry.relation)
      this.put(name, { ...entry, relation: table, isInferred: entry.isInferred && !declaresTypes });
  }

  rename(name: RelationName, to: string, what: "table" | "view", ifExists: boolean): void {
    if (ifExists && !this.has(name)) return;
    const { name: old, relation, isInferred } = this.entry(name);
    this.expectKind(name, relation, what);
    const renamed = { schema: old.schema, name: qualify(to).name };
    if (relationKey(renamed) !== relationKey(old)) this.admits(renamed, what, "error");
    this.remove(old);
    this.set(renamed, relation, isInferred);
  }

  /** The lock keys under which it differs from a snapshot. */
  keysChangedSince(base: Catalog): string[] {
    const differing = <Item>(a: Map<string, Item>, b: Map<string, Item>) =>
      [...a, ...b].filter(([key]) => a.get(key) !== b.get(key));
    const relations = differing(this.entries, base.entries).map(([, { name }]) => lockKey(name));
    return [...new Set([...relations, ...differing(this.created, base.created).map(([key]) => key)])];
  }

  tableInMemory(name: RelationName): MemoryTable {
    const { relation } = this.entry(name);
    if (relation instanceof MemoryTable) return relation;
    throw unsupported(`Changing "${displayName(name)}", which is not a table in memory,`);
  }

  /** Those of a table. */
  columnsOf(name: RelationName): readonly Field[] | undefined {
    const table = this.get(name);
    return table && !("kind" in table) ? table.schema : undefined;
  }

  has(name: RelationName): boolean {
    return this.get(name) !== undefined;
  }

  /** Removes a table or a view, which must be there. */
  remove(name: RelationName): void {
    this.put(this.entry(name).name, undefined);
  }

  drop(name: RelationName, what: "table" | "view", ifExists: boolean): void {
    const relation = this.get(name);
    if (!relation && !ifExists)
      throw new PairqlError(
        "BIND",
        `The ${what} "${displayName(name)}" does not exist${didYouMean(displayName(name), this.names)}`,
      );
    if (relation) this.expectKind(name, relation, what);
    this.put(name, undefined);
  }

  /** Whether a CREATE goes ahead. */
  admits(name: RelationName, what: "table" | "view", onConflict: OnConflict): boolean {
    this.schemaNamed(qualify(name).schema);
    const relation = this.get(name);
    if (!relation || onConflict === "ignore") return !relation;
    if (onConflict === "error")
      throw new PairqlError("BIND", `The ${kindOf(relation)} "${displayName(name)}" already exists`);
    this.expectKind(name, relation, what);
    return true;
  }

  private hasSchema(schema: string): boolean {
    return isBuiltIn(schema) || this.created.has(schemaLockKey(schema));
  }

  /** The own spelling of a schema that can hold tables. */
  private schemaNamed(schema: string): string {
    const found = isMain(schema) ? MAIN_SCHEMA : this.created.get(schemaLockKey(schema));
    if (found) return found;
    const fault = isBuiltIn(schema) ? "holds only its own views" : `does not exist${didYouMean(schema, this.schemas)}`;
    throw new PairqlError("BIND", `The schema "${schema}" ${fault}`);
  }

  private put(name: RelationName, entry: Entry | undefined): void {
    this.plans.clear();
    for (const watcher of this.watchers) watcher();
    this.budget?.noteTables(bytesOf(entry?.relation) - bytesOf(this.get(name)));
    if (entry) this.entries.set(relationKey(name), entry);
    else this.entries.delete(relationKey(name));
  }

  private entry(name: RelationName): Entry {
    const entry = this.entries.get(relationKey(name));
    if (entry) return entry;
    throw new PairqlError(
      "BIND",
      `The table "${displayName(name)}" does not exist${didYouMean(displayName(name), this.names)}`,
    );
  }

  /** What new rows are added to. */
  private heldRowsOf(name: RelationName): MemoryTable {
    const { relation } = this.entry(name);
    if (relation instanceof MemoryTable) return relation;
    if (relation instanceof ExtendedFile) return relation.added;
    if (isFileTable(relation)) return new MemoryTable(plainFields(relation), []);
    throw unsupported(`Appending to "${displayName(name)}", which is a view, an RDD or a table on a cluster,`);
  }

  private expectKind(name: RelationName, relation: CatalogRelation, what: "table" | "view"): void {
    if (kindOf(relation) !== what)
      throw new PairqlError("BIND", `"${displayName(name)}" is a ${kindOf(relation)}, not a ${what}`);
  }
}

/** A table from `registerFile` that has not been read into memory. */
export const isFileTable = (relation: CatalogRelation | undefined): relation is TableSource =>
  relation !== undefined &&
  !("kind" in relation || "open" in relation || relation instanceof MemoryTable || hasLineage(relation));

export const plainFields = ({ schema }: TableSource): Field[] => schema.map(({ name, type }) => ({ name, type }));

const isBuiltIn = (schema: string): boolean => isMain(schema) || foldCase(schema) === INFORMATION_SCHEMA;

const bytesOf = (relation: CatalogRelation | undefined): number =>
  relation instanceof MemoryTable ? relation.bytes : relation instanceof ExtendedFile ? relation.added.bytes : 0;

const kindOf = (relation: CatalogRelation): string => ("kind" in relation ? "view" : "table");
