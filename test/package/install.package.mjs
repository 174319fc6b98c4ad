// Installs the package as a user would, in empty folders, and uses it in each way that the docs promise.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";

const root = mkdtempSync(join(tmpdir(), "pairql-package-"));
afterAll(() => rmSync(root, { recursive: true, force: true }));

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" }).trim();
const tool = (name) => resolve("node_modules/.bin", name);

function folder(name, files = {}) {
  const path = join(root, name);
  mkdirSync(path, { recursive: true });
  for (const [file, text] of Object.entries(files)) writeFileSync(join(path, file), text);
  return path;
}

/** Prints a sum, the rows of an Arrow table, a match, a Parquet file's value, and whether workers computed. */
const PROGRAM = `
  async function main() {
    const db = createContext({ threads: 2, partitions: 2 });
    const sql = "SELECT sum(i) FROM range(100000) t(i)";
    const result = await db.query(sql);
    const others = await db.query("COPY (SELECT 'a1' AS s) TO 'a.parquet'; SELECT s ~ '[a-z][0-9]', s FROM '*.parquet'");
    const [[plan]] = (await db.query("EXPLAIN ANALYZE " + sql)).toRows();
    console.log([result.toRows(), result.toArrow().numRows, others.toRows(), plan.includes("on workers")].join());
  }
  main();`;
const ANSWER = "4999950000,1,true,a1";
const IMPORT = 'import { createContext } from "pairql";';
const TYPED = `${IMPORT}
  export async function total(): Promise<number> {
    await using db = createContext({ fileAccess: false });
    // @ts-expect-error
    createContext({ threads: "two" });
    return (await db.query<{ n: number }>("SELECT 1 AS n")).toArray()[0].n;
  }`;

function install(name, source) {
  const app = folder(name, {
    "package.json": '{ "private": true }',
    "import.mjs": IMPORT + PROGRAM,
    "require.cjs": `const { createContext } = require("pairql");${PROGRAM}`,
    "typed.mts": TYPED,
    "typed.cts": TYPED,
  });
  run(app, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source);
  return app;
}

let tarball;
const apps = {};
beforeAll(() => {
  tarball = join(root, run(".", "npm", "pack", "--silent", "--pack-destination", root).split("\n").at(-1));
  apps.tarball = install("tarball", tarball);
});

describe.each(["tarball", "git"])("installed from %s", (source) => {
  beforeAll(() => {
    // This is the last commit, without the changes that have been made since.
    apps[source] ??= install(source, `git+${pathToFileURL(".")}`);
  });

  test.each(["import.mjs", "require.cjs"])("%s runs, on workers", (file) => {
    expect(run(apps[source], "node", file)).toBe(`${ANSWER},true`);
  });

  test("npx pairql runs", () => {
    expect(run(apps[source], "npx", "--no", "--", "pairql", "-f", "csv", "-c", "SELECT 6 * 7 AS n")).toBe("n\n42");
  });

  test("the types are there", () => {
    const flags = "--noEmit --strict --skipLibCheck --module nodenext --target es2022".split(" ");
    expect(run(apps[source], tool("tsc"), ...flags, "typed.mts", "typed.cts")).toBe("");
  });
});

test.each([
  ["import.mjs", "esm", "server.mjs"],
  ["import.mjs", "cjs", "server.cjs"],
  ["require.cjs", "cjs", "server.cjs"],
])("%s, bundled into one %s file, runs on one thread", (entry, format, name) => {
  const alone = folder(`${entry}-${format}`);
  const options = { bundle: true, platform: "node", format, logLevel: "error" };
  buildSync({ ...options, entryPoints: [join(apps.tarball, entry)], outfile: join(alone, name) });
  expect(run(alone, "node", name)).toBe(`${ANSWER},false`);
});

test("a bundled server uses workers once their file lies beside it", () => {
  const outdir = folder("with-worker");
  copyFileSync(join(apps.tarball, "import.mjs"), join(apps.tarball, "server.mjs"));
  writeFileSync(join(outdir, "package.json"), '{ "type": "module" }');
  const entryPoints = { server: "./server.mjs", "pairql-worker": "./node_modules/pairql/dist/pairql-worker.js" };
  buildSync({ absWorkingDir: apps.tarball, entryPoints, outdir, bundle: true, platform: "node", format: "esm" });
  expect(run(outdir, "node", "server.js")).toBe(`${ANSWER},true`);
});

test("Vite builds an app with no configuration, and brings the worker along", () => {
  const app = folder("tarball/site", {
    "index.html": '<script type="module" src="./main.js"></script>',
    "main.js": `${IMPORT} createContext().query("SELECT 1").then(console.log);`,
  });
  run(app, tool("vite"), "build");
  const assets = readdirSync(join(app, "dist/assets"));
  expect(assets.filter((name) => name.startsWith("pairql-worker"))).toHaveLength(1);
  expect(assets.filter((name) => name.includes("browser-external"))).toEqual([]);
});

test("publint and attw find nothing", () => {
  expect(run(".", tool("publint"), "--strict", tarball)).toContain("All good");
  expect(run(".", tool("attw"), tarball)).toContain("No problems found");
});

test("nothing native is installed, and no script runs", () => {
  const { scripts } = JSON.parse(readFileSync(join(apps.tarball, "node_modules/pairql/package.json"), "utf8"));
  // npm warns of each of these.
  expect(["preinstall", "install", "postinstall", "prepare"].filter((name) => name in scripts)).toEqual([]);
  const files = readdirSync(join(apps.tarball, "node_modules"), { recursive: true });
  expect(files.filter((file) => /\.node$|binding\.gyp$/.test(file))).toEqual([]);
  expect(readFileSync(join(apps.tarball, "package-lock.json"), "utf8")).not.toContain("hasInstallScript");
});

test("the licence and the notices are in the package", () => {
  const read = (file) => readFileSync(join(apps.tarball, "node_modules/pairql", file), "utf8");
  expect(read("LICENSE")).toMatch(/^MIT License/);
  for (const name of ["apache-arrow", "chevrotain", "hyparquet", "re2js"])
    expect(read("dist/THIRD-PARTY-NOTICES.txt")).toMatch(new RegExp(`^${name} [\\d.]+ \\(.*\\)\n\n[^=]`, "m"));
});
