import { defineConfig, type Plugin } from "vitest/config";

/** A worker cannot load TypeScript, so tests of the sources start the one that was built. */
const builtWorker: Plugin = {
  name: "built worker",
  enforce: "pre",
  transform: (code, id) => (id.endsWith("platform/threads.ts") ? code.replace('"./pairql-', '"../dist/pairql-') : null),
};

/** What `npm run check` leaves to `npm test`: comparisons with DuckDB, large inputs, and many processes. */
const SLOW = [
  "test/{differential,release}/**/*.test.ts",
  "test/**/{spill,external,faults,threads,oversized,small-heap,server,sources,read-back,properties,limits,sequences}.test.ts",
  "test/{docs,cli/main,platform/simd,io/formats/parquet/skip,runtime/operators/window/frames}.test.ts",
  "test/{api/rdd/examples,api/rdd/loops,engine/write-queue,integrations/*}.test.ts",
  "test/{api/rdd/statistics,platform/bundle,io/formats/json/read,io/formats/parquet/{encodings,lazy}}.test.ts",
  "test/runtime/{hash/tables,operators/window/long-arguments,vector/int64,functions/aggregate/aggregates}.test.ts",
];
const STRESS = "**/*.stress.test.ts";

export default defineConfig({
  plugins: [builtWorker],
  test: {
    // The default leaves a core free, which is half of a small machine.
    maxWorkers: "100%",
    testTimeout: 120_000,
    server: { deps: { external: [/\/dist\//] } },
    projects: [
      { extends: true, test: { name: "unit", include: ["test/**/*.test.ts"], exclude: [...SLOW, STRESS] } },
      { extends: true, test: { name: "slow", include: SLOW, exclude: [STRESS] } },
      {
        extends: true,
        test: {
          name: "stress",
          env: { PAIRQL_STRESS: "1" },
          include: [`test/${STRESS}`, "test/differential/{duckdb,rewrites,spill,windows}.test.ts"],
        },
      },
    ],
  },
});
