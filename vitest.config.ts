import { defineConfig, type Plugin } from "vitest/config";

/** A worker cannot load TypeScript, so tests of the sources start the one that was built. */
const builtWorker: Plugin = {
  name: "built worker",
  enforce: "pre",
  transform: (code, id) => (id.endsWith("platform/threads.ts") ? code.replace('"./pairql-', '"../dist/pairql-') : null),
};

export default defineConfig({
  plugins: [builtWorker],
  test: {
    testTimeout: 120_000,
    server: { deps: { external: [/\/dist\//] } },
    projects: [
      { extends: true, test: { name: "plain", include: ["test/**/*.test.ts"], exclude: ["**/*.stress.test.ts"] } },
      {
        extends: true,
        test: {
          name: "stress",
          env: { PAIRQL_STRESS: "1" },
          include: ["test/**/*.stress.test.ts", "test/differential/{duckdb,spill,windows}.test.ts"],
        },
      },
    ],
  },
});
