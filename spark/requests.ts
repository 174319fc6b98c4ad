/** What a context asks of the driver (python/pairql_driver.py), and what the driver hands on to the executors. */
import type { Options } from "../core/source.ts";
import type { Field } from "../core/types.ts";
import type { Pipeline } from "../physical/pipeline.ts";
import type { TaskResult } from "../runtime/executor/work.ts";
import type { Destination } from "../runtime/shuffle/task-output.ts";

/** A request's id is also that of the dataset or the broadcast that it makes, which lasts until it is released. */
export type DriverRequest =
  | { readonly kind: "start" }
  | Definition
  | { readonly kind: "broadcast"; readonly dataset: number }
  /** Broadcasts its one part, a variable's value. */
  | { readonly kind: "share" }
  | { readonly kind: "collect"; readonly dataset: number; readonly partitions: readonly number[] };

/** Makes a stage a Spark RDD of blocks, and runs nothing. Its parts are a `RemoteStage` and the sources' blocks. */
export interface Definition {
  readonly kind: "define";
  readonly numPartitions: number;
  readonly exchanges: readonly RemoteExchange[];
  readonly broadcasts: readonly (readonly [input: number, broadcast: number])[];
  /** For each of the sources' blocks, who reads it. */
  readonly sources: readonly (readonly [task: number, input: number, partition: number])[];
  readonly persists: boolean;
  /** Has Spark forget what it is computed from, once it has been. */
  readonly isCheckpoint?: boolean;
}

export interface RemoteExchange {
  readonly input: number;
  readonly dataset: number;
  /** For each of the input's partitions, the tasks that read it. Null if that is the task of the same number. */
  readonly readers: readonly (readonly number[])[] | null;
  /** Set if the blocks lie in their readers' partitions already. */
  readonly isNarrow: boolean;
}

/** A `done` brings the blocks that were collected, and for each the partition that it is from. */
export type DriverReply =
  | { readonly kind: "done"; readonly id: number; readonly origins: readonly number[] }
  | { readonly kind: "failed"; readonly id: number; readonly text: string }
  | { readonly kind: "report"; readonly id: number; readonly partition: number };

/** What a task does with its rows. */
export type RemoteDestination =
  /** Shuffles them to a destination's partitions. */
  | { readonly kind: "shuffle"; readonly destination: Destination }
  /** Leaves them in its own partition. */
  | { readonly kind: "keep" }
  /** Gives one item, a `Sample`. */
  | { readonly kind: "sample"; readonly keyCount: number; readonly size: number }
  /** Writes a file in `folder`, and gives one item, a `WrittenPart`. */
  | { readonly kind: "write"; readonly folder: string; readonly format: PartFormat };

export type PartFormat =
  /** In the format that COPY would give a file of this name. */
  | { readonly kind: "table"; readonly name: string; readonly schema: readonly Field[]; readonly options: Options }
  /** For a later task to read, through a `BlockFileSplit`. */
  | { readonly kind: "blocks" }
  | { readonly kind: "lines" };

export interface Sample {
  readonly rows: number;
  /** A block of keys, unless there are no rows or none were asked for. */
  readonly keys?: Uint8Array;
}

export interface WrittenPart {
  readonly path: string;
  readonly rows: number;
}

/** What the tasks of a stage have in common. */
export interface RemoteStage {
  readonly pipeline: Pipeline;
  readonly inputs: readonly ("source" | "broadcast" | "exchange")[];
  /** The ids of the broadcast variables, whose values come as further inputs. */
  readonly variables?: readonly number[];
  readonly output: RemoteDestination;
  readonly measures: boolean;
}

/** What a task did. */
export interface Report extends Pick<TaskResult, "read" | "metrics" | "updates"> {
  readonly ms: number;
  readonly sent: { readonly rows: number; readonly bytes: number };
}
