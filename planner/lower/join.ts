import { and, columnsIn, type Expr } from "../../core/expr.ts";
import type { Join, Plan } from "../../parser/plan.ts";
import { broadcast, type Dependency, derive, oneToOne, partitionedBy, type Rdd } from "../../physical/rdd.ts";
import { describeExpr, describeExprs } from "../describe.ts";
import { estimateRows } from "../estimate.ts";
import { joinKeys } from "../join-keys.ts";
import { readsOnly } from "../tree.ts";
import { keyBy, type Lowered, positional, positionsIn } from "./layout.ts";
import { type Parallelism, shufflePartitions } from "./parallelism.ts";

interface Side extends Lowered {
  readonly keys: readonly Expr[];
  readonly rows: number;
  readonly keepsUnmatched: boolean;
}

/** A join is keyBy on each side, cogroup, flatMapValues. The smaller side is the one that is grouped. */
export function lowerJoin(join: Join, lower: (plan: Plan) => Lowered, parallelism: Parallelism): Rdd {
  const keys = joinKeys(join);
  const needed = columnsIn([...join.columns, ...keys.residual]);
  const [left, right] = (["left", "right"] as const).map(
    (side): Side => ({
      ...keyBy(lower(join[side]), keys[side], needed.filter(readsOnly(join[side].columns))),
      keys: keys[side],
      rows: estimateRows(join[side]),
      keepsUnmatched: join.type === side || join.type === "full",
    }),
  );
  const [streamed, grouped] = left.rows >= right.rows ? [left, right] : [right, left];
  const typesOf = (side: Side) => side.layout.map((expr) => expr.type);

  const cogrouped = derive(
    {
      name: "cogroup",
      detail: () => `streaming [${describeExprs(streamed.keys)}] past grouped [${describeExprs(grouped.keys)}]`,
    },
    { kind: "cogroup", keyCount: grouped.keys.length, groupedTypes: typesOf(grouped) },
    ...bringTogether(streamed, grouped, parallelism),
  );
  const layout = [...streamed.layout, ...grouped.layout];
  const residual = keys.residual.length > 0 ? and(keys.residual) : undefined;
  return derive(
    { name: "flatMapValues", detail: () => `${join.type} join${residual ? ` where ${describeExpr(residual)}` : ""}` },
    {
      kind: "pairs",
      streamedTypes: typesOf(streamed),
      condition: residual && positional(layout)(residual),
      keepsUnmatchedStreamed: streamed.keepsUnmatched,
      keepsUnmatchedGrouped: grouped.keepsUnmatched,
      output: join.columns.map(positionsIn(layout)),
    },
    oneToOne(cogrouped),
  );
}

/** Broadcasts the grouped side where its copies cost no more than moving both sides; else shuffles both. */
function bringTogether(streamed: Side, grouped: Side, parallelism: Parallelism): Dependency[] {
  const keyCount = grouped.keys.length;
  const copies = streamed.rdd.numPartitions;
  // No single partition of the streamed side can tell that a grouped row is unmatched in all of them.
  const mayBroadcast = copies === 1 || !grouped.keepsUnmatched;
  if (mayBroadcast && (keyCount === 0 || grouped.rows * copies <= streamed.rows + grouped.rows))
    return [oneToOne(streamed.rdd), broadcast(grouped.rdd)];
  const numPartitions = keyCount === 0 ? 1 : shufflePartitions(streamed.rows, parallelism);
  return [streamed, grouped].map((side) => partitionedBy(side.rdd, { kind: "hash", numPartitions, keyCount }));
}
