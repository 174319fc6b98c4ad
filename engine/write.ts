/** Runs a statement that changes the catalog: waits for its turn, computes its rows, and commits them all or none. */

import { NO_CONSTRAINTS } from "../core/constraints.ts";
import { unsupported } from "../core/errors.ts";
import { displayName, type QualifiedName } from "../core/qualified-name.ts";
import type { TableSource } from "../core/source.ts";
import { runYielding } from "../core/steps.ts";
import { sameType } from "../core/types.ts";
import type { Plan } from "../logical/plan.ts";
import { allNodes } from "../logical/traversal.ts";
import {
  type BoundAlteration,
  type BoundStatement,
  type BoundWrite,
  candidatesFor,
  type ParsedStatement,
} from "../parser/index.ts";
import { yieldPointFor } from "../runtime/executor/yield-point.ts";
import { Job } from "../runtime/scheduler/job.ts";
import { MemoryTable } from "../runtime/storage/memory-table.ts";
import { type Batch, totalRows } from "../runtime/vector/vector.ts";
import { MAX_FETCHED_ROWS } from "../spark/settings.ts";
import type { StoredRows } from "../spark/tables.ts";
import { isInformationView, namesReadBy, selectAllFrom } from "./bind.ts";
import { type Catalog, type CatalogRelation, isFileTable, lockKey, plainFields, schemaLockKey } from "./catalog.ts";
import type { ClusterBackend } from "./cluster.ts";
import type { Engine } from "./engine.ts";
import { rowsToStore } from "./few-rows.ts";
import type { Answer } from "./result.ts";
import { NO_ANSWER, rowCount, warningsIn } from "./statements.ts";
import { type Change, WHOLE_CATALOG, type Write, type WriteQueue } from "./write-queue.ts";

/** What a statement will do to the catalog, now that its rows are computed. */
interface Prepared {
  readonly change: Change;
  readonly answer?: Answer;
  /** Set where the change holds only for the version of its table that the statement has seen. */
  readonly readsTarget?: boolean;
}

type Binder = (statement: ParsedStatement, catalog: Catalog) => Promise<BoundStatement>;

/** How often appends may make a statement start again. After that, one that would not fit its result is refused. */
const MAX_RESTARTS = 2;

/** The lock keys of what a statement writes, if it writes. */
export function targetsOf({ syntax }: ParsedStatement): string[] | undefined {
  switch (syntax.kind) {
    case "createTable":
    case "createView":
    case "insert":
    case "update":
    case "delete":
    case "alter":
    case "drop":
      // A name in another database is refused when the statement is bound.
      return [lockKey(candidatesFor(syntax.name)[0])];
    case "rename": {
      const [name] = candidatesFor(syntax.name);
      return [...new Set([lockKey(name), lockKey({ ...name, name: syntax.to.text })])];
    }
    case "createSchema":
    case "dropSchema":
      return [schemaLockKey(syntax.name.name)];
    case "export":
    case "import":
    case "begin":
    case "commit":
    case "rollback":
    case "query":
    case "explain":
    case "showTables":
    case "setTimeZone":
    case "copy":
      return undefined;
  }
}

export const keysReadBy = (names: readonly QualifiedName[]): string[] =>
  names.map((name) => (isInformationView(name) ? WHOLE_CATALOG : lockKey(name)));

/**
 * It takes a new place at the end of the queue in two cases. A change that was made meanwhile may not fit its result.
 * Or it reads an RDD, whose functions may await a write that would be waiting for it.
 */
