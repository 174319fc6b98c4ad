// Runs the main job from the tarball on other runtimes, and through bundlers and frameworks. Servers stay on loopback.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify, stripVTControlCharacters } from "node:util";
import { build as esbuild } from "esbuild";
import { createServer as createViteServer } from "vite";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ISOLATION_HEADERS } from "../../playground/headers.ts";
import { launchChromium } from "../browser/harness.mjs";

/** Too large to be development dependencies, which an install from git would fetch too. */
const TOOLS = "bun@1.5.0 deno@2.9.6 workerd@1.20261211.1 webpack@5.114.1";
/** Its build is slow, so Next.js is tested only with PAIRQL_NEXT=1. */
const NEXT = process.env.PAIRQL_NEXT ? ["next@16.5.2", "react@19.3.1", "react-dom@19.3.1"] : [];
const QUIET = { DO_NOT_TRACK: "1", DENO_NO_UPDATE_CHECK: "1", NEXT_TELEMETRY_DISABLED: "1", NO_COLOR: "1" };
const env = { ...process.env, ...QUIET, NODE_ENV: undefined };

const rows = [
  ["Lima", 14_999_950_000, 1],
  ["Oslo", 29_999_900_000, 2],
];
const answer = (workers) => ({ rows, arrow: 2, sum: 6, timeout: "CANCELLED", workers });

/** PAIRQL_RUNTIMES names a folder to keep, so that the tools are installed only once. */
const app = process.env.PAIRQL_RUNTIMES ?? mkdtempSync(join(tmpdir(), "pairql-runtimes-"));
const run = (command, ...args) => promisify(execFile)(command, args, { cwd: app, env });
const tool = (name) => join(app, "node_modules/.bin", name);

function write(file, text) {
  mkdirSync(dirname(join(app, file)), { recursive: true });
  writeFileSync(join(app, file), text);
}

beforeAll(async () => {
  if (!existsSync(join(app, "package.json"))) write("package.json", '{ "private": true }');
  cpSync("test/package/app", app, { recursive: true });
  const { stdout } = await run("npm", "pack", "--silent", "--ignore-scripts", process.cwd());
  const tarball = `./${stdout.trim().split("\n").at(-1)}`;
  await run("npm", "install", "--prefer-offline", "--no-audit", "--no-fund", tarball, ...TOOLS.split(" "), ...NEXT);
});
afterAll(() => process.env.PAIRQL_RUNTIMES || rmSync(app, { recursive: true, force: true }));

async function outcomeOf(command, ...args) {
  const { stdout, stderr } = await run(command, ...args);
  return { ...JSON.parse(stdout), warnings: stderr.split("\n").filter(Boolean) };
}

const ON_WORKERS = { ...answer(true), warnings: [] };
const warnedOf = (remedy) => ({ ...answer(false), warnings: [expect.stringContaining(remedy)] });

/** Starts a server that lasts as long as the test, and gives the address of the port that it prints. */
function startServer(command, args, port) {
  const server = spawn(command, args, { cwd: app, env });
  onTestFinished(() => void server.kill("SIGKILL"));
  return new Promise((resolve, reject) => {
    let output = "";
    for (const stream of [server.stdout, server.stderr])
      stream.on("data", (text) => {
        output += stripVTControlCharacters(String(text));
        if (port.test(output)) resolve(`http://127.0.0.1:${port.exec(output)[1]}`);
      });
    server.on("exit", () => reject(new Error(output)));
  });
}

const jsonAt = async (url) => (await fetch(url)).json();

/** Builds with no configuration, and gives the warnings and errors. */
async function webpack(target) {
  const options = { mode: "production", target, entry: "./main.mjs", output: { path: join(app, target) } };
  // Minifying takes long, and the size of a bundle is tested elsewhere.
  const quick = { optimization: { minimize: false }, performance: false };
  const program = `require("webpack")(${JSON.stringify({ ...options, ...quick })}, (error, { compilation }) =>
    console.log(JSON.stringify([...compilation.errors, ...compilation.warnings].map(String))))`;
  return JSON.parse((await run("node", "-e", program)).stdout);
}

test("Bun", async () => expect(await outcomeOf(tool("bun"), "--no-install", "main.mjs")).toEqual(ON_WORKERS));

test("Deno, with only --allow-read", async () => {
  expect(await outcomeOf(tool("deno"), "run", "--allow-read", "--cached-only", "main.mjs")).toEqual(ON_WORKERS);
});

