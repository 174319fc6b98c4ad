import type { MessagePort } from "node:worker_threads";
import { PairqlError } from "../../core/errors.ts";
import type { SplitReader } from "../splits.ts";
import { type Reply, type Request, transferList } from "./protocol.ts";
import { TaskRunner } from "./task.ts";

/** A worker thread's loop. The scheduler stops the running task by setting `cancelled`, which is shared memory. */
export function serveTasks(port: MessagePort, cancelled: Int32Array, readSplit: SplitReader): void {
  const runners = new Map<number, TaskRunner>();
  const checkpoint = (): undefined => {
    if (Atomics.load(cancelled, 0)) throw new PairqlError("CANCELLED", "The query was cancelled");
  };
  const reply = (message: Reply, transfer: ArrayBuffer[] = []) => port.postMessage(message, transfer);

  port.on("message", async (request: Request) => {
    if (request.kind === "release") {
      runners.delete(request.stage);
      return;
    }
    if (request.work) runners.set(request.stage, new TaskRunner(request.work, { readSplit, checkpoint }));
    try {
      const blocks = await (runners.get(request.stage) as TaskRunner).run(request.inputs);
      reply({ kind: "done", blocks }, transferList(blocks.flat()));
    } catch (error) {
      reply(
        error instanceof PairqlError
          ? { kind: "refused", code: error.code, reason: error.reason, at: error.at }
          : { kind: "crashed", error },
      );
    }
  });
}
