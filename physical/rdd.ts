import type { Split, TableSource } from "../core/source.ts";
import type { Constant, FunctionRef } from "../core/user-function.ts";
import type { ItemOperator } from "./object-operator.ts";
import type { KeyOrder, Operator } from "./operator.ts";

/** Assigns keys to partitions: the first columns of a batch, or the first member of a pair. */
export type PartitionerSpec =
  | HashPartitionerSpec
  | RangePartitionerSpec
  | { readonly kind: "custom"; readonly numPartitions: number; readonly getPartition: FunctionRef };

interface HashPartitionerSpec {
  readonly kind: "hash";
  readonly numPartitions: number;
  readonly keyCount: number;
  /** With several partitions only: each row gains its hash as a last column, and each block is radix partitioned. */
  readonly carriesHash?: boolean;
}

export interface RangePartitionerSpec {
  readonly kind: "range";
  readonly numPartitions: number;
  readonly orders: readonly KeyOrder[];
  /** The keys of pairs at which it cuts, ascending. For columns, they come from a sample when the shuffle runs. */
  readonly bounds?: Constant;
}

export const SINGLE_PARTITION: PartitionerSpec = { kind: "hash", numPartitions: 1, keyCount: 0 };

/** Which of a parent's rows a partition reads: its own partition's, some chosen partitions', its keys', or all. */
export type RddDependency =
  | { readonly kind: "oneToOne" | "range" | "prune"; readonly rdd: RddNode }
  | Shuffle
  | { readonly kind: "broadcast"; readonly rdd: RddNode };

export interface Shuffle {
  readonly kind: "shuffle";
  readonly rdd: RddNode;
  readonly partitioner: PartitionerSpec;
  /** Where the rows are pairs of JavaScript values: the operation that they are shuffled for, to name in errors. */
  readonly pairsFor?: string;
}

/** How an RDD appears in EXPLAIN: Spark's name for the operation, and what it is applied to. */
export interface RddLabel {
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
    | "flatMap"
    | "map"
    | "filter"
    | "coalesce"
    | "prune"
    | "cartesian"
    | "range"
    | "textFile"
    | "wholeTextFiles";
  readonly detail: () => string;
}

/** Reads splits, which are listed for each partition. If its RDD has parents, they gave these splits earlier. */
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
  /** Set for partitions that will have no lineage to be computed from again. */
  readonly isCheckpoint?: boolean;
}

/** A lazy, partitioned collection, and through its dependencies the lineage that computes it. */
export interface RddNode {
  readonly label: RddLabel;
  readonly numPartitions: number;
  readonly dependencies: readonly RddDependency[];
  readonly operator: Operator | ItemOperator | Source | Concat;
  /** Set where it holds JavaScript values, and not columns. */
  readonly holdsItems?: boolean;
  readonly retention?: Retention;
  /** Set where it only stands for partitions that are retained already: their lineage, in case some are lost. */
  readonly recover?: () => RddNode;
}

/** A table whose rows an RDD computes, so that a scan of it carries on that RDD's lineage. */
export interface LineageSource extends TableSource {
  /** Batches of the columns at these positions in the schema. */
  lineage(label: RddLabel, columns: readonly number[]): RddNode;
}

export const hasLineage = (source: TableSource): source is LineageSource => "lineage" in source;

export const oneToOne = (rdd: RddNode): RddDependency => ({ kind: "oneToOne", rdd });
export const broadcast = (rdd: RddNode): RddDependency => ({ kind: "broadcast", rdd });

/** A shuffle, unless the rows already lie in the one partition that is asked for. */
export function partitionedBy(rdd: RddNode, partitioner: PartitionerSpec): RddDependency {
  return rdd.numPartitions === 1 && partitioner.numPartitions === 1
    ? oneToOne(rdd)
    : { kind: "shuffle", rdd, partitioner };
}

