import type { OpenContext } from "../io/source/context.ts";
import type { RddNode } from "../physical/rdd.ts";
import type { Stage } from "../physical/stages.ts";
import type { Parallelism } from "../planner/lower/parallelism.ts";
import type { Observers } from "../runtime/scheduler/dispatch.ts";
import type { Job } from "../runtime/scheduler/job.ts";
import type { Batch } from "../runtime/vector/vector.ts";
import type { CopyRequest } from "../spark/session.ts";
import type { StoredRows } from "../spark/tables.ts";

/** A job on this machine's threads, or on a cluster. */
export interface AnyJob extends Pick<Job, "collect" | "stream" | "partitions"> {
  /** Where it is there, the tasks write the files themselves. */
  saveAsText?(stage: Stage, path: string | URL): Promise<void>;
}

/** What an engine hands its work to, in place of its own threads. */
export interface ClusterBackend {
  /** What decides the partition counts of its plans. */
  readonly parallelism: Parallelism;
  job(signal: AbortSignal, observers: Observers): AnyJob;
  /** Leaves the first pass over a file to the executors. */
  openContext(signal: AbortSignal): OpenContext;
  /** Takes or computes a table's new rows, which stay on the cluster if they are many. */
  store(rows: RddNode | Batch[], signal: AbortSignal, observers: Observers): Promise<StoredRows>;
  /** Has the executors write the file, and gives the row count. Undefined where the context is to write it. */
  copy(request: CopyRequest, signal: AbortSignal, observers: Observers): Promise<number | undefined>;
  /** Ends the jobs of a script or an action. */
  finish(signal: AbortSignal): void;
  close(): Promise<void>;
}
