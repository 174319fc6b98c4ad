import type { Split, TableSource } from "../core/source.ts";
import type { KeyOrder, Operator } from "./operator.ts";

/** Assigns keys to partitions. A range partitioner gets its bounds from a sample when its shuffle runs. */
export type Partitioner =
  | { readonly kind: "hash"; readonly numPartitions: number; readonly keyCount: number }
  | { readonly kind: "range"; readonly numPartitions: number; readonly orders: readonly KeyOrder[] };

export const SINGLE_PARTITION: Partitioner = { kind: "hash", numPartitions: 1, keyCount: 0 };

/** Which of a parent's rows a partition reads: its own partition's, some chosen partitions', its keys', or all. */
export type Dependency =
  | { readonly kind: "oneToOne" | "range" | "prune"; readonly rdd: Rdd }
  | { readonly kind: "shuffle"; readonly rdd: Rdd; readonly partitioner: Partitioner }
  | { readonly kind: "broadcast"; readonly rdd: Rdd };

/** How an RDD appears in EXPLAIN: Spark's name for the operation, and what it is applied to. */
export interface Label {
  readonly name:
    | "scan"
    | "parallelize"
    | "mapPartitions"
    | "keyBy"
    | "combineByKey"
    | "mapValues"
    | "cogroup"
    | "flatMapValues"
    | "sortByKey"
    | "partitionBy"
    | "union"
    | "flatMap";
  readonly detail: () => string;
}

/** Reads splits, which are listed for each partition. */
export interface Source {
  readonly kind: "source";
  readonly partitions: readonly (readonly Split[])[];
}

/** Makes each partition of whole partitions of its parents, one after another. */
export interface Concat {
  readonly kind: "concat";
  readonly partitions: readonly (readonly { readonly parent: number; readonly partition: number }[])[];
}

/** Asks that partitions be kept once they are computed: until the job ends, or for later jobs too. */
export interface Retention {
  readonly id: number;
  readonly scope: "job" | "context";
}

/** A lazy, partitioned collection, and through its dependencies the lineage that computes it. */
export interface Rdd {
  readonly label: Label;
  readonly numPartitions: number;
  readonly dependencies: readonly Dependency[];
  readonly operator: Operator | Source | Concat;
  readonly retention?: Retention;
}

/** A table whose rows an RDD computes, so that a scan of it carries on that RDD's lineage. */
export interface LineageSource extends TableSource {
  /** Batches of the columns at these positions in the schema. */
  lineage(label: Label, columns: readonly number[]): Rdd;
}

export const hasLineage = (source: TableSource): source is LineageSource => "lineage" in source;

export const oneToOne = (rdd: Rdd): Dependency => ({ kind: "oneToOne", rdd });
export const broadcast = (rdd: Rdd): Dependency => ({ kind: "broadcast", rdd });

/** A shuffle, unless the rows already lie in the one partition that is asked for. */
export function partitionedBy(rdd: Rdd, partitioner: Partitioner): Dependency {
  return rdd.numPartitions === 1 && partitioner.numPartitions === 1
    ? oneToOne(rdd)
    : { kind: "shuffle", rdd, partitioner };
}

/** An RDD with as many partitions as its first dependency delivers. */
export function derive(label: Label, operator: Operator, ...dependencies: Dependency[]): Rdd {
  const first = dependencies.at(0);
  const numPartitions = first?.kind === "shuffle" ? first.partitioner.numPartitions : (first?.rdd.numPartitions ?? 1);
  return { label, numPartitions, dependencies, operator };
}

/** Deals splits to partitions in runs of about equal rows, keeping their order. */
export function fromSplits(label: Label, splits: readonly Split[], numPartitions: number): Rdd {
  const partitions = Array.from({ length: numPartitions }, (): Split[] => []);
  const total = splits.reduce((rows, split) => rows + split.rows, 1);
  let before = 0;
  for (const split of splits) {
    partitions[Math.floor(((before + split.rows / 2) * numPartitions) / total)].push(split);
    before += split.rows;
  }
  return { label, numPartitions, dependencies: [], operator: { kind: "source", partitions } };
}

/** The parents' partitions in order, with no shuffle. */
export function union(label: Label, rdds: readonly Rdd[]): Rdd {
  const partitions = rdds.flatMap((rdd, parent) =>
    Array.from({ length: rdd.numPartitions }, (_, partition) => [{ parent, partition }]),
  );
  return {
    label,
    numPartitions: partitions.length,
    dependencies: rdds.map((rdd) => ({ kind: "range", rdd })),
    operator: { kind: "concat", partitions },
  };
}

let retentionCount = 0;

export const retainedFor = (scope: Retention["scope"]): Retention => ({ id: retentionCount++, scope });

/** An RDD that is computed once in a job, however many times the lineage reads it. */
export const shared = (rdd: Rdd): Rdd => (rdd.retention ? rdd : { ...rdd, retention: retainedFor("job") });
