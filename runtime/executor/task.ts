import { fuseItemSteps } from "../../physical/fusion.ts";
import type { Pipeline } from "../../physical/pipeline.ts";
import { onlyPicksColumns } from "../../physical/properties.ts";
import { IS_STRESSED } from "../../platform/stress.ts";
import { loadFamiliesOf } from "../functions/families.ts";
import { linkFunctions } from "../functions/user/link.ts";
import { loadModules } from "../functions/user/references.ts";
import { PooledAllocator } from "../memory/pool.ts";
import { TaskMemory } from "../memory/reservation.ts";
import type { BroadcastBuild } from "../operators/cogroup/build.ts";
import { loadJoinOperators } from "../operators/cogroup/load.ts";
import type { ColumnJoinFilter } from "../operators/join-filter.ts";
import { filterBatches } from "../operators/narrow.ts";
import { OutputBuffer, type TaskOutput } from "../shuffle/task-output.ts";
import { ownershipFor, writeBlocks } from "../shuffle/writer.ts";
import { inputOwnership, type Ownership } from "../vector/arena.ts";
import { type BorrowedChunks, type Chunks, owningChunks } from "../vector/chunk.ts";
import { type BorrowedBatches, owning } from "../vector/ownership.ts";
import { validating } from "../vector/validate.ts";
import { batchRowsFor } from "./batch-size.ts";
import { pushDownJoinFilters } from "./join-filter-pushdown.ts";
import { MetricsCollector } from "./operator-metrics.ts";
import { runOperator, type TaskContext } from "./run-operator.ts";
import { Scanner } from "./scan.ts";
import {
  type InputSplits,
  inputRows,
  type ReadListener,
  type StageWork,
  type TaskHost,
  type TaskInputs,
  type TaskResult,
} from "./work.ts";
import { writeTable } from "./write-table.ts";

/** Runs tasks of one stage on one thread, one after another. They share the hash tables of its broadcasts. */
export class TaskRunner {
  readonly work: StageWork;
  private readonly host: TaskHost;
  private readonly pipeline: Pipeline;
  private readonly broadcasts = new Map<number, BroadcastBuild>();
  private readonly broadcastMemory = new PooledAllocator();
  /** Those that run, have failed, or are streamed. */
  private unfinishedTasks = 0;
  private batchRows: number | undefined;

  constructor(work: StageWork, host: TaskHost) {
    this.work = work;
    this.host = host;
    // Steps that share a loop cannot be timed apart.
    this.pipeline = work.measures ? work.pipeline : fuseItemSteps(work.pipeline);
  }

  /** A task's output, as blocks for each target partition. */
  async run(inputs: TaskInputs, onRead?: ReadListener): Promise<TaskResult> {
    this.unfinishedTasks++;
    const task = await this.start(inputs, onRead, false);
    const { memory, scanner, collector } = task;
    try {
      const output = await this.write(task);
      this.unfinishedTasks--;
      return { ...output, read: scanner.read, metrics: collector?.steps, spilledBytes: memory.spilledBytes };
    } finally {
      memory.dispose();
    }
  }

  /** A task's rows, computed as they are asked for. They may lie in the slabs of its input, which must never be reused. */
  async *stream(inputs: TaskInputs, onRead?: ReadListener): Chunks {
    this.unfinishedTasks++;
    const task = await this.start(inputs, onRead, true);
    try {
      yield* owningChunks(task.pull(this.pipeline, inputs.partition, "owned"));
    } finally {
      task.memory.dispose();
    }
  }

  /** After the last task. */
  close(): void {
    if (this.unfinishedTasks === 0) this.broadcastMemory.close();
  }

  private write({ inputs, memory, pull }: Task): Promise<TaskOutput> {
    const { pipeline } = this;
    const { destination, cache } = this.work;
    if (destination.table) {
      const rows = pull(pipeline, inputs.partition, "borrowed") as BorrowedBatches;
      return writeTable(rows, { pipeline, inputRows: inputRows(inputs) }, destination.table, memory);
    }
    const blocks = new OutputBuffer(destination, memory, this.host.shares === true && cache === undefined);
    const { encode } = this.host;
    if (destination.encoding) {
      if (!encode) throw new TypeError("This thread has no encoders");
      const rows = owning(pull(pipeline, inputs.partition, "owned") as BorrowedBatches);
      return writeBlocks(encode(rows, destination.encoding), blocks, inputs.partition);
    }
    return writeBlocks(pull(pipeline, inputs.partition, ownershipFor(blocks)), blocks, inputs.partition);
  }

  private async start(inputs: TaskInputs, onRead: ReadListener | undefined, isStreamed: boolean): Promise<Task> {
    const { work, broadcasts } = this;
    // In a stream, a broadcast arrives only with the first task that reads it.
    for (const [input, batches] of work.broadcasts) {
      const { BroadcastBuild } = await loadJoinOperators();
      if (!broadcasts.has(input)) broadcasts.set(input, new BroadcastBuild(batches, this.broadcastMemory));
    }
    const { yieldPoint, values, disk, readSplit } = this.host;
    await yieldPoint();
    await loadFamiliesOf(work.functions.builtins);
    await loadModules(work.functions.modules);
    linkFunctions(work.functions.sqlFunctions, values);
    const collector = work.measures ? new MetricsCollector() : undefined;
    const untimed = collector ? () => collector.charge(undefined, async () => yieldPoint()) : yieldPoint;
    const memory = new TaskMemory(work.memory, disk, untimed);
    const batchRows = () => {
      this.batchRows ??= batchRowsFor(work.pipeline, work.memory);
      return this.batchRows;
    };
    const { keptAs, table } = work.destination;
    const givesViews = !isStreamed && keptAs !== undefined && !table && onlyPicksColumns(work.pipeline);
    const scanner = new Scanner(memory, { readSplit, batchRows, isStreamed, givesViews, onRead });
    const task: Task = {
      inputs,
      memory,
      values,
      collector,
      broadcasts,
      scanner,
      rowsRead: () => scanner.read.all,
      workingTables: new Map(),
      pull: (...args) => pull(task, ...args),
      with: (changes) => changed(task, changes),
    };
    return task;
  }
}

interface Task extends TaskContext {
  readonly scanner: Scanner;
}

function changed(outer: Task, changes: Partial<TaskContext>): Task {
  const task: Task = {
    ...outer,
    ...changes,
    pull: (...args) => pull(task, ...args),
    with: (more) => changed(task, more),
  };
  return task;
}

/** Pulls one partition through a pipeline. */
function pull(
  task: Task,
  node: Pipeline,
  partition: number,
  ownership: Ownership,
  joinFilters: readonly ColumnJoinFilter[] = [],
  isFiltered = false,
): BorrowedChunks {
  const { inputs, scanner, collector } = task;
  const { below, here } = pushDownJoinFilters(node, joinFilters);
  const unfiltered = here.length > 0 ? inputOwnership(ownership) : ownership;
  const splitsIn = (input: number) => inputs.reads.find((read) => read.input === input && read.partition === partition);
  const computed =
    "input" in node
      ? scanner.scan(splitsIn(node.input) as InputSplits, unfiltered, isFiltered || here.length > 0)
      : runOperator(node, { ...task, partition, ownership: unfiltered, joinFilters: below });
  const checked = IS_STRESSED ? validating(computed, "input" in node ? "scan" : node.operator.kind) : computed;
  const chunks = collector && node.step !== undefined ? collector.measure(node.step, checked) : checked;
  return here.length > 0 ? filterBatches(chunks as BorrowedBatches, {}, here, ownership) : chunks;
}
