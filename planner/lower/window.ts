import { columnsIn } from "../../core/expr.ts";
import { mapWindowCall } from "../../core/window.ts";
import type { WindowNode } from "../../logical/plan.ts";
import { exprsOf } from "../../logical/traversal.ts";
import { derive, oneToOne, partitionedBy } from "../../physical/rdd.ts";
import { describeExprs, describeWindow } from "../describe.ts";
import { estimateRows } from "../estimate.ts";
import { keyBy, type Lowered, positional, positionsIn } from "./layout.ts";
import { ordersOf } from "./order.ts";
import { type Parallelism, sortPartitions } from "./parallelism.ts";
import { byKeys, positionsAmong } from "./partitioning.ts";

/** OVER is partitionBy, a sort within the partitions, mapPartitions. */
export function lowerWindow(plan: WindowNode, input: Lowered, parallelism: Parallelism): Lowered {
  const { partitionBy, orderBy } = plan;
  const passed = plan.columns.slice(0, -plan.calls.length);
  const keys = [...partitionBy, ...orderBy.map((key) => key.expr)];
  const pairs = keyBy(input, keys, columnsIn([...passed, ...exprsOf({ ...plan, partitionBy: [], orderBy: [] })]));

  const keyCount = partitionBy.length;
  const isInPlace = positionsAmong(input.partitioning, partitionBy) !== undefined;
  const numPartitions = keyCount === 0 ? 1 : sortPartitions(estimateRows(plan), parallelism);
  const orders = ordersOf(orderBy);
  const { wanted } = plan;
  const contending =
    wanted === undefined
      ? pairs.rdd
      : derive(
          { name: "mapPartitions", detail: () => `drop rows that cannot be in the top ${wanted}` },
          { kind: "topNPerGroup", partitionKeyCount: keyCount, orders, count: wanted },
          oneToOne(pairs.rdd),
        );
  const together = isInPlace
    ? oneToOne(contending)
    : partitionedBy(contending, { kind: "hash", numPartitions, keyCount });
  const sorted = derive(
    { name: "partitionBy", detail: () => `[${describeExprs(partitionBy)}], sorted within by [${describeExprs(keys)}]` },
    {
      kind: "sort",
      orders: [...partitionBy.map(() => ({ descending: false, nullsFirst: false })), ...orders],
      count: Infinity,
    },
    together,
  );
  const placed = positional(pairs.layout);
  const rdd = derive(
    { name: "mapPartitions", detail: () => describeWindow(plan) },
    {
      kind: "window",
      partitionKeyCount: keyCount,
      orders,
      calls: plan.calls.map((call) => mapWindowCall(call, placed)),
      keep: passed.map(positionsIn(pairs.layout)),
    },
    oneToOne(sorted),
  );
  return { rdd, layout: plan.columns, partitioning: isInPlace ? input.partitioning : byKeys(partitionBy) };
}
