import type { Engine } from "../../engine/engine.ts";
import { countPartitions, describeLineage } from "../../engine/rdd/build.ts";
import { preferredLocations } from "../../engine/rdd/cache.ts";
import type { Partitioner } from "../../engine/rdd/partitioner.ts";
import { hasCostlyLineage, type LazyRdd, type Recipe } from "../../engine/rdd/recipe.ts";

/** How an RDD's partitions depend on a parent's. Only a join in SQL has a `broadcast`. */
export interface Dependency {
  /** Spark's name for the dependency. Only `shuffle` and `broadcast` move rows between partitions. */
  readonly kind: "oneToOne" | "range" | "prune" | "shuffle" | "broadcast";
  /** The parent. */
  readonly rdd: Lineage;
}

/** What can be asked of an RDD without computing it. The steps of a SQL query, which hold columns, offer only this. */
export class Lineage {
  /** @internal */
  readonly engine: Engine;
  /** @internal */
  recipe: Recipe;
  /** @internal */
  readonly isCostly: boolean;
  /** @internal */
  retention: LazyRdd["retention"];

  /** @internal */
  constructor(engine: Engine, recipe: Recipe) {
    this.engine = engine;
    this.recipe = recipe;
    this.isCostly = hasCostlyLineage(recipe);
    // So that logging an RDD does not print its whole context.
    Object.defineProperties(this, { engine: HIDDEN, recipe: HIDDEN, isCostly: HIDDEN, retention: HIDDEN });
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
    if (parents.length > 0) return parents.map(({ kind, rdd }) => ({ kind, rdd: rdd as Lineage }));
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
    return countPartitions(this);
  }

  /**
   * Where the cached partitions lie that a partition would be computed from: "calling thread", or "worker" and the
   * worker's `threadId`. The scheduler runs the partition's task at the first, unless it holds a closure.
   *
   * @example
   * cached.preferredLocations(0); // ["worker 1"]
   */
  preferredLocations(partition: number): string[] {
    return preferredLocations(this, partition);
  }

  /**
   * The lineage by stage, as EXPLAIN shows it.
   *
   * @example
   * console.log(pairs.reduceByKey(add).toDebugString());
   */
  toDebugString(): string {
    return describeLineage(this);
  }
}

const HIDDEN = { enumerable: false, writable: true };
