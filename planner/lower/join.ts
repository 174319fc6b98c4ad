import { and, columnsIn, type Expr } from "../../core/expr.ts";
import { givesLeftOnly } from "../../logical/builder.ts";
import { termOf } from "../../logical/comparison.ts";
import type { Comparison, JoinNode, Plan } from "../../logical/plan.ts";
import { readsOnly } from "../../logical/traversal.ts";
import { readsWorkingTable } from "../../logical/working-tables.ts";
import type { Inequality, PhysicalJoinType } from "../../physical/operator.ts";
import { broadcast, derive, oneToOne, partitionedBy, type RddDependency } from "../../physical/rdd.ts";
import { describeExpr, describeExprs, describeJoin } from "../describe.ts";
import { estimateRows } from "../estimate.ts";
import { type JoinKey, joinKeys, keepsRight, keyOfIn } from "../joins.ts";
import { keyBy, type Lowered, positional, positionsIn } from "./layout.ts";
import { type Parallelism, shufflePartitions } from "./parallelism.ts";
import { byKeys, type HashPartitioning, positionsAmong } from "./partitioning.ts";
import { rangeCondition } from "./range-condition.ts";

type SideName = "left" | "right";

/** How the sides are brought together. A shuffle goes by the first `hashed` of `keys`, and leaves `colocated` sides alone. */
type JoinDistribution =
  | { readonly kind: "broadcast"; readonly keys: readonly JoinKey[] }
  | {
      readonly kind: "shuffle";
      readonly keys: readonly JoinKey[];
      readonly hashed: number;
      readonly numPartitions: number;
      readonly colocated: readonly SideName[];
    };

/** Building on the rows that a semi or anti join keeps rules out a broadcast, so they must be this much the fewer. */
const MAX_BUILD_RATIO = 1 / 4;

/**
 * A join is keyBy on each side, cogroup, flatMapValues. The smaller side is the build side, except in an ASOF join,
 * which looks for the `nearest` right row of each left row.
 */
export function lowerJoin(
  join: JoinNode,
  lower: (plan: Plan) => Lowered,
  parallelism: Parallelism,
  nearest?: Comparison,
): Lowered {
  const { keys: equalities, residual: others } = joinKeys(join);
  const residual = nearest ? [termOf(nearest), ...others] : others;
  const inKey = keyOfIn(join);
  const test = inKey ? undefined : join.mark?.test;
  const inputs = { left: lower(join.left), right: lower(join.right) };
  const [probeName, buildName]: SideName[] =
    !nearest && buildsLeft(join, equalities) ? ["right", "left"] : ["left", "right"];
  const distribution = chooseDistribution(join, equalities, inputs, [probeName, buildName], parallelism);
  const keys = inKey ? [...distribution.keys, inKey] : distribution.keys;

  const passed = join.columns.filter((column) => column.id !== join.mark?.column.id);
  const needed = columnsIn([...passed, ...residual, ...(test ? [test] : [])]);
  const [probe, build] = [probeName, buildName].map((name) => {
    const keyExprs = keys.map((key) => key[name]);
    const pairs = keyBy(inputs[name], keyExprs, needed.filter(readsOnly(join[name].columns)));
    return {
      ...pairs,
      keyExprs,
      types: pairs.layout.map((expr) => expr.type),
      dependency: dependencyOf(pairs, name, name === buildName, distribution),
    };
  });
  const cogrouped = derive(
    {
      name: "cogroup",
      detail: () => `streaming [${describeExprs(probe.keyExprs)}] past grouped [${describeExprs(build.keyExprs)}]`,
    },
    { kind: "cogroup", matchesNull: keys.map((key) => key.matchesNull), buildTypes: build.types },
    probe.dependency,
    build.dependency,
  );

  const layout = [...probe.layout, ...build.layout];
  const condition = residual.length > 0 ? and(residual) : undefined;
  const range = rangeCondition(join, others, buildName, nearest);
  const placed = ({ isLowerBound, isStrict, ...sides }: Inequality): Inequality => ({
    probe: positional(probe.layout)(sides.probe),
    build: positional(build.layout)(sides.build),
    isLowerBound,
    isStrict,
  });
  const rdd = derive(
    {
      name: "flatMapValues",
      detail: () =>
        `${nearest ? "asof " : ""}${describeJoin(join)}${condition ? ` where ${describeExpr(condition)}` : ""}`,
    },
    {
      kind: "flatMapValues",
      probeTypes: probe.types,
      condition: condition && positional(layout)(condition),
      range: range && {
        bounds: range.bounds.map(placed),
        second: range.second && placed(range.second),
        residual: range.residual && positional(layout)(range.residual),
      },
      joinType: joinType(join, buildName, test && positional(layout)(test), nearest !== undefined),
      output: passed.map(positionsIn(layout)),
    },
    oneToOne(cogrouped),
  );
  return {
    rdd,
    layout: join.mark ? [...passed, join.mark.column] : passed,
    partitioning:
      distribution.kind === "broadcast"
        ? probe.partitioning
        : partitioningAfter(join, distribution.keys.slice(0, distribution.hashed)),
  };
}

