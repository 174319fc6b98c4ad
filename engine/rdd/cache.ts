/** Keeps an RDD's partitions, and finds where they lie. */
import { PairqlError } from "../../core/errors.ts";
import { type Retention, retainedFor } from "../../physical/rdd.ts";
import { lastStageOf, readsOf } from "../../physical/stages.ts";
import { type CacheStore, workerOf } from "../../runtime/scheduler/cache.ts";
import { buildLineage } from "./build.ts";
import type { LazyRdd } from "./recipe.ts";

/** Frees what is kept for an RDD or a broadcast that nothing refers to any more. */
export const forgottenCaches = new FinalizationRegistry<{ caches: CacheStore; id: number }>(({ caches, id }) =>
  caches.release(id),
);

/** The RDDs whose lineage is to be cut by the next action that computes them. */
export const awaitingCheckpoint = new WeakSet<LazyRdd>();

export function cache(rdd: LazyRdd, retention: Retention = retainedFor("context")): void {
  if (rdd.retention) return;
  const { caches } = rdd.engine.executors;
  rdd.retention = retention;
  caches.hold(retention.id);
  // A query that was planned on the RDD holds only its retention, and cannot compute a checkpoint again.
  forgottenCaches.register(retention, { caches, id: retention.id }, rdd);
}

export function unpersist(rdd: LazyRdd): void {
  forgottenCaches.unregister(rdd);
  awaitingCheckpoint.delete(rdd);
  if (rdd.retention) rdd.engine.executors.caches.release(rdd.retention.id);
  rdd.retention = undefined;
}

export function localCheckpoint(rdd: LazyRdd): void {
  if (!rdd.retention?.isCheckpoint) awaitingCheckpoint.add(rdd);
}

export function isFullyCached(rdd: LazyRdd): boolean {
  const cache = rdd.retention && rdd.engine.executors.caches.get(rdd.retention.id);
  return cache?.hasAll(rdd.getNumPartitions()) ?? false;
}

export function preferredLocations(rdd: LazyRdd, partition: number): string[] {
  const { pipeline, inputs, numPartitions } = lastStageOf(buildLineage(rdd));
  if (!Number.isInteger(partition) || partition < 0 || partition >= numPartitions)
    throw new PairqlError("TYPE", `There is no partition ${partition}: the RDD has ${numPartitions}`);
  const places = readsOf(pipeline, partition).flatMap((read) => {
    const input = inputs[read.input];
    const cache = input.kind === "retained" ? rdd.engine.executors.caches.get(input.retention.id) : undefined;
    const splits = cache?.splitsOf(read.partition);
    return splits ? [workerOf(splits)] : [];
  });
  return [...new Set(places)]
    .sort((a, b) => Number(a === undefined) - Number(b === undefined))
    .map((worker) => (worker === undefined ? "calling thread" : `worker ${worker}`));
}
