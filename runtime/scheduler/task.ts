import type { Split } from "../../core/source.ts";
import type { Concat } from "../../physical/rdd.ts";
import type { Pipeline, Read } from "../../physical/stages.ts";
import { isMemorySplit } from "../memory-table.ts";
import { GroupedSide } from "../operators/cogroup.ts";
import { flatMapValues } from "../operators/flat-map-values.ts";
import { type Batches, collect } from "../operators/narrow.ts";
import { runOperator } from "../operators/run.ts";
import type { SplitReader } from "../splits.ts";
import { inBatches } from "../vector/gather.ts";
import type { Batch } from "../vector/vector.ts";
import { type Destination, writeBlocks } from "./shuffle.ts";

/** What the tasks of a stage have in common. Plain data, sent to each thread once. */
export interface StageWork {
  readonly pipeline: Pipeline;
  readonly destination: Destination;
  /** By input number. */
  readonly broadcasts: ReadonlyMap<number, readonly Batch[]>;
}

/** The partition that a task computes, and the splits of each input partition that it reads. */
export interface TaskInputs {
  readonly partition: number;
  readonly reads: readonly (Read & { readonly splits: readonly Split[] })[];
}

/** What a thread lends to its tasks. */
export interface TaskHost {
  readonly readSplit: SplitReader;
  /** Called between batches. It throws to cancel the task, or gives a promise to let other work run. */
  readonly checkpoint: () => Promise<void> | undefined;
}

export const splitsOf = (inputs: TaskInputs): Split[] => inputs.reads.flatMap((read) => read.splits);
export const inputRows = (inputs: TaskInputs): number => splitsOf(inputs).reduce((rows, split) => rows + split.rows, 0);

/** Runs tasks of one stage on one thread, one after another. They share its grouped broadcasts. */
export class TaskRunner {
  private readonly work: StageWork;
  private readonly host: TaskHost;
  private readonly groupedBroadcasts = new Map<number, GroupedSide>();

  constructor(work: StageWork, host: TaskHost) {
    this.work = work;
    this.host = host;
  }

  /** A task's output, as blocks for each target partition. */
  run(inputs: TaskInputs): Promise<Batch[][]> {
    return writeBlocks(this.compute(inputs), this.work.destination);
  }

  /** A task's rows, computed as they are asked for. */
  compute(inputs: TaskInputs, pipeline = this.work.pipeline): Batches {
    if ("input" in pipeline) {
      const read = inputs.reads.find(
        ({ input, partition }) => input === pipeline.input && partition === inputs.partition,
      );
      return this.read(read?.splits ?? []);
    }
    const { operator, parents } = pipeline;
    const parent = () => this.compute(inputs, parents[0]);
    switch (operator.kind) {
      case "concat":
        return this.concat(inputs, operator, parents);
      case "pairs":
        return this.cogroup(inputs, parents[0], (streamed, side) =>
          flatMapValues(streamed, side, operator, this.host.checkpoint),
        );
      case "cogroup":
        throw new TypeError("A cogroup gives groups, which only flatMapValues reads");
      default:
        return runOperator(operator, parent, { inputRows: inputRows(inputs), checkpoint: this.host.checkpoint });
    }
  }

  private async *concat(inputs: TaskInputs, { partitions }: Concat, parents: readonly Pipeline[]): Batches {
    for (const { parent, partition } of partitions[inputs.partition])
      yield* this.compute({ ...inputs, partition }, parents[parent]);
  }

  private async *cogroup(
    inputs: TaskInputs,
    pipeline: Pipeline,
    consume: (streamed: Batches, side: GroupedSide) => Batches,
  ): Batches {
    if ("input" in pipeline || pipeline.operator.kind !== "cogroup")
      throw new TypeError("flatMapValues reads a cogroup");
    const [streamed, grouped] = pipeline.parents;
    const input = "input" in grouped ? grouped.input : -1;
    const broadcast = this.work.broadcasts.get(input);
    const side =
      this.groupedBroadcasts.get(input) ??
      new GroupedSide(broadcast ?? (await collect(this.compute(inputs, grouped))), pipeline.operator);
    if (broadcast) this.groupedBroadcasts.set(input, side);
    yield* consume(this.compute(inputs, streamed), side);
  }

  private async *read(splits: readonly Split[]): Batches {
    for (const split of splits) {
      for await (const whole of isMemorySplit(split) ? [split.batch] : this.host.readSplit(split)) {
        for (const batch of inBatches(whole)) {
          await this.host.checkpoint();
          yield batch;
        }
      }
    }
  }
}
