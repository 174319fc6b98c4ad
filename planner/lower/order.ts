import type { SortKey } from "../../core/expr.ts";
import type { LimitNode, SortNode } from "../../logical/plan.ts";
import type { KeyOrder } from "../../physical/operator.ts";
import {
  derive,
  oneToOne,
  partitionedBy,
  type RddDependency,
  type RddNode,
  SINGLE_PARTITION,
} from "../../physical/rdd.ts";
import { describeLimit, describeSortKeys } from "../describe.ts";
import { estimateRows } from "../estimate.ts";
import { keyBy, type Lowered } from "./layout.ts";
import { type Parallelism, sortPartitions } from "./parallelism.ts";

export const ordersOf = (keys: readonly SortKey[]): KeyOrder[] =>
  keys.map(({ descending, nullsFirst }) => ({ descending, nullsFirst }));

/** A sort before the shuffle pays if it keeps less than one row in this many. */
const DROPPING_PAYS = 4;

/**
 * ORDER BY is sortByKey. Where only `count` rows are wanted, each partition keeps its best, and those are merged. If
 * they are too many for one task, they are cut into ranges as for a whole sort: that task would take all of the budget,
 * while the other threads still have the memory that they last used.
 */
export function lowerSort(plan: SortNode, input: Lowered, count: number, parallelism: Parallelism): Lowered {
  const { rdd, layout } = keyBy(
    input,
    plan.keys.map((key) => key.expr),
    plan.columns,
  );
  const orders = ordersOf(plan.keys);
  const detail = () => `${describeSortKeys(plan.keys)}${count === Infinity ? "" : `, top ${count}`}`;
  const sort = (parent: RddDependency) =>
    derive({ name: "sortByKey", detail }, { kind: "sort", orders, count }, parent);
  const rows = estimateRows(plan);
  const candidates = Math.min(rows, count * rdd.numPartitions);
  const dropsMost = DROPPING_PAYS * candidates < rows;
  const isFew = candidates <= (parallelism.fittingRows ?? Infinity) || (dropsMost && rdd.numPartitions === 1);
  if (count < Infinity && isFew)
    return { rdd: sort(partitionedBy(rdd.numPartitions > 1 ? sort(oneToOne(rdd)) : rdd, SINGLE_PARTITION)), layout };
  const numPartitions = sortPartitions(candidates, parallelism);
  const best = dropsMost ? sort(oneToOne(rdd)) : rdd;
  return { rdd: sort(partitionedBy(best, { kind: "range", numPartitions, orders })), layout };
}

export function lowerLimit(plan: LimitNode, input: RddNode): RddNode {
  const limit = (count: number, offset: number, parent: RddDependency) =>
    derive(
      { name: "mapPartitions", detail: () => describeLimit(count, offset) },
      { kind: "limit", count, offset },
      parent,
    );
  const trimmed = input.numPartitions > 1 ? limit(plan.count + plan.offset, 0, oneToOne(input)) : input;
  return limit(plan.count, plan.offset, partitionedBy(trimmed, SINGLE_PARTITION));
}
