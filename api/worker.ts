import { parentPort, workerData } from "node:worker_threads";
import { readSplit } from "../io/files/read-split.ts";
import { serveTasks } from "../runtime/scheduler/serve.ts";

if (parentPort) serveTasks(parentPort, workerData, readSplit);
