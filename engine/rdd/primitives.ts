/** The recipes behind the few operations that all the others are defined with. */

import { PairqlError } from "../../core/errors.ts";
import { refuseUnknown } from "../../core/options.ts";
import { inPhases, PHASE_NOTES } from "../../physical/aggregation.ts";
import type { EachItem } from "../../physical/object-operator.ts";
import { coalesce, oneToOne, prune, type RddNode, union } from "../../physical/rdd.ts";
import { identity } from "../../runtime/functions/user/builtins.ts";
import { referenceTo } from "../../runtime/functions/user/references.ts";
import { partitionFunction } from "../../runtime/shuffle/partition-function.ts";
import { isRange, type Partitioner, partitionerSpec } from "./partitioner.ts";
import { calledAs, type LazyRdd, labelFor, type Recipe, shuffledParent, step } from "./recipe.ts";

const IDENTITY = referenceTo(identity, "");

/** The options of `combineByKey`. */
export interface CombineOptions {
  /** Whether values are combined within each partition before the shuffle. True by default. */
  readonly mapSideCombine?: boolean;
}

/** A step that calls `fn` with each item, or with each partition. */
export function mapping(
  rdd: LazyRdd,
  does: EachItem["does"] | "mapPartitions",
  fn: unknown,
  keepsPartitioner: boolean,
): Recipe {
  const ref = referenceTo(fn, does === "mapPartitions" ? "" : `The argument of ${calledAs(does)}`);
  const partitioner = keepsPartitioner ? rdd.partitioner : undefined;
  return { parents: [{ kind: "oneToOne", rdd }], partitioner, build: step(does, { does, fn: ref }) };
}

/** The members of each union that has been built. One that is retained is a copy, and so is not found here. */
const unions = new WeakMap<RddNode, readonly RddNode[]>();

/** A union of unions is built as one, or a loop's first items would pass through a step for each round. */
export function uniting(rdds: readonly LazyRdd[]): Recipe {
  const label = labelFor("union");
  return {
    parents: rdds.map((rdd) => ({ kind: "range", rdd })),
    build(parents) {
      const members = parents.flatMap(({ rdd }) => unions.get(rdd) ?? rdd);
      const all = union(label, members);
      unions.set(all, members);
      return all;
    },
  };
}

export function coalescing(rdd: LazyRdd, numPartitions: number): Recipe {
  const label = labelFor("coalesce");
  return { parents: [{ kind: "range", rdd }], build: ([parent]) => coalesce(label, parent.rdd, numPartitions) };
}

/** Combines on the map side, shuffles the combiners, and merges them in the order of their partitions. */
export function combining(
  rdd: LazyRdd,
  functions: Record<"createCombiner" | "mergeValue" | "mergeCombiners", unknown>,
  partitioner: Partitioner,
  options: CombineOptions,
): Recipe {
  refuseUnknown(options, ["mapSideCombine"]);
  const { mapSideCombine = true } = options;
  if (typeof mapSideCombine !== "boolean")
    throw new PairqlError("TYPE", 'The option "mapSideCombine" must be true or false');
  const [create, merge, mergeCombiners] = Object.entries(functions).map(([name, fn]) => referenceTo(fn, name));
  const ofValues = { does: "combineByKey", create, merge } as const;
  const steps = {
    single: step("combineByKey", ofValues),
    partial: step("combineByKey", ofValues, PHASE_NOTES.partial),
    final: step("combineByKey", { does: "combineByKey", create: IDENTITY, merge: mergeCombiners }, PHASE_NOTES.final),
  };
  // The combiners of a single partition have different keys already.
  const passing = step("combineByKey", { does: "map", fn: IDENTITY }, "nothing to merge");
  const phased: Recipe["build"] = ([pairs]) =>
    inPhases(pairs, (phase, input) =>
      (phase === "final" && input.rdd.numPartitions === 1 ? passing : steps[phase])([input]),
    );
  return { parents: [shuffledParent(rdd, partitioner)], partitioner, build: mapSideCombine ? phased : steps.single };
}

export function cogrouping(rdds: readonly LazyRdd[], partitioner: Partitioner, isForJoin = false): Recipe {
  const parents = rdds.map((rdd) => shuffledParent(rdd, partitioner));
  return { parents, partitioner, build: step("cogroup", { does: "cogroup", isForJoin }) };
}

export function shuffling(rdd: LazyRdd, partitioner: Partitioner): Recipe {
  return {
    parents: [shuffledParent(rdd, partitioner)],
    partitioner,
    build: step("partitionBy", { does: "map", fn: IDENTITY }),
  };
}

export function sorting(rdd: LazyRdd, partitioner: Partitioner, ascending: boolean): Recipe {
  const build = step("sortByKey", { does: "sortByKey", ascending }, ascending ? "" : "descending");
  return { parents: [shuffledParent(rdd, partitioner)], partitioner, build };
}

/** The pairs that pass `test`, from only the partitions between those of two keys. */
export function pruning(rdd: LazyRdd, ends: readonly [unknown, unknown], test: unknown): Recipe {
  const partitioner = rdd.partitioner as Partitioner;
  const label = labelFor("prune");
  const filter = step("filter", { does: "filter", fn: referenceTo(test, "") });
  const isProvisional = () => isRange(partitioner) && partitioner.unsampled !== undefined;
  return {
    parents: [{ kind: "prune", rdd }],
    isProvisional,
    build([parent]) {
      const partitions = isProvisional()
        ? [0, partitioner.numPartitions - 1]
        : ends.map(partitionFunction(partitionerSpec(partitioner)));
      return filter([oneToOne(prune(label, parent.rdd, Math.min(...partitions), Math.max(...partitions)))]);
    },
  };
}

/** Whether the calling thread can tell a key's partition without loading a module. */
export const canLocate = (partitioner: Partitioner | undefined): boolean =>
  partitioner !== undefined && referenceTo(partitioner.getPartition, "getPartition").kind === "closure";
