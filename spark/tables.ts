/** CREATE TABLE AS and INSERT on Spark. Few rows come to the context, and many stay on the cluster as a cached RDD. */

import type { Column } from "../core/expr.ts";
import type { TableSource } from "../core/source.ts";
import type { Field } from "../core/types.ts";
import * as physical from "../physical/rdd.ts";
import { lastStageOf } from "../physical/stages.ts";
import type { CacheStore } from "../runtime/scheduler/cache.ts";
import { MemoryTable } from "../runtime/storage/memory-table.ts";
import { type Batch, totalRows } from "../runtime/vector/vector.ts";
import type { SparkJob } from "./job.ts";
import type { Sample } from "./requests.ts";
import { COUNTING } from "./sample.ts";

/** What one statement gave a table. */
type Segment = { readonly batches: readonly Batch[] } | { readonly rdd: physical.RddNode; readonly rows: number };

export const MAX_FETCHED_ROWS = 100_000;

/** A dropped table's rows go once no view of the catalog and no RDD can read them any more. */
const forgotten = new FinalizationRegistry<{ caches: CacheStore; id: number }>(({ caches, id }) => caches.release(id));

const rowsOf = (segment: Segment): number => ("rdd" in segment ? segment.rows : totalRows(segment.batches));

/** A table with rows on the cluster. Spark computes those that it loses again, from what they were made of. */
class ClusterTable implements physical.LineageSource {
  readonly schema: readonly Field[];
  readonly segments: readonly Segment[];
  readonly rowCount: number;

  constructor(schema: readonly Field[], segments: readonly Segment[]) {
    this.schema = schema;
    this.segments = segments.filter((segment) => rowsOf(segment) > 0);
    this.rowCount = segments.reduce((rows, segment) => rows + rowsOf(segment), 0);
  }

  splits(): never {
    throw new TypeError("A table on the cluster is read through its lineage");
  }

  lineage(label: physical.RddLabel, columns: readonly number[]): physical.RddNode {
    const exprs = columns.map((id): Column => ({ ...this.schema[id], kind: "column", id }));
    const rdds = this.segments.map((segment) => {
      if ("rdd" in segment) return physical.derive(label, { kind: "project", exprs }, physical.oneToOne(segment.rdd));
      const splits = new MemoryTable(this.schema, segment.batches).splits({ columns, filters: [], partitions: 1 });
      return physical.fromSplits(label, splits, 1);
    });
    return rdds.length === 1 ? rdds[0] : physical.union({ name: "union", detail: () => "of a table's pieces" }, rdds);
  }

  /** Small INSERTs share a segment, since each segment is a task. */
  with(segment: Segment): ClusterTable {
    const last = this.segments.at(-1);
    if (!last || "rdd" in last || "rdd" in segment) return new ClusterTable(this.schema, [...this.segments, segment]);
    return new ClusterTable(this.schema, this.segments.with(-1, { batches: [...last.batches, ...segment.batches] }));
  }
}

export async function persist(lineage: physical.RddNode, job: SparkJob, caches: CacheStore): Promise<Segment> {
  const retention = physical.retainedFor("context");
  const rdd = { ...lineage, retention };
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

/** The rows of one CREATE TABLE AS or INSERT. */
export class StoredRows {
  readonly count: number;
  /** Undefined if they stay on the cluster. */
  readonly batches: readonly Batch[] | undefined;

  constructor(private readonly segment: Segment) {
    this.count = rowsOf(segment);
    this.batches = "rdd" in segment ? undefined : segment.batches;
  }

  /** A table on the cluster, of another's rows and these. Undefined if both are in memory, or the other takes no rows. */
  appendedTo(table: TableSource): TableSource | undefined {
    if (table instanceof ClusterTable) return table.with(this.segment);
    if (this.batches || !(table instanceof MemoryTable)) return undefined;
    const schema = table.schema.map(({ name, type }) => ({ name, type }));
    return new ClusterTable(schema, [{ batches: table.batches }, this.segment]);
  }
}
