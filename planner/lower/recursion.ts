/**
 * A recursion runs within a task, so that a round costs no scheduling. Its step is a lineage like any other, but for
 * its exchanges: what reads the working table is pulled again in each round, through one partition. All else is computed
 * once, by earlier stages on all threads, and a join builds its hash table of that once.
 */
import type { RecursiveUnionNode, WorkingTableNode } from "../../logical/plan.ts";
import {
  broadcast,
  derive,
  oneToOne,
  partitionedBy,
  type RddDependency,
  type RddNode,
  SINGLE_PARTITION,
} from "../../physical/rdd.ts";
import { describeExprs } from "../describe.ts";
import { estimateRows } from "../estimate.ts";
import { type Parallelism, scanPartitions } from "./parallelism.ts";

export function lowerWorkingTable({ id, positions, columns }: WorkingTableNode): RddNode {
  return derive(
    { name: "scan", detail: () => `working table [${describeExprs(columns)}]` },
    { kind: "workingTable", id, positions },
  );
}

export function lowerRecursion(
  plan: RecursiveUnionNode,
  [anchor, step]: readonly RddNode[],
  parallelism: Parallelism,
): RddNode {
  const { id, isDistinct, columns } = plan;
  const round = withoutExchanges(step);
  // Few rows stay together, and so come out round by round.
  const isDivided =
    !isDistinct && isRowByRow(round, id) && scanPartitions(estimateRows(plan.inputs[0]), parallelism) > 1;
  return derive(
    { name: "mapPartitions", detail: () => `recursive union${isDistinct ? "" : " all"}` },
    { kind: "recursiveUnion", id, isDistinct, types: columns.map(({ type }) => type) },
    isDivided ? oneToOne(anchor) : partitionedBy(anchor, SINGLE_PARTITION),
    varies(round) ? oneToOne(round) : gathered(round),
  );
}

const idsByRdd = new WeakMap<RddNode, readonly number[]>();

function workingTablesBehind(rdd: RddNode): readonly number[] {
  const { operator, dependencies } = rdd;
  if (operator.kind === "workingTable") return [operator.id];
  let ids = idsByRdd.get(rdd);
  if (!ids) {
    const read = new Set(dependencies.flatMap((parent) => workingTablesBehind(parent.rdd)));
    if (operator.kind === "recursiveUnion") read.delete(operator.id);
    ids = [...read];
    idsByRdd.set(rdd, ids);
  }
  return ids;
}

const varies = (rdd: RddNode): boolean => workingTablesBehind(rdd).length > 0;

const gathered = (rdd: RddNode): RddDependency => ({ kind: "shuffle", rdd, partitioner: SINGLE_PARTITION });

/** Every operator gives the right rows if all of its input is in one partition. */
function withoutExchanges(rdd: RddNode): RddNode {
  if (!varies(rdd)) return rdd;
  const dependencies = rdd.dependencies.map(({ rdd: parent }, p) => {
    if (varies(parent)) return oneToOne(withoutExchanges(parent));
    return rdd.operator.kind === "cogroup" && p === 1 ? broadcast(parent) : gathered(parent);
  });
  const pieces = dependencies.map((_, parent) => ({ parent, partition: 0 }));
  const operator = rdd.operator.kind === "concat" ? { ...rdd.operator, partitions: [pieces] } : rdd.operator;
  return { label: rdd.label, numPartitions: 1, dependencies, operator };
}

/** Whether each row of the working table has its own descendants, so that the anchor's partitions can recur apart. */
function isRowByRow({ operator, dependencies: [first, ...others] }: RddNode, id: number): boolean {
  if (operator.kind === "workingTable") return operator.id === id;
  if (!["filter", "project", "keyBy", "unnest", "cogroup", "flatMapValues"].includes(operator.kind)) return false;
  if (operator.kind === "flatMapValues") {
    const { joinType } = operator;
    if (
      joinType.kind === "innerOrOuter" ? joinType.keepsUnmatchedBuild : "side" in joinType && joinType.side === "build"
    )
      return false;
  }
  return first.kind === "oneToOne" && others.every(({ kind }) => kind === "broadcast") && isRowByRow(first.rdd, id);
}
