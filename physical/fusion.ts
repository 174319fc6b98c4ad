/** Passes that make one operator of several RDDs. EXPLAIN still shows the RDDs, from a stage's `steps`. */
import { type FusedStep, type ItemOperator, isFusable } from "./object-operator.ts";
import type { Operator } from "./operator.ts";
import type { OperatorTree, Pipeline } from "./pipeline.ts";
import type { Concat } from "./rdd.ts";

export type UnfusedPipeline = OperatorTree<Operator | ItemOperator | Concat>;

/** cogroup → flatMapValues becomes a hash join, so that the groups of the two sides are never materialized. */
export function fuseHashJoins(node: UnfusedPipeline): Pipeline {
  if ("input" in node) return node;
  const { operator, parents, step } = node;
  if (operator.kind === "cogroup") throw new TypeError("A cogroup gives groups, which only flatMapValues reads");
  if (operator.kind !== "flatMapValues") return { operator, parents: parents.map(fuseHashJoins), step };
  const [cogroup] = parents;
  if ("input" in cogroup || cogroup.operator.kind !== "cogroup") throw new TypeError("flatMapValues reads a cogroup");
  return {
    operator: { ...cogroup.operator, ...operator, kind: "hashJoin", cogroupStep: cogroup.step },
    parents: cogroup.parents.map(fuseHashJoins),
    step,
  };
}

/** A chain of map, filter, flatMap and their like becomes one loop. */
export function fuseItemSteps(node: Pipeline): Pipeline {
  if ("input" in node) return node;
  const steps: FusedStep[] = [];
  let below: Pipeline = node;
  while ("operator" in below && below.operator.kind === "items" && isFusable(below.operator)) {
    steps.push(below.operator);
    below = below.parents[0];
  }
  if (steps.length === 0) return { ...node, parents: node.parents.map(fuseItemSteps) };
  return { ...node, operator: { kind: "fusedItems", steps: steps.reverse() }, parents: [fuseItemSteps(below)] };
}
