import type { HashJoinOperator } from "../../physical/operator.ts";
import type { OperatorNode, Pipeline, PipelineOperator } from "../../physical/pipeline.ts";
import { propertiesOf } from "../../physical/properties.ts";
import type { Concat } from "../../physical/rdd.ts";
import type { JsValues } from "../functions/user/js-values.ts";
import { TaskMemory } from "../memory/reservation.ts";
import type { BroadcastBuild } from "../operators/cogroup/build.ts";
import type { JoinInputs } from "../operators/cogroup/join-context.ts";
import { withJoinOperators } from "../operators/cogroup/load.ts";
import { combineByKey } from "../operators/combine-by-key/combine-by-key.ts";
import { finishCombiners } from "../operators/combine-by-key/finish-combiners.ts";
import type { ColumnJoinFilter } from "../operators/join-filter.ts";
import { filterBatches, limitBatches, projectBatches, values } from "../operators/narrow.ts";
import { withItemOperators } from "../operators/objects/load.ts";
import { readWorkingTable, recursiveUnion } from "../operators/recursive-union.ts";
import { CutoffFilter } from "../operators/sort/cutoff-filter.ts";
import { sortByKey } from "../operators/sort/sort-by-key.ts";
import { unnest } from "../operators/unnest.ts";
import { withWindowOperators } from "../operators/window/load.ts";
import { inputOwnership, type Ownership } from "../vector/arena.ts";
import { type BorrowedChunks, owningChunks } from "../vector/chunk.ts";
import { type BorrowedBatches, owning } from "../vector/ownership.ts";
import type { Batch, Batches } from "../vector/vector.ts";
import { inputFor } from "./batch-size.ts";
import type { MetricsCollector } from "./operator-metrics.ts";
import { inputRows, type TaskInputs } from "./work.ts";

export interface TaskContext {
  readonly inputs: TaskInputs;
  readonly memory: TaskMemory;
  readonly values: JsValues;
  readonly collector: MetricsCollector | undefined;
  readonly rowsRead: () => number;
  /** By input number. */
  readonly broadcasts: ReadonlyMap<number, BroadcastBuild>;
  /** Of the recursions that are under way, by id. */
  readonly workingTables: ReadonlyMap<number, readonly Batch[]>;
  /** The same task, for one round of a recursion. */
  with(changes: Pick<TaskContext, "memory" | "workingTables">): TaskContext;
  /**
   * The rows of a node. `joinFilters` come from steps further on: rows that they reject may be left out. With
   * `isFiltered` the reader is a filter, which takes packed columns too.
   */
  pull(
    node: Pipeline,
    partition: number,
    ownership: Ownership,
    joinFilters?: readonly ColumnJoinFilter[],
    isFiltered?: boolean,
  ): BorrowedChunks;
}

interface OperatorContext extends TaskContext {
  readonly partition: number;
  readonly ownership: Ownership;
  /** On the columns of the operator's first input, or of each input of a union. */
  readonly joinFilters: readonly ColumnJoinFilter[];
}