export async function runWrite(
  engine: Engine,
  writes: WriteQueue,
  first: Write,
  statement: ParsedStatement,
  bind: Binder,
  signal: AbortSignal,
): Promise<Answer> {
  const targets = targetsOf(statement) as string[];
  /** The rows of the RDDs that it has read, so that it runs their functions no more. */
  const computed: { name: QualifiedName; rdd: CatalogRelation | undefined; table: TableSource }[] = [];
  const { syntax } = statement;
  const written = "name" in syntax ? candidatesFor(syntax.name)[0] : undefined;
  const targetIn = (catalog: Catalog) => written && catalog.get(written);
  let write = first;
  /** An RDD is an input, as a file is: it stays the statement's own until its name is given to a table of rows. */
  const keeps = (name: QualifiedName, rdd: CatalogRelation | undefined): boolean =>
    write.catalog.get(name) === rdd ||
    (!targets.includes(lockKey(name)) && (!write.catalog.has(name) || write.catalog.needsOpening(name)));
  const reads = () => namesReadBy(write.catalog, statement);
  const readKeys = () => keysReadBy(reads());
  try {
    for (let restarts = 1; ; restarts++) {
      await writes.acquire(write, targets, readKeys, signal);
      const catalog = write.catalog.snapshot();
      const names = reads();
      for (const { name, rdd, table } of computed) if (keeps(name, rdd)) catalog.set(name, table);
      const rdds = names.filter((name) => catalog.needsOpening(name));
      if (rdds.length > 0) writes.allowPreemption(write);
      if (written && needsRowsInMemory(statement)) await load(written, catalog);
      const bound = await bind(statement, catalog);
      const { change, answer = NO_ANSWER, readsTarget } = await prepare(engine, catalog, bound, signal);
      const seen = write.catalog;
      if (write.state === "ended") {
        write = writes.begin();
        await writes.acquire(write, targets, readKeys, signal);
      }
      const isCurrent =
        names.every((name) =>
          rdds.includes(name) ? keeps(name, seen.get(name)) : seen.get(name) === write.catalog.get(name),
        ) && (readsTarget ? Object.is : isAlike)(targetIn(seen), targetIn(write.catalog));
      if (isCurrent && writes.commit(write, change)) return { ...answer, warnings: warningsIn(bound) };
      writes.end(write);
      for (const name of rdds)
        if (catalog.hasOpened(name)) computed.push({ name, rdd: seen.get(name), table: await rowsOf(name, catalog) });
      write = writes.begin();
      if (isCurrent && restarts >= MAX_RESTARTS) {
        change(catalog);
        write.expected = catalog;
      }
    }
  } finally {
    writes.end(write);
  }

  /** Reads a registered file into the statement's own catalog. */
  async function load(name: QualifiedName, catalog: Catalog): Promise<void> {
    const file = catalog.get(name);
    if (isFileTable(file) && (!engine.cluster || file.rowCount <= MAX_FETCHED_ROWS))
      catalog.update(name, new MemoryTable(plainFields(file), (await rowsOf(name, catalog)).segments));
    else if (file && !("kind" in file) && !(file instanceof MemoryTable))
      throw unsupported(`This change to "${displayName(name)}", which is an RDD or a table on a cluster,`);
  }

  async function rowsOf(name: QualifiedName, catalog: Catalog): Promise<MemoryTable> {
    const { plan } = (await bind(selectAllFrom(name), catalog)) as Extract<BoundStatement, { kind: "query" }>;
    const schema = plan.columns.map(({ name, type }) => ({ name, type }));
    return new MemoryTable(schema, await engine.store(plan, signal));
  }
}

const needsRowsInMemory = ({ syntax }: ParsedStatement): boolean =>
  syntax.kind === "insert" ? syntax.returning !== undefined : ["update", "delete", "alter"].includes(syntax.kind);

const constraintsOf = ({ constraints = NO_CONSTRAINTS }: TableSource) => constraints;

/** Whether a statement that does not read its target would be bound to both in the same way. */
function isAlike(a: CatalogRelation | undefined, b: CatalogRelation | undefined): boolean {
  if (!a || !b || "kind" in a || "kind" in b) return a === b;
  return (
    constraintsOf(a) === constraintsOf(b) &&
    a.schema.length === b.schema.length &&
    a.schema.every(({ name, type }, c) => name === b.schema[c].name && sameType(type, b.schema[c].type))
  );
}

