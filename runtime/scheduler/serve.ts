import { type MessagePort, threadId } from "node:worker_threads";
import { PairqlError } from "../../core/errors.ts";
import { type Chunk, isCachedSplit } from "../splits.ts";
import { totalRows } from "../vector/vector.ts";
import { throttled } from "./progress.ts";
import { packError, post, type Reply, type Request, transferList } from "./protocol.ts";
import { TaskRunner } from "./task.ts";
import type { ReadCounts, Services, TaskHost, TaskResult } from "./work.ts";

/** A worker thread's loop. The scheduler stops the running task by setting `cancelled`, which is shared memory. */
export function serveTasks(port: MessagePort, cancelled: Int32Array, services: Services): void {
  const runners = new Map<number, TaskRunner>();
  /** By cache, and then by partition. */
  const caches = new Map<number, Chunk[][]>();
  const host: TaskHost = {
    ...services,
    readSplit: (split) =>
      isCachedSplit(split) ? (caches.get(split.cache) as Chunk[][])[split.partition] : services.readSplit(split),
    checkpoint(): undefined {
      if (Atomics.load(cancelled, 0)) throw new PairqlError("CANCELLED", "The query was cancelled");
    },
  };
  const reply = (message: Reply, transfer?: ArrayBuffer[]) => post(port, message, transfer);
  const reportProgress = throttled((read: ReadCounts) => reply({ kind: "progress", read }));

  function keep(cache: number, partition: number, result: TaskResult): TaskResult {
    const partitions = caches.get(cache) ?? [];
    [partitions[partition]] = result.blocks;
    caches.set(cache, partitions);
    return { ...result, blocks: [], kept: { worker: threadId, rows: totalRows(partitions[partition]) } };
  }

  async function runTask({ stage, work, inputs, reportsProgress }: Extract<Request, { kind: "task" }>): Promise<void> {
    if (work) runners.set(stage, new TaskRunner(work, host));
    const runner = runners.get(stage) as TaskRunner;
    const { cache } = runner.work;
    const computed = await runner.run(inputs, reportsProgress ? reportProgress : undefined);
    const result = cache === undefined ? computed : keep(cache, inputs.partition, computed);
    reply({ kind: "done", result }, transferList(result.blocks.flat()));
  }

  port.on("message", (request: Request) => {
    if (request.kind === "release") runners.delete(request.stage);
    else if (request.kind === "uncache") caches.delete(request.cache);
    else runTask(request).catch((error) => reply({ kind: "failed", error: packError(error) }));
  });
}
