/**
 * An RDD that a user holds is a recipe for a part of the lineage. Each action builds the lineage from the recipes,
 * because some of it is known only then: what is cached, a sort's bounds, a file's size.
 */

import { describeStages } from "../../physical/describe.ts";
import type { ItemWork } from "../../physical/object-operator.ts";
import * as physical from "../../physical/rdd.ts";
import { cutIntoStages } from "../../physical/stages.ts";
import type { Engine } from "../engine.ts";
import { type Partitioner, partitionerSpec, samePartitioner } from "./partitioner.ts";

/** What the engine sees of an RDD that a user holds. */
export interface LazyRdd {
  readonly engine: Engine;
  readonly recipe: Recipe;
  /** Set while the RDD is cached. */
  retention: physical.Retention | undefined;
  readonly partitioner: Partitioner | undefined;
  getNumPartitions(): number;
}

type Parent =
  | { readonly kind: "oneToOne" | "range" | "prune"; readonly rdd: LazyRdd }
  | { readonly kind: "shuffle"; readonly rdd: LazyRdd; readonly partitioner: Partitioner };

export interface Recipe {
  readonly parents: readonly Parent[];
  readonly partitioner?: Partitioner;
  /** The SQL text that the RDD comes from, to place errors in. */
  readonly sql?: string;
  /** Finds out what `build` needs and cannot wait for. Each action calls it first. */
  prepare?(signal: AbortSignal): Promise<void>;
  build(dependencies: readonly physical.RddDependency[]): physical.RddNode;
}

let scope: string | undefined;

/** Names the operation that is being defined, so that its errors do not speak of the ones that it is made of. */
export function named<T>(operation: string, define: () => T): T {
  const outer = scope;
  scope ??= operation;
  try {
    return define();
  } finally {
    scope = outer;
  }
}

/** The operation that the user called. */
export const calledAs = (primitive: string): string => scope ?? primitive;

export function labelFor(name: physical.RddLabel["name"], note = ""): physical.RddLabel {
  const operation = calledAs(name);
  return { name, detail: () => [operation === name ? "" : `for ${operation}`, note].filter(Boolean).join(", ") };
}

/** A step of the lineage, waiting for its dependencies. */
export function step(name: physical.RddLabel["name"], work: ItemWork, note?: string): Recipe["build"] {
  const [label, operation] = [labelFor(name, note), calledAs(name)];
  return (dependencies) => {
    const inputs = dependencies.map((input) => (input.kind === "shuffle" ? { ...input, pairsFor: operation } : input));
    return physical.derive(label, { kind: "items", name: operation, ...work }, ...inputs);
  };
}

/** A parent that has the partitioner already is not shuffled. */
export function shuffledParent(rdd: LazyRdd, partitioner: Partitioner): Parent {
  return samePartitioner(rdd.partitioner, partitioner)
    ? { kind: "oneToOne", rdd }
    : { kind: "shuffle", rdd, partitioner };
}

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

/** The RDDs that one job keeps, once it has computed them. */
export type Shares = Map<LazyRdd, physical.Retention>;

export function buildLineage(last: LazyRdd, shares: Shares = new Map()): physical.RddNode {
  const order = ancestry(last);
  for (const rdd of worthSharing(order)) share(rdd, shares);
  const built = new Map<LazyRdd, physical.RddNode>();
  for (const rdd of order) {
    const dependencies = rdd.recipe.parents.map((parent): physical.RddDependency => {
      const node = built.get(parent.rdd) as physical.RddNode;
      if (parent.kind !== "shuffle") return { kind: parent.kind, rdd: node };
      return { kind: "shuffle", rdd: node, partitioner: partitionerSpec(parent.partitioner) };
    });
    const node = rdd.recipe.build(dependencies);
    const retention = rdd.retention ?? shares.get(rdd);
    built.set(rdd, retention ? { ...node, retention } : node);
  }
  return built.get(last) as physical.RddNode;
}

export const describeLineage = (rdd: LazyRdd): string => describeStages(cutIntoStages(buildLineage(rdd))).join("\n");

export function share(rdd: LazyRdd, shares: Shares): void {
  if (!shares.has(rdd)) shares.set(rdd, physical.retainedFor("job"));
}

/** As in Spark, a job runs no shuffle twice: an RDD that has one behind it, and several readers, is computed once. */
function worthSharing(order: readonly LazyRdd[]): LazyRdd[] {
  const costly = new Set<LazyRdd>();
  const readers = new Map<LazyRdd, number>();
  for (const rdd of order) {
    const { parents, sql } = rdd.recipe;
    if (sql || parents.some((parent) => parent.kind === "shuffle" || costly.has(parent.rdd))) costly.add(rdd);
    for (const parent of parents) readers.set(parent.rdd, (readers.get(parent.rdd) ?? 0) + 1);
  }
  return [...costly].filter((rdd) => (readers.get(rdd) ?? 0) > 1);
}
