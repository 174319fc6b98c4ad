import { parentPort, workerData } from "node:worker_threads";
import { serveTasks } from "../runtime/scheduler/serve.ts";
import { services } from "./services.ts";

if (parentPort) serveTasks(parentPort, workerData, services);
