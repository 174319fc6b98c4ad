/**
 * An RDD that a user holds is a recipe for a part of the lineage. Each action builds the lineage from the recipes,
 * because some of it is known only then: what is cached, a sort's bounds, a file's size.
 */

import type { ItemWork } from "../../physical/object-operator.ts";
import * as physical from "../../physical/rdd.ts";
import type { Engine } from "../engine.ts";
import { type Partitioner, samePartitioner } from "./partitioner.ts";

/** What the engine sees of an RDD that a user holds. */
export interface LazyRdd {
  readonly engine: Engine;
  /** A checkpoint replaces it. */
  recipe: Recipe;
  /** Whether it has had a shuffle or a query behind it. */
  readonly isCostly: boolean;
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
  /** Set where a partition reads others of its parents than its own, which the job then keeps. */
  readonly rereadsParents?: boolean;
  /** Whether an action may yet change its number of partitions. */
  isProvisional?(): boolean;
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

/** Whether there is a shuffle or a query behind it. */
export const hasCostlyLineage = ({ parents, sql }: Recipe): boolean =>
  sql !== undefined || parents.some(({ kind, rdd }) => kind === "shuffle" || rdd.isCostly);
