import type { FusedItemsOperator, ItemOperator } from "./object-operator.ts";
import type { CogroupOperator, FlatMapValuesOperator, HashJoinOperator, Operator } from "./operator.ts";
import type { Concat } from "./rdd.ts";

/** The leaves read a stage's inputs. `step` is a position in the stage's `steps`. */
export type OperatorTree<Op> = OperatorNode<Op> | { readonly input: number; readonly step?: number };

export interface OperatorNode<Op> {
  readonly operator: Op;
  readonly parents: readonly OperatorTree<Op>[];
  readonly step: number;
}

/** What a task can run: the operators of a lineage, after fusion.ts. */
export type PipelineOperator =
  | Exclude<Operator, CogroupOperator | FlatMapValuesOperator>
  | HashJoinOperator
  | ItemOperator
  | FusedItemsOperator
  | Concat;

/** Operators that run in one pass over a partition. */
export type Pipeline = OperatorTree<PipelineOperator>;

export function operatorsOf(pipeline: Pipeline): PipelineOperator[] {
  const nodes = [pipeline];
  for (const node of nodes) if ("operator" in node) for (const parent of node.parents) nodes.push(parent);
  return nodes.flatMap((node) => ("operator" in node ? [node.operator] : []));
}
