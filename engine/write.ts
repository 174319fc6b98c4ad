/** Runs a statement that changes the catalog: waits for its turn, computes its rows, and commits them all or none. */

import type { QualifiedName } from "../core/qualified-name.ts";
import type { TableSource } from "../core/source.ts";
import { runYielding } from "../core/steps.ts";
import { sameType } from "../core/types.ts";
import type { Plan } from "../logical/plan.ts";
import { allNodes } from "../logical/traversal.ts";
import { type BoundStatement, candidatesFor, type ParsedStatement } from "../parser/index.ts";
import { yieldPointFor } from "../runtime/executor/yield-point.ts";
import { Job } from "../runtime/scheduler/job.ts";
import { MemoryTable } from "../runtime/storage/memory-table.ts";
import { type Batch, totalRows } from "../runtime/vector/vector.ts";
import type { StoredRows } from "../spark/tables.ts";
import { isInformationView, namesReadBy, selectAllFrom } from "./bind.ts";
import { type Catalog, type CatalogRelation, lockKey, schemaLockKey } from "./catalog.ts";
import type { ClusterBackend } from "./cluster.ts";
import type { Engine } from "./engine.ts";
import type { Answer } from "./result.ts";
import { NO_ANSWER, rowCount, warningsIn } from "./statements.ts";
import { type Change, WHOLE_CATALOG, type Write } from "./write-queue.ts";

/** What a statement will do to the catalog, now that its rows are computed. */
interface Prepared {
  readonly change: Change;
  readonly rows?: number;
}

type Binder = (statement: ParsedStatement, catalog: Catalog) => Promise<BoundStatement>;

/** How often appends may make a statement start again. After that, one that would not fit its result is refused. */
const MAX_RESTARTS = 2;

/** The lock key of what a statement writes, if it writes. */
export function targetOf({ syntax }: ParsedStatement): string | undefined {
  switch (syntax.kind) {
    case "createTable":
    case "createView":
    case "insert":
    case "drop":
      // A name in another database is refused when the statement is bound.
      return lockKey(candidatesFor(syntax.name)[0]);
    case "createSchema":
    case "dropSchema":
      return schemaLockKey(syntax.name.name);
    case "query":
    case "explain":
    case "showTables":
    case "setTimeZone":
    case "copy":
      return undefined;
  }
}

/**
 * It takes a new place at the end of the queue in two cases. A change that was made meanwhile may not fit its result.
 * Or it reads an RDD, whose functions may await a write that would be waiting for it.
 */
export async function runWrite(
  engine: Engine,
  first: Write,
  statement: ParsedStatement,
  bind: Binder,
  signal: AbortSignal,
): Promise<Answer> {
  const { writes } = engine;
  const target = targetOf(statement) as string;
  /** The rows of the RDDs that it has read, so that it runs their functions no more. */
  const computed: { name: QualifiedName; rdd: CatalogRelation | undefined; table: TableSource }[] = [];
  const { syntax } = statement;
  const written = "name" in syntax ? candidatesFor(syntax.name)[0] : undefined;
  const targetIn = (catalog: Catalog) => written && catalog.get(written);
  let write = first;
  /** An RDD is an input, as a file is: it stays the statement's own until its name is given to a table of rows. */
  const keeps = (name: QualifiedName, rdd: CatalogRelation | undefined): boolean =>
    write.catalog.get(name) === rdd ||
    (lockKey(name) !== target && (!write.catalog.has(name) || write.catalog.needsOpening(name)));
  const reads = () => namesReadBy(write.catalog, statement);
  const readKeys = () => reads().map((name) => (isInformationView(name) ? WHOLE_CATALOG : lockKey(name)));
  try {
    for (let restarts = 1; ; restarts++) {
      await writes.acquire(write, target, readKeys, signal);
      const catalog = write.catalog.snapshot();
      const names = reads();
      for (const { name, rdd, table } of computed) if (keeps(name, rdd)) catalog.set(name, table);
      const rdds = names.filter((name) => catalog.needsOpening(name));
      if (rdds.length > 0) writes.allowPreemption(write);
      const bound = await bind(statement, catalog);
      const { change, rows } = await prepare(engine, catalog, bound, signal);
      const seen = write.catalog;
      if (write.state === "ended") {
        write = writes.begin();
        await writes.acquire(write, target, readKeys, signal);
      }
      const isCurrent =
        names.every((name) =>
          rdds.includes(name) ? keeps(name, seen.get(name)) : seen.get(name) === write.catalog.get(name),
        ) && isAlike(targetIn(seen), targetIn(write.catalog));
      if (isCurrent && writes.commit(write, change))
        return { ...(rows === undefined ? NO_ANSWER : rowCount(rows)), warnings: warningsIn(bound) };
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

  async function rowsOf(name: QualifiedName, catalog: Catalog): Promise<TableSource> {
    const { plan } = (await bind(selectAllFrom(name), catalog)) as Extract<BoundStatement, { kind: "query" }>;
    const schema = plan.columns.map(({ name, type }) => ({ name, type }));
    return new MemoryTable(schema, await engine.store(plan, signal));
  }
}

/** Whether a statement that does not read its target would be bound to both in the same way. */
function isAlike(a: CatalogRelation | undefined, b: CatalogRelation | undefined): boolean {
  if (!a || !b || "kind" in a || "kind" in b) return a === b;
  return (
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
      const { name, schema, plan, onConflict } = statement;
      if (!snapshot.admits(name, "table", onConflict)) return { change: () => {}, rows: plan && 0 };
      if (plan && engine.cluster) {
        const rows = await storeOn(engine.cluster, engine, plan, signal);
        const fetched = engine.catalog.tableOf(schema, rows.batches ?? []);
        const table = rows.appendedTo(fetched) ?? fetched;
        return { change: (catalog) => catalog.set(name, table), rows: rows.count };
      }
      const table = new MemoryTable(schema, plan ? await engine.store(plan, signal) : []);
      return { change: (catalog) => catalog.set(name, table), rows: plan && table.rowCount };
    }
    case "insert": {
      const { name, plan } = statement;
      if (engine.cluster) {
        const rows = await storeOn(engine.cluster, engine, plan, signal);
        return { change: (catalog) => insertStored(catalog, name, rows), rows: rows.count };
      }
      const segments = await engine.store(plan, signal);
      return { change: (catalog) => catalog.append(name, segments), rows: totalRows(segments) };
    }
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
  // This refuses all but a table in memory.
  else catalog.appendBatches(name, rows.batches ?? []);
}
