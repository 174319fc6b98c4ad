/**
 * The plugins choose a platform's files, and leave out code of dependencies that pairql never calls. None may change
 * what a dependency computes: tests of the sources run the dependencies as they are installed.
 */
import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { relative, resolve } from "node:path";
import { build as bundle } from "esbuild";
import { defineConfig, type Options } from "tsup";
import { notices } from "./scripts/notices.ts";

type Plugin = NonNullable<Options["esbuildPlugins"]>[number];

/** Builds a file from other text than its own. */
const replacing = (filter: RegExp, contents: string): Plugin => ({
  name: `replacing ${filter}`,
  setup: (build) => build.onLoad({ filter }, () => ({ contents })),
});

/**
 * Drops exports, and methods, that are never called from a file of Chevrotain's, whose version is pinned. A method is
 * named by the start of its name.
 */
const chevrotainWithout = (file: string, exported: string, methods = ""): Plugin => ({
  name: `less of ${file}`,
  setup: (build) =>
    build.onLoad({ filter: new RegExp(`chevrotain[/\\\\]lib[/\\\\].*[/\\\\]${file}\\.js$`) }, ({ path }) => {
      const anyOf = (names: string) => `(${names.trim().split(/\s+/).join("|")})`;
      const declaration = new RegExp(`^export (function|const|class) ${anyOf(exported)}\\b`, "gm");
      const method = new RegExp(`^ {4}${anyOf(methods)}\\w*\\(.*\\{$[^]*?^ {4}\\}$`, "gm");
      const text = readFileSync(path, "utf8").replace(declaration, "export let $2; $1 unused$2");
      return { contents: methods ? text.replace(method, "") : text };
    }),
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

/**
 * esbuild makes a chunk for each set of `import()`s that reach some code, which would cut the core into scores of
 * files. Here each of them also imports the core, which has loaded by then, and so it stays in one piece.
 */
const keepingWhole = (core: string): Plugin => ({
  name: "keeping the core whole",
  setup(build) {
    build.onResolve({ filter: /^\..*\.ts$/ }, ({ kind, path, resolveDir }) =>
      kind === "dynamic-import" ? { path: relative(".", resolve(resolveDir, path)), namespace: "lazy" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({
      contents: `import "./${core}"; export * from ${JSON.stringify(`./${path}`)};`,
      resolveDir: resolve("."),
    }));
  },
});

/** Arrow's builders, which pairql never uses, generate code. */
const arrowWithoutBuilders = replacing(
  /apache-arrow[/\\]builder[/\\]valid\.mjs$/,
  "export const createIsValidFunction = undefined",
);

/** Arrow's entry point has side effects that would keep its readers, writers and streams, which pairql never uses. */
const arrowWithoutStreams: Plugin = {
  name: "Arrow without streams",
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
    build.onResolve({ filter: /\/libraries\.ts$/ }, ({ kind }) =>
      kind === "entry-point" ? undefined : { path: "#libraries", external: true },
    ),
};

/**
 * As it loads, fdir looks for an optional package for its `glob` method, which is never called. It starts from
 * `import.meta.url`, which a program that is bundled into CommonJS does not have. Here it finds none.
 */
const fdirAnywhere: Plugin = {
  name: "fdir anywhere",
  setup: (build) =>
    build.onLoad({ filter: /node_modules[/\\]fdir[/\\]/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace("createRequire(import.meta.url)", "undefined"),
    })),
};

const everywhere = [
  notices,
  fdirAnywhere,
  // lodash finds the same global object, but keeps `Function("return this")` for hosts with no `global` or `self`.
  replacing(/lodash-es[/\\]_root\.js$/, "export default globalThis"),
  arrowWithoutBuilders,
  replacing(/chevrotain[/\\].*[/\\]context_assist\.js$/, "export class ContentAssist { initContentAssist() {} }"),
  // Only a test of the sources has Chevrotain validate the grammar.
  replacing(
    /chevrotain[/\\].*[/\\]checks\.js$/,
    `export let validateAmbiguousAlternationAlternatives, validateEmptyOrAlternative, validateGrammar, validateLookahead,
      validateNoLeftRecursion, validateRuleIsOverridden, validateSomeNonEmptyLookaheadPath`,
  ),
  chevrotainWithout("lexer", "validatePatterns performRuntimeChecks performWarningRuntimeChecks"),
  // Each token says what it starts with, and none is asked whether it spans lines.
  chevrotainWithout("reg_exp", "getOptimizedStartCodesIndices canMatchCharCode"),
  replacing(/chevrotain[/\\].*[/\\]reg_exp_parser\.js$/, "export let getRegExpAst, clearRegExpParserCache = () => {}"),
  chevrotainWithout("errors_public", "defaultGrammarValidatorErrorProvider"),
  // The grammar makes its own tree, and stops at the first error.
  chevrotainWithout("tree_builder", "none", "setInitialNodeLocation cst getBaseCstVisitor"),
  chevrotainWithout("cst", "setNodeLocationFull setNodeLocationOnlyOffset"),
  chevrotainWithout("follow", "computeAllProdsFollows"),
  chevrotainWithout("interpreter", "NextTerminalAfter\\w+Walker"),
  chevrotainWithout(
    "recoverable",
    "attemptInRepetitionRecovery",
    "getTokenToInsert can try should getFollows isInCurrent find build flatten addTo reSyncTo getCurr",
  ),
  // pairql never calls this Snappy decoder, whose WebAssembly hyparquet-compressors would compile as it loads.
  replacing(
    /node_modules[/\\]hysnappy[/\\]/,
    "export const snappyUncompressor = () => {}, snappyUncompress = undefined",
  ),
];

/** The minifier drops the comments that tell bundlers to leave alone the `import()` of a user's module. */
const keepingImportHints: NonNullable<Options["plugins"]>[number] = {
  name: "keeping hints on imports",
  renderChunk: (code) => ({
    code: code.replace(/\bimport\(([\w$]+)\)/g, "import(/* webpackIgnore: true */ /* @vite-ignore */ $1)"),
  }),
};

const node: Options = { target: "node20", minifySyntax: true, removeNodeProtocol: false };

const browser: Options = {
  format: "esm",
  platform: "browser",
  target: "es2022",
  outDir: "dist/browser",
  minify: true,
  plugins: [keepingImportHints],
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
const inChunks = [keepingWhole("api/index.ts"), ...(browser.esbuildPlugins ?? [])];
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
    esbuildPlugins: [keepingWhole("engine/serve-worker.ts"), ...everywhere, librariesByCondition],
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
        'export const arrow = () => require("apache-arrow"), re2 = () => require("./re2.cjs")',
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
  { ...browser, entry: { index: "api/index.ts" }, esbuildPlugins: inChunks },
  {
    ...browser,
    ...withArrow,
    entry: { standalone: "api/index.ts" },
    esbuildPlugins: [arrowWithoutStreams, ...inChunks],
  },
  // One file, because Vite by default cannot split a worker's code.
  { ...browser, ...withArrow, entry: { "pairql-worker": "api/worker.ts" }, splitting: false },
]);