/** Connects an operator to its parents. */
export function runOperator(
  { operator, parents }: OperatorNode<PipelineOperator>,
  context: OperatorContext,
): BorrowedChunks {
  const { pull, partition, ownership, joinFilters, memory } = context;
  const { yieldPoint } = memory;
  // A filter over a scan applies the join filters itself, so that the rows are gathered only once.
  const filtersScan = operator.kind === "filter" && "input" in parents[0];
  const input = (wanted: Ownership, pushed = filtersScan ? [] : joinFilters) =>
    inputFor(operator, pull(parents[0], partition, wanted, pushed, filtersScan) as BorrowedBatches, yieldPoint);
  const itemsOf = (parent: Pipeline) => owningChunks(pull(parent, partition, "owned"));
  const owned = () => owning(input("owned"));
  switch (operator.kind) {
    case "values":
      return values(operator, yieldPoint);
    case "filter":
      return filterBatches(input(inputOwnership(ownership)), operator, filtersScan ? joinFilters : [], ownership);
    case "project":
    case "keyBy": {
      const keyCount = operator.kind === "keyBy" ? operator.keyCount : 0;
      return projectBatches(
        input(propertiesOf(operator).isZeroCopy ? ownership : inputOwnership(ownership)),
        operator.exprs,
        keyCount,
        ownership,
      );
    }
    case "unnest":
      return unnest(owned(), operator.lists, operator.keep);
    case "window": {
      const rows = owned();
      return withWindowOperators(({ window }) => window(rows, operator, memory));
    }
    case "topNPerGroup": {
      const rows = input("borrowed");
      return withWindowOperators(({ keepTopNPerGroup }) =>
        keepTopNPerGroup(rows, operator, inputRows(context.inputs), memory),
      );
    }
    case "limit":
      return limitBatches(owned(), operator.count, operator.offset);
    case "sort": {
      if (operator.count === Infinity || operator.orders.length === 0)
        return sortByKey(input("owned"), operator, memory, ownership);
      const cutoff = new CutoffFilter(operator.orders[0]);
      return sortByKey(input("borrowed", [{ position: 0, joinFilter: cutoff }]), operator, memory, ownership, cutoff);
    }
    case "combine":
      return combineByKey(
        input("borrowed"),
        operator,
        { rows: inputRows(context.inputs), read: context.rowsRead },
        memory,
      );
    case "finish":
      return finishCombiners(input(inputOwnership(ownership)), operator.keyCount, operator.aggregates, memory);
    case "recursiveUnion":
      return recursiveUnion(owned(), (rows) => runRound(parents[1], operator.id, rows, context), operator, memory);
    case "workingTable":
      return readWorkingTable(context.workingTables.get(operator.id) as Batch[], operator.positions);
    case "hashJoin":
      return runHashJoin(operator, parents, context);
    case "items":
      return withItemOperators(({ runItemOperator }) =>
        runItemOperator(operator, parents.map(itemsOf), { partition, values: context.values, yieldPoint, memory }),
      );
    case "fusedItems":
      return withItemOperators(({ runFused }) => runFused(operator.steps, itemsOf(parents[0]), partition, yieldPoint));
    case "concat":
      return concat(operator, parents, context);
  }
}

async function* concat({ partitions }: Concat, parents: readonly Pipeline[], context: OperatorContext): BorrowedChunks {
  for (const { parent, partition } of partitions[context.partition])
    yield* context.pull(parents[parent], partition, context.ownership, context.joinFilters);
}

/** With memory of its own, so that what its operators reserve or spill is let go when it ends. */
async function* runRound(step: Pipeline, id: number, rows: readonly Batch[], context: TaskContext): Batches {
  const memory = new TaskMemory(context.memory.job, context.memory.disk, context.memory.yieldPoint);
  const round = context.with({ memory, workingTables: new Map(context.workingTables).set(id, rows) });
  try {
    yield* owning(round.pull(step, 0, "owned") as BorrowedBatches);
  } finally {
    context.memory.spilledBytes += memory.spilledBytes;
    memory.dispose();
  }
}

function runHashJoin(operator: HashJoinOperator, [probe, build]: readonly Pipeline[], context: OperatorContext) {
  const { pull, partition, memory, ownership, collector } = context;
  const broadcast = "input" in build ? context.broadcasts.get(build.input) : undefined;
  const buildRows = () => owningChunks(pull(build, partition, "owned")) as Batches;
  const probeRows: JoinInputs["probe"] = (own, wanted) => {
    const rows = pull(probe, partition, wanted, [...own, ...context.joinFilters]) as BorrowedBatches;
    return collector?.measure(operator.cogroupStep, rows) ?? rows;
  };
  const timeBuild = <T>(work: () => Promise<T>) => collector?.charge(operator.cogroupStep, work) ?? work();
  return withJoinOperators(({ hashJoin, ReservedBuild }) => {
    const inputs = { build: () => broadcast ?? new ReservedBuild(buildRows(), memory), probe: probeRows };
    return hashJoin(inputs, { operator, memory, ownership, timeBuild });
  });
}
