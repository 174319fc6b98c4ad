import { columnsIn, mapAggregate } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { holdsIntervals } from "../../core/types.ts";
import { columnFor, plainCall } from "../../logical/builder.ts";
import type { AggregateNode } from "../../logical/plan.ts";
import { exprsOf } from "../../logical/traversal.ts";
import { inPhases, PHASE_NOTES } from "../../physical/aggregation.ts";
import { derive, oneToOne, partitionedBy } from "../../physical/rdd.ts";
import { describeAggregates } from "../describe.ts";
import { estimateRows } from "../estimate.ts";
import { keyBy, type Lowered, positional } from "./layout.ts";
import { type Parallelism, scanPartitions, shufflePartitions } from "./parallelism.ts";
import { byKeys, positionsAmong, renamedTo } from "./partitioning.ts";

/** GROUP BY is keyBy, combineByKey, mapValues. */
export function lowerAggregate(
  written: AggregateNode,
  input: Lowered,
  parallelism: Parallelism,
  functions: FunctionRegistry,
): Lowered {
  const plan = withOriginalKeys(written);
  const { keys, columns: layout } = plan;
  const pairs = keyBy(input, keys, columnsIn(exprsOf({ ...plan, keys: [] })));
  const keyCount = keys.length;
  const placed = positional(pairs.layout);
  const aggregates = plan.aggregates.map((call) => mapAggregate(call, placed));
  const numPartitions = keyCount === 0 ? 1 : mergePartitions(written, parallelism, functions);
  const together = positionsAmong(input.partitioning, keys)
    ? oneToOne(pairs.rdd)
    : partitionedBy(pairs.rdd, { kind: "hash", numPartitions, keyCount });
  const combined = inPhases(together, (phase, parent) => {
    const note = phase === "single" ? "" : `, ${PHASE_NOTES[phase]}`;
    return derive(
      { name: "combineByKey", detail: () => `[${describeAggregates(aggregates)}]${note}` },
      { kind: "combine", phase, keyCount, aggregates },
      parent,
    );
  });
  const rdd = derive(
    { name: "mapValues", detail: () => "finish the aggregates" },
    { kind: "finish", keyCount, aggregates },
    oneToOne(combined),
  );
  const partitioning =
    together.kind === "shuffle" ? byKeys(layout.slice(0, keyCount)) : renamedTo(input.partitioning, keys, layout);
  return { rdd, layout, partitioning };
}

/** Where the combiners hold every value, even a few groups are work enough for all threads. */
function mergePartitions(plan: AggregateNode, parallelism: Parallelism, { aggregates }: FunctionRegistry): number {
  const keepsValues = plan.aggregates.some(
    (call) => call.distinct || call.orderBy.length > 0 || aggregates.get(call.name)?.holistic,
  );
  return Math.max(
    shufflePartitions(estimateRows(plan), parallelism),
    keepsValues ? scanPartitions(estimateRows(plan.input), parallelism) : 1,
  );
}

/** Intervals are grouped in a normalised form, so a group shows its first row's own. */
function withOriginalKeys(plan: AggregateNode): AggregateNode {
  const changed = plan.keys.flatMap((key, k) => (holdsIntervals(key.type) ? [k] : []));
  return {
    ...plan,
    aggregates: [...plan.aggregates, ...changed.map((k) => plainCall("first", [plan.keys[k]], plan.keys[k].type))],
    columns: [
      ...plan.columns.map((column, c) => (changed.includes(c) ? columnFor(column) : column)),
      ...changed.map((k) => plan.columns[k]),
    ],
  };
}
