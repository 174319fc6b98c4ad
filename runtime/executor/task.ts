import type { Split } from "../../core/source.ts";
import { runYielding } from "../../core/steps.ts";
import type { ItemOperator } from "../../physical/object-operator.ts";
import type { PairOperator } from "../../physical/operator.ts";
import type { Concat } from "../../physical/rdd.ts";
import type { Pipeline } from "../../physical/stages.ts";
import { linkFunctions } from "../functions/user/link.ts";
import { loadModules } from "../functions/user/references.ts";
import { TaskMemory } from "../memory/reservation.ts";
import { isSpilledSplit, type SpilledSplit } from "../memory/spill-disk.ts";
import { BuildSide } from "../operators/cogroup/build-side.ts";
import { hashJoin, joinFiltersFor } from "../operators/cogroup/hash-join.ts";
import { flatMapValues } from "../operators/cogroup/probe.ts";
import type { ColumnJoinFilter } from "../operators/join-filter.ts";
import { type Batches, filterBatches } from "../operators/narrow.ts";
import { ChunkSize } from "../operators/objects/context.ts";
import type { FusedStep } from "../operators/objects/fuse.ts";
import { isFusable, runFused, runItemOperator } from "../operators/objects/operators.ts";
import { OutputBuffer } from "../shuffle/task-output.ts";
import { ownershipFor, writeBlocks } from "../shuffle/writer.ts";
import { isSeriesSplit, readSeries } from "../storage/series.ts";
import { inputOwnership, type Ownership, scopeFor } from "../vector/arena.ts";
import {
  type BorrowedChunks,
  type Chunk,
  type Chunks,
  type Items,
  isItems,
  isMemorySplit,
  owningChunks,
  type ReadHints,
} from "../vector/chunk.ts";
import type { BorrowedBatches } from "../vector/ownership.ts";
import { BATCH_ROWS } from "../vector/vector.ts";
import { BatchCutter, batchRowsFor, inputFor } from "./batch-size.ts";
import { pushDownJoinFilters } from "./join-filter-pushdown.ts";
import { MetricsCollector } from "./operator-metrics.ts";
import { runOperator } from "./run-operator.ts";
import {
  type InputSplits,
  inputRows,
  type ReadCounts,
  rowsIn,
  type StageWork,
  type TaskHost,
  type TaskInputs,
  type TaskResult,
} from "./work.ts";

export type ReadListener = (read: ReadCounts) => void;

/** Runs tasks of one stage on one thread, one after another. They share its grouped broadcasts. */
export class TaskRunner {
  readonly work: StageWork;
  readonly host: TaskHost;
  readonly builtBroadcasts = new Map<number, BuildSide>();
  private chosenRows: number | undefined;

  constructor(work: StageWork, host: TaskHost) {
    this.work = work;
    this.host = host;
  }

  get batchRows(): number {
    this.chosenRows ??= batchRowsFor(this.work.pipeline, this.work.memory);
    return this.chosenRows;
  }

  /** A task's output, as blocks for each target partition. */
  async run(inputs: TaskInputs, onRead?: ReadListener): Promise<TaskResult> {
    const task = await this.start(inputs, onRead);
    try {
      const { destination, cache } = this.work;
      const blocks = new OutputBuffer(destination, task.memory, this.host.shares === true && cache === undefined);
      const output = await writeBlocks(task.rows(ownershipFor(blocks)), blocks, inputs.partition);
      return { ...output, read: task.read, metrics: task.collector?.steps, spilledBytes: task.memory.spilledBytes };
    } finally {
      task.memory.dispose();
    }
  }

  /** A task's rows, computed as they are asked for. */
  async *stream(inputs: TaskInputs, onRead?: ReadListener): Chunks {
    const task = await this.start(inputs, onRead);
    task.isStreamed = true;
    try {
      yield* task.ownedRows();
    } finally {
      task.memory.dispose();
    }
  }

