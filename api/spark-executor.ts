/** The entry point of the bundle that is shipped to Spark's executors. Its arguments are two file descriptors. */
import { isMainThread, Worker, workerData } from "node:worker_threads";

const WATCH_EVERY_MS = 500;

if (isMainThread) {
  new Worker(new URL(import.meta.url), { workerData: process.ppid }).unref();
  const { serveAsExecutor } = await import("../engine/serve-executor.ts");
  await serveAsExecutor(Number(process.argv[2]), Number(process.argv[3]));
  process.exit(0);
} else {
  // On a thread of its own, so that even a user's endless loop ends with the Python worker that Spark has killed.
  setInterval(() => process.ppid === workerData || process.kill(process.pid, "SIGKILL"), WATCH_EVERY_MS);
}
