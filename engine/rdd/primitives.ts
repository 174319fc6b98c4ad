/** The recipes behind the few pair operations that all the others are defined with. */

import type { Lineage } from "../../api/rdd/lineage.ts";
import { isRange, type Partitioner, planOf } from "../../api/rdd/partitioners.ts";
import { PairqlError } from "../../core/errors.ts";
import { oneToOne, prune } from "../../physical/rdd.ts";
import { identity } from "../../runtime/functions/user/builtins.ts";
import { referenceTo } from "../../runtime/functions/user/references.ts";
import { partitionFunction } from "../../runtime/shuffle/partition-function.ts";
import { refuseUnknown } from "../options.ts";
import { labelFor, type Recipe, shuffledParent, step } from "./recipe.ts";

const IDENTITY = referenceTo(identity, "");

export interface CombineOptions {
  /** Whether values are combined within each partition before the shuffle. True by default. */
  readonly mapSideCombine?: boolean;
}

/** Combines on the map side, shuffles the combiners, and merges them in the order of their partitions. */
export function combining(
  rdd: Lineage,
  functions: Record<"createCombiner" | "mergeValue" | "mergeCombiners", unknown>,
  partitioner: Partitioner,
  options: CombineOptions,
): Recipe {
  refuseUnknown(options, ["mapSideCombine"]);
  const { mapSideCombine = true } = options;
  if (typeof mapSideCombine !== "boolean")
    throw new PairqlError("TYPE", 'The option "mapSideCombine" must be true or false');
  const [create, merge, mergeCombiners] = Object.entries(functions).map(([name, fn]) => referenceTo(fn, name));
  const parent = shuffledParent(rdd, partitioner);
  const ofValues = { does: "combineByKey", create, merge } as const;
  if (parent.kind !== "shuffle" || !mapSideCombine)
    return { parents: [parent], partitioner, build: step("combineByKey", ofValues) };

  const mapSide = step("combineByKey", ofValues, "map side");
  const passing = step("combineByKey", { does: "map", fn: IDENTITY }, "nothing to merge");
  const merging = step(
    "combineByKey",
    { does: "combineByKey", create: IDENTITY, merge: mergeCombiners },
    "merging combiners",
  );
  return {
    parents: [parent],
    partitioner,
    build([shuffle]) {
      // The combiners of a single partition have different keys already.
      const finish = shuffle.rdd.numPartitions === 1 ? passing : merging;
      return finish([{ ...shuffle, rdd: mapSide([oneToOne(shuffle.rdd)]) }]);
    },
  };
}

export function cogrouping(rdds: readonly Lineage[], partitioner: Partitioner, isForJoin = false): Recipe {
  const parents = rdds.map((rdd) => shuffledParent(rdd, partitioner));
  return { parents, partitioner, build: step("cogroup", { does: "cogroup", isForJoin }) };
}

export function shuffling(rdd: Lineage, partitioner: Partitioner): Recipe {
  return {
    parents: [shuffledParent(rdd, partitioner)],
    partitioner,
    build: step("partitionBy", { does: "map", fn: IDENTITY }),
  };
}

export function sorting(rdd: Lineage, partitioner: Partitioner, ascending: boolean): Recipe {
  const build = step("sortByKey", { does: "sortByKey", ascending }, ascending ? "" : "descending");
  return { parents: [shuffledParent(rdd, partitioner)], partitioner, build };
}

/** The pairs that pass `test`, from only the partitions between those of two keys. */
export function pruning(rdd: Lineage, ends: readonly [unknown, unknown], test: unknown): Recipe {
  const partitioner = rdd.partitioner as Partitioner;
  const label = labelFor("prune");
  const filter = step("filter", { does: "filter", fn: referenceTo(test, "") });
  return {
    parents: [{ kind: "prune", rdd }],
    build([parent]) {
      const isKnown = !(isRange(partitioner) && partitioner.unsampled);
      const partitions = isKnown
        ? ends.map(partitionFunction(planOf(partitioner)))
        : [0, partitioner.numPartitions - 1];
      return filter([oneToOne(prune(label, parent.rdd, Math.min(...partitions), Math.max(...partitions)))]);
    },
  };
}

/** Whether the calling thread can tell a key's partition without loading a module. */
export const canLocate = (partitioner: Partitioner | undefined): boolean =>
  partitioner !== undefined && referenceTo(partitioner.getPartition, "getPartition").kind === "closure";
