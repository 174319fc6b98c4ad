import { columnsIn, mapAggregate } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { holdsIntervals } from "../../core/types.ts";
import { columnFor, plainCall } from "../../logical/builder.ts";
import type { AggregateNode } from "../../logical/plan.ts";
import { exprsOf } from "../../logical/traversal.ts";
import type { CombineOperator } from "../../physical/operator.ts";
import { derive, oneToOne, partitionedBy, type RddDependency } from "../../physical/rdd.ts";
import { describeAggregates } from "../describe.ts";
import { estimateRows } from "../estimate.ts";
import { keyBy, type Lowered, positional } from "./layout.ts";
import { type Parallelism, scanPartitions, shufflePartitions } from "./parallelism.ts";
import { byKeys, positionsAmong, renamedTo } from "./partitioning.ts";

const PHASE_NOTES = { partial: ", map side", final: ", merging combiners", single: "" };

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
  const combine = (phase: CombineOperator["phase"], parent: RddDependency) =>
    derive(
      { name: "combineByKey", detail: () => `[${describeAggregates(aggregates)}]${PHASE_NOTES[phase]}` },
      { kind: "combine", phase, keyCount, aggregates },
      parent,
    );
  const finished = (phase: CombineOperator["phase"], parent: RddDependency) =>
    derive(
      { name: "mapValues", detail: () => "finish the aggregates" },
      { kind: "finish", keyCount, aggregates },
      oneToOne(combine(phase, parent)),
    );

  const numPartitions = keyCount === 0 ? 1 : mergePartitions(written, parallelism, functions);
  if ((pairs.rdd.numPartitions === 1 && numPartitions === 1) || positionsAmong(input.partitioning, keys))
    return {
      rdd: finished("single", oneToOne(pairs.rdd)),
      layout,
      partitioning: renamedTo(input.partitioning, keys, layout),
    };
  const shuffled = partitionedBy(combine("partial", oneToOne(pairs.rdd)), { kind: "hash", numPartitions, keyCount });
  return { rdd: finished("final", shuffled), layout, partitioning: byKeys(layout.slice(0, keyCount)) };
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
