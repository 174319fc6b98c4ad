import { defineConfig, type Plugin } from "vitest/config";

/** A worker cannot load TypeScript, so tests of the sources start the one that was built. */
const builtWorker: Plugin = {
  name: "built worker",
  enforce: "pre",
  transform: (code, id) => (id.endsWith("platform/threads.ts") ? code.replace('"./pairql-', '"../dist/pairql-') : null),
};

export default defineConfig({
  plugins: [builtWorker],
  test: { testTimeout: 120_000, server: { deps: { external: [/\/dist\//] } } },
});
