import { serveAsWorker } from "../engine/serve-worker.ts";

serveAsWorker();
