import { createRequire } from "node:module";

interface Builtins {
  "node:fs": typeof import("node:fs");
  "node:v8": typeof import("node:v8");
  "node:worker_threads": typeof import("node:worker_threads");
}

/** A module of Node's, when it is needed. An `import` would load it at start-up, with all that its getters reach. */
export const builtin: <Name extends keyof Builtins>(name: Name) => Builtins[Name] = createRequire(process.execPath);