  private async start(inputs: TaskInputs, onRead?: ReadListener): Promise<Task> {
    await this.host.yieldPoint();
    await loadModules(this.work.functions.modules);
    linkFunctions(this.work.functions.sqlFunctions, this.host.values);
    return new Task(this, inputs, onRead);
  }
}

/** Pulls one partition through a stage's pipeline. */
class Task {
  readonly read: ReadCounts = { all: 0, fromSources: 0 };
  readonly collector: MetricsCollector | undefined;
  readonly memory: TaskMemory;
  private readonly runner: TaskRunner;
  private readonly inputs: TaskInputs;
  private readonly onRead: ReadListener | undefined;
  private readonly yieldPoint: TaskHost["yieldPoint"];
  private readonly chunkSize = new ChunkSize(BATCH_ROWS);
  isStreamed = false;

  constructor(runner: TaskRunner, inputs: TaskInputs, onRead?: ReadListener) {
    this.runner = runner;
    this.inputs = inputs;
    this.onRead = onRead;
    const { yieldPoint } = runner.host;
    const collector = runner.work.measures ? new MetricsCollector() : undefined;
    this.collector = collector;
    this.yieldPoint = collector ? () => collector.charge(undefined, async () => yieldPoint()) : yieldPoint;
    this.memory = new TaskMemory(runner.work.memory, runner.host.disk, this.yieldPoint);
  }

  /** `joinFilters` come from joins further on. Rows that they hold back may be left out. */
  rows(
    ownership: Ownership,
    pipeline = this.runner.work.pipeline,
    partition = this.inputs.partition,
    joinFilters: readonly ColumnJoinFilter[] = [],
  ): BorrowedChunks {
    const { below, here } = pushDownJoinFilters(pipeline, joinFilters);
    const computed = this.compute(pipeline, partition, below, here.length > 0 ? inputOwnership(ownership) : ownership);
    const chunks =
      this.collector && pipeline.step !== undefined ? this.collector.measure(pipeline.step, computed) : computed;
    return here.length > 0 ? filterBatches(chunks as BorrowedBatches, {}, here, ownership) : chunks;
  }

  ownedRows(pipeline?: Pipeline, partition?: number): Chunks {
    return owningChunks(this.rows("owned", pipeline, partition));
  }

  private compute(
    pipeline: Pipeline,
    partition: number,
    joinFilters: readonly ColumnJoinFilter[],
    ownership: Ownership,
  ): BorrowedChunks {
    if ("input" in pipeline) {
      const splits = this.inputs.reads.find((read) => read.input === pipeline.input && read.partition === partition);
      return this.readSplits(splits as InputSplits, ownership);
    }
    const { operator, parents } = pipeline;
    switch (operator.kind) {
      case "items":
        return this.computeItems(operator, parents, partition);
      case "concat":
        return this.concat(operator, parents, partition, ownership);
      case "pairs":
        return this.join(operator, parents[0], partition, joinFilters, ownership);
      case "cogroup":
        throw new TypeError("A cogroup gives groups, which only flatMapValues reads");
      default: {
        // A filter over a scan applies the sieves itself, so that the rows are gathered only once.
        const applies = operator.kind === "filter" && "input" in parents[0];
        const parent = (own: Ownership) =>
          inputFor(
            operator,
            this.rows(own, parents[0], partition, applies ? [] : joinFilters) as BorrowedBatches,
            this.yieldPoint,
          );
        return runOperator(operator, parent, {
          inputRows: inputRows(this.inputs),
          memory: this.memory,
          joinFilters: applies ? joinFilters : [],
          ownership,
        });
      }
    }
  }

