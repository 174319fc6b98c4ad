/** Worker threads, from both ends. */
import { builtin } from "./builtin.ts";

export interface Port {
  postMessage(message: unknown): void;
}

export interface WorkerHandle extends Port {
  /** Whether the worker keeps the process from ending. */
  holdProcess(holds: boolean): void;
  terminate(): Promise<void>;
}

export interface WorkerEvents<Message> {
  onMessage(message: Message): void;
  /** The worker could not start, or has ended. */
  onStop(cause: unknown): void;
}

/** Rows lie outside the heap. With the default, each worker would keep 32 MB for the few objects around them. */
const YOUNG_HEAP_MB = 12;

export const WORKER_REMEDY: string =
  "Leave pairql out of the bundle, or bundle pairql/dist/pairql-worker.js beside it, as ES modules.";

function workerScript(): URL {
  // Tools that gather a server's files look for this very expression.
  const script = new URL("./pairql-worker.js", import.meta.url);
  if (script.pathname.endsWith("/pairql-worker.js")) return script;
  // webpack and Turbopack point it to a copy, without what that imports. But they say where this file is installed.
  return new URL(import.meta.url.replace(/[^/]*$/, "pairql-worker.js"));
}

/** It throws, or calls `onStop`, where the worker's file is not to be found, as in a program bundled into one file. */
export function startWorker<Message>({ onMessage, onStop }: WorkerEvents<Message>): WorkerHandle {
  const { Worker } = builtin("node:worker_threads");
  // Inherited flags such as --input-type would stop the worker from loading its file.
  const worker = new Worker(workerScript(), {
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
  })
    .on("message", onMessage)
    .on("error", onStop)
    .on("messageerror", onStop)
    .on("exit", (code) => onStop(`exit code ${code}`));
  return {
    postMessage: (message) => worker.postMessage(message),
    holdProcess: (holds) => (holds ? worker.ref() : worker.unref()),
    terminate: async () => void (await worker.terminate()),
  };
}

/** Inside a worker: listens to the thread that started it, and gives the way back. */
export function connectToParent<Message>(onMessage: (message: Message) => void): Port {
  const { parentPort } = builtin("node:worker_threads");
  if (!parentPort) throw new TypeError("This file is for pairql's worker threads");
  return parentPort.on("message", onMessage);
}
