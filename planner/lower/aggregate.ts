import { columnsIn, mapAggregate, type SortKey } from "../../core/expr.ts";
import type { FunctionRegistry } from "../../core/functions.ts";
import { holdsIntervals } from "../../core/types.ts";
import { columnFor, plainCall } from "../../logical/builder.ts";
import type { AggregateNode } from "../../logical/plan.ts";
import { exprsOf } from "../../logical/traversal.ts";
import { inPhases, PHASE_NOTES } from "../../physical/aggregation.ts";
import type { TopGroups } from "../../physical/operator.ts";
import { derive, oneToOne, partitionedBy } from "../../physical/rdd.ts";
import { describeAggregates } from "../describe.ts";
import { estimateRows } from "../estimate.ts";
import { keyBy, type Lowered, positional } from "./layout.ts";
import { type Parallelism, scanPartitions, shufflePartitions } from "./parallelism.ts";
import { byKeys, positionsAmong, renamedTo } from "./partitioning.ts";

/** Only the first `count` rows in this order are wanted. */
export interface TopN {
  readonly keys: readonly SortKey[];
  readonly count: number;
}

/** The best values are sorted again for each chunk of groups, so they have to be few beside it. */
const MAX_TOP_GROUPS = 4096;
/** A task cuts its own rows into parts that fit the cache. A second wave only evens out the work. */
const MERGE_WAVES = 2;

/** GROUP BY is keyBy, combineByKey, mapValues. */
export function lowerAggregate(
  written: AggregateNode,
  input: Lowered,
  parallelism: Parallelism,
  functions: FunctionRegistry,
  topN?: TopN,
): Lowered {
  const plan = withOriginalKeys(written);
  const { keys, columns: layout } = plan;
  const pairs = keyBy(input, keys, columnsIn(exprsOf({ ...plan, keys: [] })));
  const keyCount = keys.length;
  const placed = positional(pairs.layout);
  const aggregates = plan.aggregates.map((call) => mapAggregate(call, placed));
  const numPartitions = keyCount === 0 ? 1 : mergePartitions(written, parallelism, functions);
  const carriesHash = numPartitions > 1;
  const together = positionsAmong(input.partitioning, keys)
    ? oneToOne(pairs.rdd)
    : partitionedBy(pairs.rdd, { kind: "hash", numPartitions, keyCount, carriesHash });
  const top = topN && topN.keys.length > 0 ? topGroups(plan, topN) : undefined;
  const combined = inPhases(together, (phase, parent) => {
    const note = phase === "single" ? "" : `, ${PHASE_NOTES[phase]}`;
    return derive(
      { name: "combineByKey", detail: () => `[${describeAggregates(aggregates)}]${note}` },
      { kind: "combine", phase, keyCount, aggregates, hasHashes: carriesHash && phase === "final", top },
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

function topGroups({ keys, columns }: AggregateNode, topN: TopN): TopGroups | undefined {
  const { count } = topN;
  const [{ expr, descending, nullsFirst }, ...others] = topN.keys;
  const aggregate = columns.findIndex(({ id }) => expr.kind === "column" && expr.id === id) - keys.length;
  if (aggregate < 0 || count < 1 || count > MAX_TOP_GROUPS || holdsIntervals(expr.type)) return undefined;
  return { aggregate, order: { descending, nullsFirst }, count, keepsTies: others.length > 0 };
}

/** Where the combiners hold every value, even a few groups are work enough for all threads. */
function mergePartitions(plan: AggregateNode, parallelism: Parallelism, { aggregates }: FunctionRegistry): number {
  const keepsValues = plan.aggregates.some(
    (call) => call.distinct || call.orderBy.length > 0 || aggregates.get(call.name)?.holistic,
  );
  return Math.max(
    shufflePartitions(estimateRows(plan), parallelism, MERGE_WAVES),
    keepsValues ? scanPartitions(estimateRows(plan.input), parallelism) : 1,
  );
}

/** Intervals are grouped in a normalised form, so a group shows its first row's own. */
export function withOriginalKeys(plan: AggregateNode): AggregateNode {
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