  private computeItems(operator: ItemOperator, parents: readonly Pipeline[], partition: number): Chunks {
    if (!isFusable(operator) || this.collector) {
      const inputs = parents.map((parent) => this.ownedRows(parent, partition));
      return runItemOperator(operator, inputs, {
        partition,
        values: this.runner.host.values,
        yieldPoint: this.yieldPoint,
        memory: this.memory,
      });
    }
    const steps: FusedStep[] = [operator];
    let [parent] = parents;
    while ("operator" in parent && parent.operator.kind === "items" && isFusable(parent.operator)) {
      steps.push(parent.operator);
      [parent] = parent.parents;
    }
    return runFused(steps.reverse(), this.ownedRows(parent, partition), partition, this.yieldPoint);
  }

  private async *concat(
    { partitions }: Concat,
    parents: readonly Pipeline[],
    partition: number,
    ownership: Ownership,
  ): BorrowedChunks {
    for (const piece of partitions[partition]) yield* this.rows(ownership, parents[piece.parent], piece.partition);
  }

  private async *join(
    pairs: PairOperator,
    pipeline: Pipeline,
    partition: number,
    joinFilters: readonly ColumnJoinFilter[],
    ownership: Ownership,
  ): BorrowedBatches {
    if ("input" in pipeline || pipeline.operator.kind !== "cogroup")
      throw new TypeError("flatMapValues reads a cogroup");
    const { operator, parents, step } = pipeline;
    const { work, builtBroadcasts } = this.runner;
    const input = "input" in parents[1] ? parents[1].input : -1;
    const broadcast = work.broadcasts.get(input);
    const probe = (own: readonly ColumnJoinFilter[], joining: Ownership): BorrowedBatches => {
      const rows = this.rows(joining, parents[0], partition, [...own, ...joinFilters]) as BorrowedBatches;
      return this.collector?.measure(step, rows) ?? rows;
    };
    const charged = <T>(group: () => Promise<T>) => this.collector?.charge(step, group) ?? group();
    if (!broadcast) {
      const build = this.ownedRows(parents[1], partition) as Batches;
      return yield* hashJoin({ probe, build }, { cogroup: operator, pairs, memory: this.memory, charged, ownership });
    }
    const side =
      builtBroadcasts.get(input) ??
      (await charged(() => runYielding(BuildSide.of(broadcast, operator), this.yieldPoint)));
    builtBroadcasts.set(input, side);
    yield* flatMapValues(
      probe(joinFiltersFor(side, pairs), inputOwnership(ownership)),
      side,
      pairs,
      this.yieldPoint,
      ownership,
    );
  }

  private async *readSplits({ splits, isSource }: InputSplits, ownership: Ownership): BorrowedChunks {
    const cutter = new BatchCutter(rowsIn(splits), () => this.runner.batchRows, this.isStreamed);
    const memoryLimit = this.memory.job?.account.limit;
    const hints = {
      rows: cutter.rows,
      scope: scopeFor(inputOwnership(ownership)),
      yieldPoint: this.yieldPoint,
      memoryLimit,
    };
    for (const split of splits) {
      for await (const whole of this.chunksOf(split, hints)) {
        for (const chunk of isItems(whole) ? this.inChunks(whole) : cutter.cut(whole)) {
          this.read.all += chunk.length;
          if (isSource) this.read.fromSources += chunk.length;
          this.onRead?.(this.read);
          await this.yieldPoint();
          yield chunk;
        }
      }
    }
  }

  private chunksOf(split: Split, hints: ReadHints): Iterable<Chunk> | Chunks {
    if (isMemorySplit(split)) return [split.chunk];
    if (isSpilledSplit(split)) return this.readBack(split);
    return isSeriesSplit(split) ? readSeries(split) : this.runner.host.readSplit(split, hints);
  }

  private async *readBack(split: SpilledSplit): Chunks {
    yield await this.memory.read(split);
  }

  private *inChunks(items: Items): Iterable<Items> {
    for (let start = 0; start < items.length; ) {
      const chunk = items.slice(start, start + this.chunkSize.items);
      this.chunkSize.start();
      yield chunk;
      start += chunk.length;
      this.chunkSize.adapt();
    }
  }
}
