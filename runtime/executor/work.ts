/** What a thread is given to run a task, and what it gives back. All but the host is plain data. */
import type { Split } from "../../core/source.ts";
import type { FunctionUse } from "../../physical/functions.ts";
import type { Pipeline } from "../../physical/pipeline.ts";
import type { Read } from "../../physical/stages.ts";
import type { JsValues } from "../functions/user/js-values.ts";
import type { AccumulatorUpdates } from "../functions/user/variables.ts";
import type { JobMemory } from "../memory/reservation.ts";
import type { SpillDisk } from "../memory/spill-disk.ts";
import type { Destination, FileEncoding, TaskOutput } from "../shuffle/task-output.ts";
import type { Chunk, SplitReader } from "../vector/chunk.ts";
import type { Batch, Batches } from "../vector/vector.ts";
import type { OperatorMetrics } from "./operator-metrics.ts";

/** What the tasks of a stage have in common. It is sent to each thread once. */
export interface StageWork {
  readonly pipeline: Pipeline;
  readonly destination: Destination;
  /** By input number. */
  readonly broadcasts: ReadonlyMap<number, readonly Batch[]>;
  readonly functions: FunctionUse;
  /** A worker keeps each task's rows in this cache, and does not send them back. */
  readonly cache?: number;
  readonly measures?: boolean;
  /** Without it, nothing is counted and nothing spills. */
  readonly memory?: JobMemory;
}

/** The partition that a task computes, and the splits of each input partition that it reads. */
export interface TaskInputs {
  readonly partition: number;
  readonly reads: readonly InputSplits[];
}

export interface InputSplits extends Read {
  readonly splits: readonly Split[];
  /** Set for a table's or a file's splits, as opposed to another stage's output. */
  readonly isSource?: boolean;
}

/** How many rows a task has read so far. */
export interface ReadCounts {
  all: number;
  fromSources: number;
}

export type ReadListener = (read: ReadCounts) => void;

export interface TaskResult extends TaskOutput {
  readonly read: ReadCounts;
  readonly updates?: AccumulatorUpdates;
  readonly metrics?: ReadonlyMap<number, OperatorMetrics>;
  /** All that the task wrote to disk, for its steps and for its output. */
  readonly spilledBytes?: number;
  /** Where the rows stayed on a worker: which one, and how many there are. */
  readonly kept?: { readonly worker: number; readonly rows: number };
}

/** What the runtime is handed on every thread, since it knows no file format and no JavaScript type. */
export interface Services {
  readonly readSplit: SplitReader<Chunk>;
  readonly values: JsValues;
  readonly encode?: (batches: Batches, encoding: FileEncoding) => Batches;
  /** Absent where there is nowhere to spill to. */
  readonly disk?: SpillDisk;
}

/** What a thread lends to its tasks. */
export interface TaskHost extends Services {
  /** Called between chunks. It throws to cancel the task, or gives a promise to let other work run. */
  readonly yieldPoint: () => Promise<void> | undefined;
  /** Set where its tasks' rows are for other threads. */
  readonly shares?: boolean;
}

export const splitsOf = (inputs: TaskInputs): Split[] => inputs.reads.flatMap((read) => read.splits);
export const rowsIn = (splits: readonly Split[]): number => splits.reduce((rows, split) => rows + split.rows, 0);
export const inputRows = (inputs: TaskInputs): number => rowsIn(splitsOf(inputs));
