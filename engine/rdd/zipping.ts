/** The recipes that read partitions of several RDDs side by side, with no shuffle. */
import { PairqlError } from "../../core/errors.ts";
import type { FunctionRef } from "../../core/user-function.ts";
import { coalesce, oneToOne, pickPartitions, type RddNode, shared } from "../../physical/rdd.ts";
import { freshCopy, increment } from "../../runtime/functions/user/builtins.ts";
import { deferred, partial, referenceTo } from "../../runtime/functions/user/references.ts";
import { calledAs, type LazyRdd, labelFor, named, type Recipe, step } from "./recipe.ts";

/** Each is a task. */
const MAX_PRODUCT_PARTITIONS = 2 ** 16;

const sideBySide = (fn: FunctionRef) => step("mapPartitions", { does: "mapPartitions", fn });

/** One item for each partition: how many it has. */
export function counting(rdd: RddNode): RddNode {
  const [start, fn] = [partial(freshCopy, 0), increment].map((helper) => referenceTo(helper, ""));
  return step("mapPartitions", { does: "fold", start, fn }, "counting")([oneToOne(rdd)]);
}

/** `fn` takes a partition's number and its items in each RDD. Without it, the items of two are paired. */
export function zipping(rdds: readonly LazyRdd[], fn?: unknown, keepsPartitioner = false): Recipe {
  const operation = calledAs("zip");
  return {
    parents: rdds.map((rdd) => ({ kind: "oneToOne", rdd })),
    partitioner: keepsPartitioner ? rdds[0].partitioner : undefined,
    // Only now is a query's number of partitions known.
    async prepare() {
      const counts = rdds.map((rdd) => rdd.getNumPartitions());
      if (new Set(counts).size > 1)
        throw new PairqlError("TYPE", `${operation} needs equal numbers of partitions, not ${counts.join(" and ")}`);
    },
    build: named(operation, () => sideBySide(fn ? referenceTo(fn, "") : deferred("zipItems"))),
  };
}

/** Each partition is read beside the counts of all, which the same job takes from the same items. */
export function indexing(rdd: LazyRdd): Recipe {
  const [label, numbering] = [labelFor("coalesce"), sideBySide(deferred("withIndexes"))];
  return {
    parents: [{ kind: "oneToOne", rdd }],
    rereadsParents: true,
    build([items]) {
      const counts = shared(coalesce(label, shared(counting(items.rdd)), 1));
      return numbering([items, oneToOne(pickPartitions(label, counts, new Array(items.rdd.numPartitions).fill(0)))]);
    },
  };
}

/** A partition for each pair of partitions, in Spark's order. */
export function pairingAll(rdds: readonly LazyRdd[]): Recipe {
  const [label, pairing] = [labelFor("cartesian"), sideBySide(deferred("product"))];
  return {
    parents: rdds.map((rdd) => ({ kind: "range", rdd })),
    rereadsParents: true,
    build([left, right]) {
      const inner = right.rdd.numPartitions;
      const length = left.rdd.numPartitions * inner;
      if (length > MAX_PRODUCT_PARTITIONS)
        throw new PairqlError("LIMIT", `cartesian would have ${length} partitions. Use coalesce on its sides`);
      const side = (rdd: RddNode, partitionFor: (p: number) => number) =>
        oneToOne(
          pickPartitions(
            label,
            rdd,
            Array.from({ length }, (_, p) => partitionFor(p)),
          ),
        );
      return pairing([side(left.rdd, (p) => Math.floor(p / inner)), side(right.rdd, (p) => p % inner)]);
    },
  };
}
