import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "vite";

/** Builds the playground, and an app with no bundler configuration, into a temporary folder. */
export default async function buildSites({ provide }) {
  const sites = mkdtempSync(join(tmpdir(), "pairql-browser-"));
  for (const [name, root] of Object.entries({ app: "test/browser/app", playground: "playground" }))
    await build({ root, logLevel: "error", build: { outDir: join(sites, name) } });
  provide("sites", sites);
  return () => rmSync(sites, { recursive: true });
}