async function prepare(
  engine: Engine,
  snapshot: Catalog,
  statement: BoundStatement,
  signal: AbortSignal,
): Promise<Prepared> {
  signal.throwIfAborted();
  switch (statement.kind) {
    case "createTable": {
      const { name, schema, constraints, plan, onConflict } = statement;
      if (!snapshot.admits(name, "table", onConflict)) return { change: () => {}, answer: plan && rowCount(0) };
      if (plan && engine.cluster) {
        const rows = await storeOn(engine.cluster, engine, plan, signal);
        const fetched = engine.catalog.tableOf(schema, rows.batches ?? []);
        const table = rows.appendedTo(fetched) ?? fetched;
        return { change: (catalog) => catalog.set(name, table), answer: rowCount(rows.count) };
      }
      const table = new MemoryTable(schema, plan ? await engine.store(plan, signal) : [], constraints);
      return { change: (catalog) => catalog.set(name, table), answer: plan && rowCount(table.rowCount) };
    }
    case "insert": {
      const { name, plan, returning } = statement;
      const table = snapshot.get(name) as TableSource | undefined;
      if (table && (returning || constraintsOf(table) !== NO_CONSTRAINTS))
        return modify(engine, snapshot, statement, signal);
      if (engine.cluster && !isFileTable(table)) {
        const rows = await storeOn(engine.cluster, engine, plan, signal);
        return { change: (catalog) => insertStored(catalog, name, rows), answer: rowCount(rows.count) };
      }
      const rows = await rowsToStore(engine, plan, signal);
      return { change: (catalog) => catalog.append(name, rows), answer: rowCount(totalRows(rows)) };
    }
    case "update":
    case "delete":
    case "truncate":
    case "alter":
      return modify(engine, snapshot, statement, signal);
    case "rename":
      return {
        change: (catalog) => catalog.rename(statement.name, statement.to, statement.what, statement.ifExists),
        readsTarget: true,
      };
    case "createView": {
      const { name, view, onConflict } = statement;
      return { change: (catalog) => catalog.admits(name, "view", onConflict) && catalog.set(name, view) };
    }
    case "drop":
      return { change: (catalog) => catalog.drop(statement.name, statement.what, statement.ifExists) };
    case "createSchema":
      return { change: (catalog) => catalog.createSchema(statement.name, statement.onConflict) };
    case "dropSchema":
      return { change: (catalog) => catalog.dropSchema(statement.name, statement.ifExists, statement.cascades) };
    default:
      throw new TypeError("The statement writes no table");
  }
}

let modifying: Promise<typeof import("./modify.ts")> | undefined;

async function modify(
  engine: Engine,
  snapshot: Catalog,
  statement: BoundWrite | BoundAlteration,
  signal: AbortSignal,
): Promise<Prepared> {
  if (statement.kind === "alter" && !statement.altered) return { change: () => {}, readsTarget: true };
  // Asking for a module anew takes longer than a small write does.
  modifying ??= import("./modify.ts").catch((error) => {
    modifying = undefined;
    throw error;
  });
  const { name } = statement;
  const modification = new (await modifying).Modification(engine, snapshot.tableInMemory(name), signal);
  const { table, answer, declaresTypes } = await modification.apply(statement);
  return { change: (catalog) => catalog.update(name, table, declaresTypes), answer, readsTarget: true };
}

async function storeOn(cluster: ClusterBackend, engine: Engine, plan: Plan, signal: AbortSignal): Promise<StoredRows> {
  const progress = engine.progressFor(signal);
  // The rows of INSERT … VALUES are here already.
  const isLocal = [...allNodes(plan)].every(({ kind }) => kind === "values" || kind === "project" || kind === "union");
  const rows = isLocal
    ? ((await new Job(engine.executors, signal).collect(await engine.lastStage(plan, signal))).flat() as Batch[])
    : await runYielding(engine.lower(plan), yieldPointFor(signal));
  const stored = await cluster.store(rows, signal, { progress });
  progress?.finish();
  return stored;
}

function insertStored(catalog: Catalog, name: QualifiedName, rows: StoredRows): void {
  const table = catalog.get(name);
  const onCluster = table && !("kind" in table) && rows.appendedTo(table);
  if (onCluster) catalog.set(catalog.ownName(name), onCluster);
  else if (rows.batches) catalog.append(name, rows.batches);
  else throw unsupported(`INSERT into "${displayName(name)}", which is not a table of rows,`);
}
