/** From recipes to a lineage. Nothing here recurses, and nothing looks further back than it has to. */

import { describeStages } from "../../physical/describe.ts";
import * as physical from "../../physical/rdd.ts";
import { cutIntoStages } from "../../physical/stages.ts";
import { deferred } from "../../runtime/functions/user/references.ts";
import { partitionerSpec } from "./partitioner.ts";
import { type LazyRdd, named, step } from "./recipe.ts";

/** A stage's steps call one another, and travel as one nested value. So a longer chain is cut into several stages. */
const MAX_CHAIN = 200;

/** An RDD and its ancestors, each once, parents first. It does not look behind those that `endsAt` picks. */
export function ancestry(last: LazyRdd, endsAt?: (rdd: LazyRdd) => boolean): LazyRdd[] {
  const order: LazyRdd[] = [];
  const entered = new Set<LazyRdd>();
  // A stack of our own, since a loop in the user's code can make a lineage of any length.
  const stack = [{ rdd: last, isLeaving: false }];
  for (let top = stack.pop(); top; top = stack.pop()) {
    if (top.isLeaving) order.push(top.rdd);
    if (entered.has(top.rdd)) continue;
    entered.add(top.rdd);
    stack.push({ rdd: top.rdd, isLeaving: true });
    if (endsAt?.(top.rdd)) continue;
    for (const { rdd } of top.rdd.recipe.parents.toReversed()) stack.push({ rdd, isLeaving: false });
  }
  return order;
}

const failing = named("localCheckpoint", () => step("scan", { does: "mapPartitions", fn: deferred("lostCheckpoint") }));

/** Stands for partitions that are retained, without their lineage. Computing it is an error. */
export const placeholder = (numPartitions: number): physical.RddNode => ({ ...failing([]), numPartitions });

/** The RDDs that one job keeps, once it has computed them. */
export type Shares = Map<LazyRdd, physical.Retention>;

/**
 * The lineage ends at the RDDs that `isKept` picks, whose partitions are all retained, so that a loop with an action in
 * each round takes linear time. `lost` is the retention of `last`, where its partitions have to be computed again.
 */
export function buildLineage(
  last: LazyRdd,
  shares: Shares = new Map(),
  isKept: (rdd: LazyRdd) => boolean = () => false,
  lost?: physical.Retention,
): physical.RddNode {
  function retentionOf(rdd: LazyRdd): physical.Retention | undefined {
    const retention = rdd.retention ?? shares.get(rdd);
    return retention === lost ? undefined : retention;
  }
  const isEnd = (rdd: LazyRdd) => retentionOf(rdd) !== undefined && isKept(rdd);
  const order = ancestry(last, isEnd);
  chooseShares(
    order.filter((rdd) => !isEnd(rdd)),
    shares,
  );
  const built = new Map<LazyRdd, physical.RddNode>();
  for (const rdd of order) {
    const retention = retentionOf(rdd);
    if (isEnd(rdd)) {
      const recover = () => buildLineage(rdd, shares, isKept, retention);
      built.set(rdd, { ...placeholder(rdd.getNumPartitions()), retention, recover });
      continue;
    }
    const dependencies = rdd.recipe.parents.map((parent): physical.RddDependency => {
      const node = built.get(parent.rdd) as physical.RddNode;
      if (parent.kind !== "shuffle") return { kind: parent.kind, rdd: node };
      return { kind: "shuffle", rdd: node, partitioner: partitionerSpec(parent.partitioner) };
    });
    const node = rdd.recipe.build(dependencies);
    built.set(rdd, retention ? { ...node, retention } : node);
  }
  return built.get(last) as physical.RddNode;
}

export const describeLineage = (rdd: LazyRdd): string => describeStages(cutIntoStages(buildLineage(rdd))).join("\n");

export function share(rdd: LazyRdd, shares: Shares): void {
  if (!shares.has(rdd)) shares.set(rdd, physical.retainedFor("job"));
}

/**
 * As in Spark, a job runs no shuffle twice: an RDD that has one behind it, and several readers, is computed once.
 * So is one with many steps behind it, whose copies would double in each round of a loop. `order` has parents first.
 */
export function chooseShares(order: readonly LazyRdd[], shares: Shares): void {
  const readers = new Map<LazyRdd, number>();
  for (const { recipe } of order) {
    for (const { rdd } of recipe.parents) {
      readers.set(rdd, (readers.get(rdd) ?? 0) + 1);
      if (recipe.rereadsParents) share(rdd, shares);
    }
  }
  // For those that are computed within their readers' stages: the longest chain of steps, and all of the steps.
  const pipelines = new Map<LazyRdd, { depth: number; size: number }>();
  for (const rdd of order) {
    let [depth, size] = [1, 1];
    for (const parent of rdd.recipe.parents) {
      const behind = parent.kind === "shuffle" ? undefined : pipelines.get(parent.rdd);
      depth = Math.max(depth, 1 + (behind?.depth ?? 0));
      size += behind?.size ?? 0;
    }
    const isReread = (readers.get(rdd) ?? 0) > 1;
    if (depth >= MAX_CHAIN || (isReread && (rdd.isCostly || size >= MAX_CHAIN))) share(rdd, shares);
    if (!rdd.retention && !shares.has(rdd)) pipelines.set(rdd, { depth, size });
  }
}

const partitionCounts = new WeakMap<LazyRdd, number>();

/** A count is worked out only once, unless an action may yet change it. */
export function countPartitions(last: LazyRdd): number {
  const provisional = new Map<LazyRdd, number>();
  const known = (rdd: LazyRdd) => rdd.partitioner?.numPartitions ?? partitionCounts.get(rdd) ?? provisional.get(rdd);
  for (const rdd of ancestry(last, (rdd) => known(rdd) !== undefined)) {
    if (known(rdd) !== undefined) continue;
    const { parents, build, isProvisional } = rdd.recipe;
    const node = build(parents.map(({ rdd }) => physical.oneToOne(placeholder(known(rdd) as number))));
    const mayChange = isProvisional?.() || parents.some(({ rdd }) => provisional.has(rdd));
    (mayChange ? provisional : partitionCounts).set(rdd, node.numPartitions);
  }
  return known(last) as number;
}
