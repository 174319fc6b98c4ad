import { loadRe2 } from "../platform/libraries.ts";
import { serveTasks } from "../runtime/scheduler/serve.ts";
import { services } from "./services.ts";

void Promise.resolve(loadRe2()).then(() => serveTasks(services));
