import { type Column, columnsIn, type Expr, mapAggregate } from "../../core/expr.ts";
import { isHeldAsText, isNested } from "../../core/types.ts";
import { mapWindowCall, type WindowCall } from "../../core/window.ts";
import { columnFor } from "../../logical/builder.ts";
import type { WindowNode } from "../../logical/plan.ts";
import { exprsOf, idsOf } from "../../logical/traversal.ts";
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
  const { calls, projected } = withProjectedArguments(plan.calls);
  const read = columnsIn([...passed, ...exprsOf({ ...plan, calls, partitionBy: [], orderBy: [] })]);
  const made = idsOf([...projected.values()]);
  const pairs = keyBy(input, keys, [...read.filter(({ id }) => !made.has(id)), ...projected.keys()]);
  const layout = pairs.layout.map((expr) => projected.get(expr) ?? expr);

  const keyCount = partitionBy.length;
  const isInPlace = positionsAmong(input.partitioning, partitionBy) !== undefined;
  const numPartitions = keyCount === 0 ? 1 : sortPartitions(estimateRows(plan), parallelism);
  const orders = ordersOf(orderBy);
  const { wanted } = plan;
  const candidates =
    wanted === undefined
      ? pairs.rdd
      : derive(
          { name: "mapPartitions", detail: () => `drop rows that cannot be in the top ${wanted}` },
          { kind: "topNPerGroup", partitionKeyCount: keyCount, orders, count: wanted },
          oneToOne(pairs.rdd),
        );
  const together = isInPlace
    ? oneToOne(candidates)
    : partitionedBy(candidates, { kind: "hash", numPartitions, keyCount });
  const sorted = derive(
    { name: "partitionBy", detail: () => `[${describeExprs(partitionBy)}], sorted within by [${describeExprs(keys)}]` },
    {
      kind: "sort",
      orders: [...partitionBy.map(() => ({ descending: false, nullsFirst: false })), ...orders],
      count: Infinity,
    },
    together,
  );
  const placed = positional(layout);
  const rdd = derive(
    { name: "mapPartitions", detail: () => describeWindow(plan) },
    {
      kind: "window",
      partitionKeyCount: keyCount,
      orders,
      calls: calls.map((call) => mapWindowCall(call, placed)),
      keep: passed.map(positionsIn(layout)),
    },
    oneToOne(sorted),
  );
  return { rdd, layout: plan.columns, partitioning: isInPlace ? input.partitioning : byKeys(partitionBy) };
}

/**
 * The window operator computes an argument for a whole partition at once. So text and lists are computed before the
 * sort, where batches are bounded by bytes and can spill. Not so under a FILTER, which may keep them from failing.
 */
function withProjectedArguments(written: readonly WindowCall[]) {
  const projected = new Map<Expr, Column>();
  const project = (expr: Expr): Expr => {
    const isVariable = isHeldAsText(expr.type) || isNested(expr.type);
    if (!isVariable || expr.kind === "column" || columnsIn([expr]).length === 0) return expr;
    if (!projected.has(expr)) projected.set(expr, columnFor(expr));
    return projected.get(expr) as Column;
  };
  const calls = written.map((call) => (call.filter ? call : { ...call, ...mapAggregate(call, project) }));
  return { calls, projected };
}
