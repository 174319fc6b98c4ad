import { serveTasks } from "../runtime/workers/serve.ts";
import { services } from "./services.ts";

export const serveAsWorker = () => serveTasks(services);
