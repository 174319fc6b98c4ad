import { rmSync } from "node:fs";
import { defineConfig, type Options } from "tsup";

/** Chevrotain's lodash would fall back on `Function("return this")` to find the global object. */
const withoutFunctionConstructor: NonNullable<Options["esbuildPlugins"]>[number] = {
  name: "without-function-constructor",
  setup: (build) =>
    build.onLoad({ filter: /lodash-es[/\\]_root\.js$/ }, () => ({ contents: "export default globalThis" })),
};

const shared: Options = {
  target: "node20",
  minifySyntax: true,
  shims: true,
  esbuildPlugins: [withoutFunctionConstructor],
};

// The two builds run side by side, so neither may clean the folder itself.
rmSync("dist", { recursive: true, force: true });

export default defineConfig([
  { ...shared, format: "esm", entry: { index: "api/index.ts", worker: "api/worker.ts", cli: "cli/main.ts" } },
  { ...shared, format: "cjs", entry: { index: "api/index.ts" } },
]);
