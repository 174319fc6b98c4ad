import { PairqlError } from "../../core/errors.ts";
import type { Engine } from "../../engine/engine.ts";
import { buildLineage, type Recipe } from "../../engine/rdd/recipe.ts";
import { describeStages } from "../../physical/describe.ts";
import type { Retention } from "../../physical/rdd.ts";
import { cutIntoStages, lastStageOf, readsOf } from "../../physical/stages.ts";
import { workerOf } from "../../runtime/scheduler/cache.ts";
import type { Partitioner } from "./partitioners.ts";

/** How an RDD's partitions depend on a parent's. Only a join in SQL has a `broadcast`. */
export interface Dependency {
  readonly kind: "oneToOne" | "range" | "prune" | "shuffle" | "broadcast";
  readonly rdd: Lineage;
}

/** What can be asked of an RDD without computing it. The steps of a SQL query, which hold columns, offer only this. */
export class Lineage {
  /** @internal */
  readonly engine: Engine;
  /** @internal */
  readonly recipe: Recipe;
  /** @internal Set while the RDD is cached. */
  retention: Retention | undefined;

  /** @internal */
  constructor(engine: Engine, recipe: Recipe) {
    this.engine = engine;
    this.recipe = recipe;
    // So that logging an RDD does not print its whole context.
    Object.defineProperties(this, { engine: HIDDEN, recipe: HIDDEN, retention: { ...HIDDEN, writable: true } });
  }

  /** What placed the pairs in their partitions, if that is known. */
  get partitioner(): Partitioner | undefined {
    return this.recipe.partitioner;
  }

  /**
   * The RDDs that this one is computed from.
   *
   * @example
   * pairs.groupByKey().dependencies; // [{ kind: "shuffle", rdd: pairs }]
   */
  get dependencies(): Dependency[] {
    const { parents, build } = this.recipe;
    if (parents.length > 0) return parents.map(({ kind, rdd }) => ({ kind, rdd }));
    return build([]).dependencies.map(({ kind, rdd }) => ({
      kind,
      rdd: new Lineage(this.engine, { parents: [], build: () => rdd }),
    }));
  }

  /**
   * How many partitions it has.
   *
   * @example
   * db.parallelize([1, 2, 3], 2).getNumPartitions(); // 2
   */
  getNumPartitions(): number {
    return this.partitioner?.numPartitions ?? buildLineage(this).numPartitions;
  }

  /**
   * Where the cached partitions lie that a partition would be computed from: "calling thread", or "worker" and the
   * worker's `threadId`. The scheduler runs the partition's task at the first, unless it holds a closure.
   *
   * @example
   * cached.preferredLocations(0); // ["worker 1"]
   */
  preferredLocations(partition: number): string[] {
    const { pipeline, inputs, numPartitions } = lastStageOf(buildLineage(this));
    if (!Number.isInteger(partition) || partition < 0 || partition >= numPartitions)
      throw new PairqlError("TYPE", `There is no partition ${partition}: the RDD has ${numPartitions}`);
    const places = readsOf(pipeline, partition).flatMap((read) => {
      const input = inputs[read.input];
      const cache = input.kind === "retained" ? this.engine.executors.caches.get(input.retention.id) : undefined;
      const splits = cache?.splitsOf(read.partition);
      return splits ? [workerOf(splits)] : [];
    });
    return [...new Set(places)]
      .sort((a, b) => Number(a === undefined) - Number(b === undefined))
      .map((worker) => (worker === undefined ? "calling thread" : `worker ${worker}`));
  }

  /**
   * The lineage by stage, as EXPLAIN shows it.
   *
   * @example
   * console.log(pairs.reduceByKey(add).toDebugString());
   */
  toDebugString(): string {
    return describeStages(cutIntoStages(buildLineage(this))).join("\n");
  }
}

const HIDDEN = { enumerable: false };
