import { PairqlError } from "../../core/errors.ts";
import { nextTurn } from "../../platform/host.ts";
import { connectToParent } from "../../platform/threads.ts";
import { TaskRunner } from "../executor/task.ts";
import type { ReadCounts, Services, TaskResult } from "../executor/work.ts";
import { yieldPointFor } from "../executor/yield-point.ts";
import { refuseEmptyClones } from "../functions/user/cloning.ts";
import { linkVariables, withUpdates } from "../functions/user/variables.ts";
import { noteGarbage } from "../memory/garbage.ts";
import { memoryPool } from "../memory/pool.ts";
import { type Chunk, isCachedSplit, isItems, type SplitReader } from "../vector/chunk.ts";
import { totalRows } from "../vector/vector.ts";
import { packError, post, type WorkerReply, type WorkerRequest } from "./protocol.ts";
import { throttled } from "./throttle.ts";
import { inMessages, receivedBytes } from "./transfer.ts";

type TaskRequest = Extract<WorkerRequest, { kind: "task" }>;

interface ServedStage {
  readonly runner: TaskRunner;
  readonly released: AbortController;
}

/** A worker thread's loop. Tasks yield to each other and to the scheduler's messages. */
export function serveTasks(services: Services): void {
  const stages = new Map<number, ServedStage>();
  /** By cache, and then by partition. */
  const caches = new Map<number, Chunk[][]>();
  const broadcasts = new Map<number, unknown>();
  const readSplit: SplitReader<Chunk> = (split, hints) =>
    isCachedSplit(split) ? (caches.get(split.cache) as Chunk[][])[split.partition] : services.readSplit(split, hints);
  const reply = (message: WorkerReply) => post(port, message);

  /** By stage, the task that waits for its latest message to be taken. */
  const senders = new Map<number, () => void>();

  /** Many blocks go ahead, a message at a time, so that the scheduler's thread does other work in between. */
  async function deliver(stage: number, result: TaskResult, signal: AbortSignal): Promise<void> {
    for (const block of result.blocks.flat()) if (isItems(block)) refuseEmptyClones(block);
    const messages = inMessages(result.blocks);
    if (messages.length === 1) return reply({ kind: "done", stage, result });
    for (const [p, { entries }] of messages.entries()) {
      reply({ kind: "blocks", stage, entries, nextBytes: messages[p + 1]?.bytes ?? 0 });
      await new Promise<void>((resume) => senders.set(stage, resume));
      senders.delete(stage);
      signal.throwIfAborted();
    }
    reply({ kind: "done", stage, result: { ...result, blocks: result.blocks.map(() => []) } });
  }

  function keep(cache: number, { inputs, worker }: TaskRequest, result: TaskResult): TaskResult {
    const partitions = caches.get(cache) ?? [];
    [partitions[inputs.partition]] = result.blocks;
    caches.set(cache, partitions);
    return { ...result, blocks: [], kept: { worker, rows: totalRows(partitions[inputs.partition]) } };
  }

  async function runTask(request: TaskRequest): Promise<void> {
    const { stage, work, inputs, reportsProgress } = request;
    if (work) {
      linkVariables(work.functions.variables, broadcasts);
      const released = new AbortController();
      const runner = new TaskRunner(work, {
        ...services,
        readSplit,
        yieldPoint: yieldPointFor(released.signal),
        shares: true,
      });
      stages.set(stage, { runner, released });
    }
    const { runner, released } = stages.get(stage) as ServedStage;
    const reportProgress = throttled((read: ReadCounts) => reply({ kind: "progress", stage, read }));
    const computed = await withUpdates(runner.work.functions.variables, () =>
      runner.run(inputs, reportsProgress ? reportProgress : undefined),
    );
    released.signal.throwIfAborted();
    const { cache } = runner.work;
    const result = cache === undefined ? { ...computed, worker: request.worker } : keep(cache, request, computed);
    await deliver(stage, result, released.signal);
    // Once nothing here refers to the rows any more.
    nextTurn(
      noteGarbage.bind(
        null,
        receivedBytes(inputs, work) + (result.sharedBytes ?? 0),
        runner.work.memory?.account.limit,
      ),
    );
  }

  const cancelled = new PairqlError("CANCELLED", "The query was cancelled");
  function release(stage: number): void {
    stages.get(stage)?.released.abort(cancelled);
    stages.get(stage)?.runner.close();
    stages.delete(stage);
  }

  const port = connectToParent((request: WorkerRequest) => {
    if (request.kind === "release") release(request.stage);
    else if (request.kind === "blocksTaken") senders.get(request.stage)?.();
    else if (request.kind === "giveBack") for (const slab of request.slabs) memoryPool.giveBack(slab);
    else if (request.kind === "broadcast") broadcasts.set(request.id, request.value);
    else if (request.kind === "uncache") for (const kept of [caches, broadcasts]) kept.delete(request.cache);
    else runTask(request).catch((error) => reply({ kind: "failed", stage: request.stage, error: packError(error) }));
  });
  reply({ kind: "started" });
}
