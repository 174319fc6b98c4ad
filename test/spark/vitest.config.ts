import { defineConfig } from "vitest/config";

/** One file at a time, because an application takes all of the cluster's cores. */
export default defineConfig({
  test: {
    include: ["test/spark/*.spark.ts"],
    globalSetup: ["test/spark/setup.ts"],
    fileParallelism: false,
    testTimeout: 900_000,
    hookTimeout: 300_000,
    server: { deps: { external: [/\/dist\//, /functions\.mjs$/] } },
  },
});
