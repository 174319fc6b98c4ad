/** CREATE TABLE AS and INSERT on Spark. Few rows come to the context, and many stay on the cluster as a cached RDD. */

import type { Column } from "../core/expr.ts";
import type { TableSource } from "../core/source.ts";
import type { Field } from "../core/types.ts";
import * as physical from "../physical/rdd.ts";
import { lastStageOf } from "../physical/stages.ts";
import type { CacheStore } from "../runtime/scheduler/cache.ts";
import { MemoryTable } from "../runtime/storage/memory-table.ts";
import { memorySplit } from "../runtime/vector/chunk.ts";
import { type Batch, totalRows } from "../runtime/vector/vector.ts";
import type { SparkJob } from "./job.ts";
import type { Sample } from "./requests.ts";
import { COUNTING } from "./sample.ts";
import { MAX_FETCHED_ROWS } from "./settings.ts";

/** What one statement gave a table. */
type Portion = { readonly batches: readonly Batch[] } | { readonly rdd: physical.RddNode; readonly rows: number };

/** A dropped table's rows go once no view of the catalog and no RDD can read them any more. */
const forgotten = new FinalizationRegistry<{ caches: CacheStore; id: number }>(({ caches, id }) => caches.release(id));

const rowsOf = (portion: Portion): number => ("rdd" in portion ? portion.rows : totalRows(portion.batches));

/** A table with rows on the cluster. Spark computes those that it loses again, from what they were made of. */
class ClusterTable implements physical.LineageSource {
  readonly schema: readonly Field[];
  readonly portions: readonly Portion[];
  readonly rowCount: number;

  constructor(schema: readonly Field[], portions: readonly Portion[]) {
    this.schema = schema;
    this.portions = portions.filter((portion) => rowsOf(portion) > 0);
    this.rowCount = portions.reduce((rows, portion) => rows + rowsOf(portion), 0);
  }

  splits(): never {
    throw new TypeError("A table on the cluster is read through its lineage");
  }

  lineage(label: physical.RddLabel, columns: readonly number[]): physical.RddNode {
    const exprs = columns.map((id): Column => ({ ...this.schema[id], kind: "column", id }));
    const rdds = this.portions.map((portion) => {
      if ("rdd" in portion) return physical.derive(label, { kind: "project", exprs }, physical.oneToOne(portion.rdd));
      const splits = portion.batches.map((batch) =>
        memorySplit({ ...batch, columns: columns.map((c) => batch.columns[c]) }),
      );
      return physical.fromSplits(label, splits, 1);
    });
    return rdds.length === 1 ? rdds[0] : physical.union({ name: "union", detail: () => "of a table's pieces" }, rdds);
  }

  /** Small INSERTs share a portion, since each portion is a task. */
  with(portion: Portion): ClusterTable {
    const last = this.portions.at(-1);
    if (!last || "rdd" in last || "rdd" in portion) return new ClusterTable(this.schema, [...this.portions, portion]);
    return new ClusterTable(this.schema, this.portions.with(-1, { batches: [...last.batches, ...portion.batches] }));
  }
}

export async function persist(lineage: physical.RddNode, job: SparkJob, caches: CacheStore): Promise<Portion> {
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

  constructor(private readonly portion: Portion) {
    this.count = rowsOf(portion);
    this.batches = "rdd" in portion ? undefined : portion.batches;
  }

  /** A table on the cluster, of another's rows and these. Undefined if both are in memory, or the other takes no rows. */
  appendedTo(table: TableSource): TableSource | undefined {
    if (table instanceof ClusterTable) return table.with(this.portion);
    if (this.batches || !(table instanceof MemoryTable)) return undefined;
    const schema = table.schema.map(({ name, type }) => ({ name, type }));
    return new ClusterTable(schema, [{ batches: table.batches }, this.portion]);
  }
}
