/** CREATE TABLE AS and INSERT on Spark. Few rows come to the context, and many stay on the cluster as a cached RDD. */

import type { Column } from "../core/expr.ts";
import { runYielding } from "../core/steps.ts";
import type { Field } from "../core/types.ts";
import type { Catalog } from "../engine/catalog.ts";
import type { Engine } from "../engine/engine.ts";
import type { Prepared } from "../engine/write.ts";
import type { Plan } from "../logical/plan.ts";
import { allNodes } from "../logical/traversal.ts";
import type { BoundStatement } from "../parser/index.ts";
import * as physical from "../physical/rdd.ts";
import { lastStageOf } from "../physical/stages.ts";
import { yieldPointFor } from "../runtime/executor/yield-point.ts";
import type { CacheStore } from "../runtime/scheduler/cache.ts";
import { Job } from "../runtime/scheduler/job.ts";
import { MemoryTable } from "../runtime/storage/memory-table.ts";
import { type Batch, totalRows } from "../runtime/vector/vector.ts";
import type { SparkJob } from "./job.ts";
import type { Sample } from "./requests.ts";
import { COUNTING } from "./sample.ts";

export type TableWrite = Extract<BoundStatement, { kind: "createTable" | "insert" }> & { readonly plan: Plan };

/** What one statement gave a table. */
type Piece = { readonly batches: readonly Batch[] } | { readonly rdd: physical.RddNode; readonly rows: number };

export const MAX_FETCHED_ROWS = 100_000;

/** A dropped table's rows go once no view of the catalog and no RDD can read them any more. */
const forgotten = new FinalizationRegistry<{ caches: CacheStore; id: number }>(({ caches, id }) => caches.release(id));

const rowsOf = (piece: Piece): number => ("rdd" in piece ? piece.rows : totalRows(piece.batches));

/** A table with rows on the cluster. Spark computes those that it loses again, from what they were made of. */
class ClusterTable implements physical.LineageSource {
  readonly schema: readonly Field[];
  readonly pieces: readonly Piece[];
  readonly rowCount: number;

  constructor(schema: readonly Field[], pieces: readonly Piece[]) {
    this.schema = schema;
    this.pieces = pieces.filter((piece) => rowsOf(piece) > 0);
    this.rowCount = pieces.reduce((rows, piece) => rows + rowsOf(piece), 0);
  }

  splits(): never {
    throw new TypeError("A table on the cluster is read through its lineage");
  }

  lineage(label: physical.RddLabel, columns: readonly number[]): physical.RddNode {
    const exprs = columns.map((id): Column => ({ ...this.schema[id], kind: "column", id }));
    const rdds = this.pieces.map((piece) => {
      if ("rdd" in piece) return physical.derive(label, { kind: "project", exprs }, physical.oneToOne(piece.rdd));
      const splits = new MemoryTable(this.schema, piece.batches).splits({ columns, filters: [], partitions: 1 });
      return physical.fromSplits(label, splits, 1);
    });
    return rdds.length === 1 ? rdds[0] : physical.union({ name: "union", detail: () => "of a table's pieces" }, rdds);
  }

  /** Small INSERTs share a piece, since each piece is a task. */
  with(piece: Piece): ClusterTable {
    const last = this.pieces.at(-1);
    if (!last || "rdd" in last || "rdd" in piece) return new ClusterTable(this.schema, [...this.pieces, piece]);
    return new ClusterTable(this.schema, this.pieces.with(-1, { batches: [...last.batches, ...piece.batches] }));
  }
}

async function compute(engine: Engine, job: SparkJob, plan: Plan, signal: AbortSignal): Promise<Piece> {
  // The rows of INSERT … VALUES are here already.
  if ([...allNodes(plan)].every(({ kind }) => kind === "values" || kind === "project" || kind === "union")) {
    const partitions = await new Job(engine.executors, signal).collect(await engine.lastStage(plan, signal));
    return { batches: partitions.flat() as Batch[] };
  }
  const { caches } = engine.executors;
  const retention = physical.retainedFor("context");
  const rdd = { ...(await runYielding(engine.lower(plan), yieldPointFor(signal))), retention };
  const stage = lastStageOf(rdd);
  caches.hold(retention.id);
  try {
    const rows = (await job.summarize<Sample>(stage, COUNTING)).reduce((total, count) => total + count.rows, 0);
    if (rows <= MAX_FETCHED_ROWS) return { batches: (await job.collect(stage)).flat() as Batch[] };
    caches.hold(retention.id);
    forgotten.register(rdd, { caches, id: retention.id });
    return { rdd, rows };
  } finally {
    caches.release(retention.id);
  }
}

export async function prepareTable(
  engine: Engine,
  job: SparkJob,
  statement: TableWrite,
  signal: AbortSignal,
): Promise<Prepared> {
  const piece = await compute(engine, job, statement.plan, signal);
  const rows = rowsOf(piece);
  if (statement.kind === "insert") return { rows, change: (catalog) => insert(catalog, statement.name, piece) };
  const { name, schema } = statement;
  const table = "rdd" in piece ? new ClusterTable(schema, [piece]) : engine.catalog.tableOf(schema, piece.batches);
  return { rows, change: (catalog) => catalog.set(name, table) };
}

function insert(catalog: Catalog, name: string, piece: Piece): void {
  const table = catalog.get(name);
  const ownName = catalog.names.find((known) => catalog.get(known) === table) ?? name;
  if (table instanceof ClusterTable) catalog.set(ownName, table.with(piece));
  else if ("batches" in piece) catalog.append(name, piece.batches);
  else {
    // This refuses all but a table in memory.
    catalog.append(name, []);
    const { schema, batches } = table as MemoryTable;
    const fields = schema.map(({ name, type }) => ({ name, type }));
    catalog.set(ownName, new ClusterTable(fields, [{ batches }, piece]));
  }
}
