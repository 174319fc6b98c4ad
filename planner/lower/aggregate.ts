import { columnsIn, mapAggregate } from "../../core/expr.ts";
import type { Aggregate } from "../../parser/plan.ts";
import type { CombineOperator } from "../../physical/operator.ts";
import { type Dependency, derive, oneToOne, partitionedBy, type Rdd } from "../../physical/rdd.ts";
import { describeAggregates } from "../describe.ts";
import { estimateRows } from "../estimate.ts";
import { exprsOf } from "../tree.ts";
import { keyBy, type Lowered, positional } from "./layout.ts";
import { type Parallelism, shufflePartitions } from "./parallelism.ts";

const PHASE_NOTES = { mapSide: ", map side", merge: ", merging combiners", whole: "" };

/** GROUP BY is keyBy, combineByKey, mapValues. */
export function lowerAggregate(plan: Aggregate, input: Lowered, parallelism: Parallelism): Rdd {
  const pairs = keyBy(input, plan.keys, columnsIn(exprsOf({ ...plan, keys: [] })));
  const keyCount = plan.keys.length;
  const aggregates = plan.aggregates.map((call) => mapAggregate(call, positional(pairs.layout)));
  const combine = (phase: CombineOperator["phase"], parent: Dependency) =>
    derive(
      { name: "combineByKey", detail: () => `[${describeAggregates(aggregates)}]${PHASE_NOTES[phase]}` },
      { kind: "combine", phase, keyCount, aggregates },
      parent,
    );

  const numPartitions = keyCount === 0 ? 1 : shufflePartitions(estimateRows(plan), parallelism);
  const combined =
    pairs.rdd.numPartitions === 1 && numPartitions === 1
      ? combine("whole", oneToOne(pairs.rdd))
      : combine(
          "merge",
          partitionedBy(combine("mapSide", oneToOne(pairs.rdd)), { kind: "hash", numPartitions, keyCount }),
        );
  return derive(
    { name: "mapValues", detail: () => "finish the aggregates" },
    { kind: "finish", keyCount, aggregates },
    oneToOne(combined),
  );
}
