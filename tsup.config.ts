import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { basename, resolve } from "node:path";
import { build as bundle } from "esbuild";
import { defineConfig, type Options } from "tsup";
import { notices } from "./scripts/notices.ts";

type Plugin = NonNullable<Options["esbuildPlugins"]>[number];

/** Builds a file from other text than its own. */
const replacing = (filter: RegExp, contents: string): Plugin => ({
  name: `replacing ${filter}`,
  setup: (build) => build.onLoad({ filter }, () => ({ contents })),
});

/** Takes a file of platform/ in place of a module, for all but that file itself. */
const standingIn = (module: string, file: string): Plugin => ({
  name: `standing in for ${module}`,
  setup: (build) =>
    build.onResolve({ filter: new RegExp(`^${module}$`) }, ({ importer }) =>
      importer === resolve(file) ? undefined : { path: resolve(file) },
    ),
});

const browserTwins: Plugin = {
  name: "browser twins",
  setup: (build) =>
    build.onResolve({ filter: /^\..*\.ts$/ }, ({ path, resolveDir }) => {
      const twin = resolve(resolveDir, path.replace(/\.ts$/, ".browser.ts"));
      return existsSync(twin) ? { path: twin } : undefined;
    }),
};

/** Arrow's builders, which pairql never uses, generate code. */
const arrowWithoutBuilders = replacing(
  /apache-arrow[/\\]builder[/\\]valid\.mjs$/,
  "export const createIsValidFunction = undefined",
);

/**
 * The reader of Arrow files would pull all of Arrow into the chunk that it shares with the core. So results get a copy
 * of their own, with only what they need.
 */
const arrowForResults: Plugin = {
  name: "Arrow for results",
  setup: (build) =>
    build.onLoad({ filter: /platform[/\\]arrow\.ts$/ }, async ({ path }) => {
      const parts = ["vector", "data", "type", "table", "schema", "recordbatch"];
      const withoutStreams = replacing(
        /apache-arrow[/\\]Arrow\.dom\.mjs$/,
        parts.map((part) => `export * from "./${part}.mjs";`).join(""),
      );
      const options = { entryPoints: [path], bundle: true, write: false, format: "esm" } as const;
      const { outputFiles } = await bundle({ ...options, plugins: [withoutStreams, arrowWithoutBuilders] });
      return { contents: outputFiles[0].text };
    }),
};

/** package.json gives bundlers imports that they can follow, and Node ones that wait for first use. */
const librariesByCondition: Plugin = {
  name: "libraries by condition",
  setup: (build) =>
    build.onResolve({ filter: /\.\.\/platform\/libraries\.ts$/ }, () => ({ path: "#libraries", external: true })),
};

/** fdir asks for `import.meta.url` as it loads, which a program that is bundled into CommonJS does not have. */
const fdirAnywhere: Plugin = {
  name: "fdir anywhere",
  setup: (build) =>
    build.onLoad({ filter: /node_modules[/\\]fdir[/\\]/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replaceAll("import.meta.url", "process.execPath"),
    })),
};

/** Chevrotain hands lodash only plain objects, keys and functions. Its generality would cost start-up time and bytes. */
const PLAIN_LODASH: Record<string, string> = {
  _baseIteratee: "(by) => typeof by === 'function' ? by : (item) => by == null ? item : item[by]",
  assign: "Object.assign",
  clone: "(value) => Array.isArray(value) ? value.slice() : { ...value }",
  has: "(object, key) => object != null && Object.hasOwn(object, key)",
  pickBy: "(object, keeps) => Object.fromEntries(Object.entries(object).filter(([, value]) => keeps(value)))",
};

const plainLodash: Plugin = {
  name: "plain lodash",
  setup: (build) =>
    build.onLoad({ filter: /lodash-es/ }, ({ path }) => {
      const plain = PLAIN_LODASH[basename(path, ".js")];
      return typeof plain === "string" ? { contents: `export default ${plain}` } : undefined;
    }),
};

const everywhere = [
  notices,
  fdirAnywhere,
  // lodash would fall back on `Function("return this")`.
  replacing(/lodash-es[/\\]_root\.js$/, "export default globalThis"),
  arrowWithoutBuilders,
  plainLodash,
  // hyparquet-compressors would compile this WebAssembly as it loads. pairql has a Snappy decoder of its own.
  replacing(
    /node_modules[/\\]hysnappy[/\\]/,
    "export const snappyUncompressor = () => {}, snappyUncompress = undefined",
  ),
];

const node: Options = { target: "node20", minifySyntax: true, removeNodeProtocol: false };

const browser: Options = {
  format: "esm",
  platform: "browser",
  target: "es2022",
  outDir: "dist/browser",
  minify: true,
  removeNodeProtocol: false,
  // A page cannot ask whether its policy allows WebAssembly, and a mere attempt is reported as a violation.
  define: { WebAssembly: "undefined" },
  esbuildPlugins: [
    ...everywhere,
    replacing(/node_modules[/\\]zstddec[/\\]/, "export const ZSTDDecoder = undefined"),
    browserTwins,
    standingIn("node:zlib", "platform/zlib.browser.ts"),
  ],
};
const withArrow = { noExternal: [/^apache-arrow/] };

// The builds run side by side, so none may clean the folder itself.
rmSync("dist", { recursive: true, force: true });
for (const name of ["pairql_driver.py", "pairql_executor.py"]) cpSync(`spark/python/${name}`, `dist/spark/${name}`);

export default defineConfig([
  {
    ...node,
    format: "esm",
    entry: {
      index: "api/index.ts",
      "pairql-worker": "api/worker.ts",
      cli: "cli/main.ts",
      libraries: "platform/libraries.ts",
      "libraries-lazy": "platform/libraries.lazy.ts",
    },
    esbuildPlugins: [...everywhere, librariesByCondition],
  },
  {
    ...node,
    format: "cjs",
    shims: true,
    external: ["./re2.cjs"],
    entry: { index: "api/index.ts", re2: "platform/re2.ts" },
    esbuildPlugins: [
      ...everywhere,
      replacing(
        /platform[/\\]libraries\.ts$/,
        'export const arrow = () => require("apache-arrow"), re2 = () => require("./re2.cjs"), loadRe2 = () => {}',
      ),
    ],
  },
  // Spark ships this one file to its executors, where there is no node_modules.
  {
    ...node,
    ...withArrow,
    format: "esm",
    outDir: "dist/spark",
    outExtension: () => ({ js: ".mjs" }),
    entry: { "pairql-executor": "api/spark-executor.ts" },
    splitting: false,
    banner: {
      js: 'import { createRequire as requireAt } from "node:module"; const require = requireAt(import.meta.url);',
    },
    esbuildPlugins: everywhere,
  },
  { ...browser, entry: { index: "api/index.ts" } },
  {
    ...browser,
    ...withArrow,
    entry: { standalone: "api/index.ts" },
    esbuildPlugins: [arrowForResults, ...(browser.esbuildPlugins ?? [])],
  },
  // One file, because Vite by default cannot split a worker's code.
  { ...browser, ...withArrow, entry: { "pairql-worker": "api/worker.ts" }, splitting: false },
]);
