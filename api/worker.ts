import { serveAsWorker } from "../engine/serve-worker.ts";
import { loadRe2 } from "../platform/libraries.ts";

void Promise.resolve(loadRe2()).then(serveAsWorker);