/** An RDD with as many partitions as its first dependency delivers. */
export function derive(label: RddLabel, operator: Operator | ItemOperator, ...dependencies: RddDependency[]): RddNode {
  const first = dependencies.at(0);
  const numPartitions = first?.kind === "shuffle" ? first.partitioner.numPartitions : (first?.rdd.numPartitions ?? 1);
  return {
    label,
    numPartitions,
    dependencies,
    operator,
    holdsItems: operator.kind === "items" && operator.does !== "toColumns",
  };
}

/** Assigns splits to partitions in runs of about equal rows, keeping their order. */
export function fromSplits(label: RddLabel, splits: readonly Split[], numPartitions: number): RddNode {
  const partitions = Array.from({ length: numPartitions }, (): Split[] => []);
  const total = splits.reduce((rows, split) => rows + split.rows, 1);
  let before = 0;
  for (const split of splits) {
    partitions[Math.floor(((before + split.rows / 2) * numPartitions) / total)].push(split);
    before += split.rows;
  }
  return { label, numPartitions, dependencies: [], operator: { kind: "source", partitions } };
}

function concat(
  label: RddLabel,
  kind: "range" | "prune",
  rdds: readonly RddNode[],
  partitions: Concat["partitions"],
): RddNode {
  return {
    label,
    numPartitions: partitions.length,
    dependencies: rdds.map((rdd) => ({ kind, rdd })),
    operator: { kind: "concat", partitions },
    holdsItems: rdds.some((rdd) => rdd.holdsItems),
  };
}

const partitionsOfParent = ({ numPartitions }: RddNode, parent = 0) =>
  Array.from({ length: numPartitions }, (_, partition) => ({ parent, partition }));

/** The parents' partitions in order, with no shuffle. */
export function union(label: RddLabel, rdds: readonly RddNode[]): RddNode {
  return concat(
    label,
    "range",
    rdds,
    rdds.flatMap((rdd, parent) => partitionsOfParent(rdd, parent)).map((piece) => [piece]),
  );
}

/** At most `count` partitions, each a run of the parent's. */
export function coalesce(label: RddLabel, rdd: RddNode, count: number): RddNode {
  return concat(label, "range", [rdd], cutEvenly(partitionsOfParent(rdd), Math.min(count, rdd.numPartitions)));
}

/** The parent's partitions of these numbers. One that comes twice is read twice, so the parent has to be retained. */
export function pickPartitions(label: RddLabel, rdd: RddNode, partitions: readonly number[]): RddNode {
  return concat(
    label,
    "range",
    [rdd],
    partitions.map((partition) => [{ parent: 0, partition }]),
  );
}

/** The parent's partitions from `first` to `last`. The others are never computed. */
export function prune(label: RddLabel, rdd: RddNode, first: number, last: number): RddNode {
  return concat(
    label,
    "prune",
    [rdd],
    partitionsOfParent(rdd)
      .slice(first, last + 1)
      .map((piece) => [piece]),
  );
}

/** Cuts as Spark does: run `i` of `n` is from `floor(i * length / n)` up to `floor((i + 1) * length / n)`. */
export function cutEvenly<T>(items: readonly T[], n: number): T[][] {
  const start = (i: number) => Math.floor((i * items.length) / n);
  return Array.from({ length: n }, (_, i) => items.slice(start(i), start(i + 1)));
}

let retentionCount = 0;

export const retainedFor = (scope: Retention["scope"]): Retention => ({ id: retentionCount++, scope });

/** An RDD that is computed once in a job, however many times the lineage reads it. */
export const shared = (rdd: RddNode): RddNode => (rdd.retention ? rdd : { ...rdd, retention: retainedFor("job") });

export function itemSource(label: RddLabel, partitions: readonly (readonly Split[])[]): RddNode {
  const operator = { kind: "source", partitions } as const;
  return { label, numPartitions: partitions.length, dependencies: [], operator, holdsItems: true };
}