test("workerd, also with one context for requests that overlap", async () => {
  const asWrangler = { bundle: true, format: "esm", conditions: ["workerd", "worker", "browser"] };
  await esbuild({ ...asWrangler, absWorkingDir: app, entryPoints: ["cloudflare.mjs"], outfile: "worker.js" });
  write(
    "workerd.capnp",
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (modules = [(name = "worker.js", esModule = embed "worker.js")], compatibilityDate = "2025-05-05")),
        (name = "internet", network = (allow = [])),
      ],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
    );`,
  );
  const address = await startServer(tool("workerd"), ["serve", "workerd.capnp", "--control-fd=1"], /"port":(\d+)/);
  expect(await jsonAt(`${address}/job`)).toEqual(answer(false));
  const pets = Object.entries({ cat: 2_000_000, emu: 1_000_000 });
  const answers = await Promise.all(["pets", "job", "pets"].map((path) => jsonAt(`${address}/${path}`)));
  expect(answers).toEqual([pets, answer(false), pets]);
});

test("a server built by webpack", async () => {
  expect(await webpack("node")).toEqual([]);
  expect(await outcomeOf("node", "node/main.js")).toEqual(ON_WORKERS);
});

test("a server that esbuild has made one file of says how to get workers", async () => {
  const options = { bundle: true, format: "esm", platform: "node", outfile: "alone/server.mjs" };
  await esbuild({ ...options, absWorkingDir: app, entryPoints: ["main.mjs"] });
  expect(await outcomeOf("node", "alone/server.mjs")).toEqual(warnedOf("pairql-worker.js beside it"));
});

describe("in Chromium", () => {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  const pageWith = (script) => `<!doctype html><link rel="icon" href="data:,"><script ${script}</script>`;

  /** Serves the app's folder, and one page. */
  async function serve(headers, page) {
    const server = createServer((request, response) => {
      const file = join(app, new URL(request.url, "http://127.0.0.1").pathname);
      if (request.url === "/") response.writeHead(200, { ...headers, "Content-Type": "text/html" }).end(page);
      else if (!existsSync(file)) response.writeHead(404).end();
      else response.writeHead(200, { ...headers, "Content-Type": "text/javascript" }).end(readFileSync(file));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    return `http://127.0.0.1:${server.address().port}`;
  }

  async function outcomeAt(address) {
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    const warnings = [];
    const printed = new Promise((resolve, reject) => {
      page.on("pageerror", reject);
      page.on("console", (message) => {
        if (message.type() === "warning") warnings.push(message.text());
        else if (message.text().startsWith("{")) resolve(JSON.parse(message.text()));
      });
    });
    const [outcome] = await Promise.all([printed, page.goto(address)]);
    return { ...outcome, warnings };
  }

  test("a page built by webpack", async () => {
    expect(await webpack("web")).toEqual([]);
    expect(await outcomeAt(await serve(ISOLATION_HEADERS, pageWith('src="/web/main.js">')))).toEqual(ON_WORKERS);
  });

  test("a page built by esbuild says what it lacks, until it has the headers and the worker's file", async () => {
    const page = pageWith('type="module" src="/esbuild/main.js">');
    const worker = join(app, "esbuild/pairql-worker.js");
    rmSync(worker, { force: true });
    await esbuild({ absWorkingDir: app, entryPoints: ["main.mjs"], bundle: true, format: "esm", outdir: "esbuild" });
    expect(await outcomeAt(await serve({}, page))).toEqual(warnedOf("Cross-Origin-Opener-Policy"));
    const address = await serve(ISOLATION_HEADERS, page);
    expect(await outcomeAt(address)).toEqual(warnedOf("pairql-worker.js beside the bundle"));
    cpSync(join(app, "node_modules/pairql/dist/browser/pairql-worker.js"), worker);
    expect(await outcomeAt(address)).toEqual(ON_WORKERS);
  });

  test("Vite's development server", async () => {
    write("index.html", pageWith('type="module" src="/main.mjs">'));
    const server = { host: "127.0.0.1", headers: ISOLATION_HEADERS, watch: null };
    const vite = await createViteServer({ root: app, logLevel: "warn", server, optimizeDeps: { force: true } });
    onTestFinished(() => vite.close());
    await vite.listen();
    expect(await outcomeAt(vite.resolvedUrls.local[0])).toEqual(ON_WORKERS);
  });

  test("the standalone build from another origin, as from a CDN", async () => {
    const cdn = await serve({ "Access-Control-Allow-Origin": "*" });
    const imports = { pairql: `${cdn}/node_modules/pairql/dist/browser/standalone.js` };
    const page = `${pageWith(`type="importmap">${JSON.stringify({ imports })}`)}<script type="module" src="/main.mjs"></script>`;
    expect(await outcomeAt(await serve(ISOLATION_HEADERS, page))).toEqual(ON_WORKERS);
  });

  test.runIf(NEXT.length > 0)("Next.js, in a route handler and in a client component", async () => {
    const headers = Object.entries(ISOLATION_HEADERS).map(([key, value]) => ({ key, value }));
    write("next.config.mjs", `export default { headers: () => ${JSON.stringify([{ source: "/:all*", headers }])} };`);
    write("app/layout.js", "export default ({ children }) => <html><body>{children}</body></html>;");
    write(
      "app/page.js",
      `"use client";
      import { useEffect } from "react";
      export default function Page() { useEffect(() => void import("../main.mjs"), []); return null; }`,
    );
    write(
      "app/job/route.js",
      `import { createContext } from "pairql";
      import { mainJob } from "../../job.mjs";
      export const GET = async () => Response.json(await mainJob(createContext));`,
    );
    await run(tool("next"), "build");
    const address = await startServer(
      tool("next"),
      ["start", "-H", "127.0.0.1", "-p", "0"],
      /127\.0\.0\.1:(\d+)[\s\S]*Ready/,
    );
    expect(await jsonAt(`${address}/job`)).toEqual(answer(true));
    expect(await outcomeAt(address)).toEqual(ON_WORKERS);
  });
});
