import { services } from "../engine/services.ts";
import { loadRe2 } from "../platform/libraries.ts";
import { serveTasks } from "../runtime/workers/serve.ts";

void Promise.resolve(loadRe2()).then(() => serveTasks(services));
