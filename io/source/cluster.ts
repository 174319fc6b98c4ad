/** All that sources and formats know of a cluster. files/remote/ implements it. */
import { type ByteSource, isRemote, isShared } from "./byte-source.ts";

export type RemoteTaskName = "lineOf" | "asUtf8" | "inspectCsv" | "isTotalRow" | "inferJson" | "describe";

export interface RemoteExecutors {
  /** For each file that is best left wholly to the executors, the remote source that stands for it. */
  remoteSources(files: readonly ByteSource[]): Promise<Map<ByteSource, ByteSource>>;
  /** Has an executor do work that would read much of these sources. */
  run<Outcome>(name: RemoteTaskName, sources: readonly ByteSource[], ...args: unknown[]): Promise<Outcome>;
}

/** Less is quicker to read than a Spark job is to start. */
export const LEAST_REMOTE_BYTES = 2 ** 20;

/** Whether work on so many of a source's bytes is worth a job. */
export const isForCluster = (source: ByteSource, bytes = source.size): boolean =>
  isRemote(source) || (isShared(source) && bytes >= LEAST_REMOTE_BYTES);