function buildsLeft(join: JoinNode, keys: readonly JoinKey[]): boolean {
  // In a recursion, the hash table of the side that does not change serves all rounds.
  const [leftVaries, rightVaries] = [join.left, join.right].map(readsWorkingTable);
  const ratio =
    leftVaries !== rightVaries ? (leftVaries ? Infinity : 0) : estimateRows(join.left) / estimateRows(join.right);
  if (!givesLeftOnly(join.type)) return ratio < 1;
  return join.type !== "mark" && keys.length > 0 && ratio < MAX_BUILD_RATIO;
}

/** Whether the join gives a row of this side for what it lacks, or once for all that it has. */
const tracksMatches = (join: JoinNode, side: SideName): boolean =>
  side === "left" ? join.type !== "inner" && join.type !== "right" : keepsRight(join);

function joinType(join: JoinNode, build: SideName, test: Expr | undefined, isAsof: boolean): PhysicalJoinType {
  if (join.type === "mark") return { kind: "mark", test: test ?? "lastKey" };
  if (join.type === "semi" || join.type === "anti")
    return { kind: join.type, side: build === "left" ? "build" : "probe" };
  return {
    kind: "innerOrOuter",
    keepsUnmatchedProbe: tracksMatches(join, build === "left" ? "right" : "left"),
    keepsUnmatchedBuild: tracksMatches(join, build),
    isAsof,
  };
}

/** Broadcasts the build side where its copies cost no more than moving both sides; else shuffles what must move. */
function chooseDistribution(
  join: JoinNode,
  keys: readonly JoinKey[],
  inputs: Record<SideName, Lowered>,
  [probe, build]: readonly SideName[],
  parallelism: Parallelism,
): JoinDistribution {
  const placement = (side: SideName) =>
    positionsAmong(
      inputs[side].partitioning,
      keys.map((key) => key[side]),
    );
  const copies = inputs[probe].rdd.numPartitions;
  const positions = placement(probe);
  if (positions && copies > 1) {
    const isAlike = String(placement(build)) === String(positions) && inputs[build].rdd.numPartitions === copies;
    const reordered = [...positions.map((k) => keys[k]), ...keys.filter((_, k) => !positions.includes(k))];
    return {
      kind: "shuffle",
      keys: reordered,
      hashed: positions.length,
      numPartitions: copies,
      colocated: isAlike ? [probe, build] : [probe],
    };
  }
  // No single partition of the probe side can tell whether a build row is matched in any of them.
  const mayBroadcast = copies === 1 || !tracksMatches(join, build);
  const [probeRows, buildRows] = [estimateRows(join[probe]), estimateRows(join[build])];
  const isSmall =
    buildRows * copies <= probeRows + buildRows && buildRows <= (parallelism.maxBroadcastRows ?? Infinity);
  if (mayBroadcast && (keys.length === 0 || isSmall)) return { kind: "broadcast", keys };
  const numPartitions = keys.length === 0 ? 1 : shufflePartitions(Math.max(probeRows, buildRows), parallelism);
  return { kind: "shuffle", keys, hashed: keys.length, numPartitions, colocated: [] };
}

function dependencyOf(
  { rdd }: Lowered,
  side: SideName,
  isBuild: boolean,
  distribution: JoinDistribution,
): RddDependency {
  if (distribution.kind === "broadcast") return isBuild ? broadcast(rdd) : oneToOne(rdd);
  if (distribution.colocated.includes(side)) return oneToOne(rdd);
  return partitionedBy(rdd, { kind: "hash", numPartitions: distribution.numPartitions, keyCount: distribution.hashed });
}

/** A side that may be padded with NULLs no longer says where its rows lie. */
function partitioningAfter({ type }: JoinNode, keys: readonly JoinKey[]): HashPartitioning | undefined {
  const [left, right] = [keys.map((key) => key.left), keys.map((key) => key.right)];
  if (type === "inner") return byKeys(left, right);
  return type === "full" ? undefined : byKeys(type === "right" ? right : left);
}
