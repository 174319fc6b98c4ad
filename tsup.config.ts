import { defineConfig } from "tsup";

const shared = { target: "node20", minifySyntax: true, shims: true } as const;

export default defineConfig([
  { ...shared, format: "esm", entry: { index: "api/index.ts", worker: "api/worker.ts", cli: "cli/main.ts" } },
  { ...shared, format: "cjs", entry: { index: "api/index.ts" } },
]);
